"""A build deletes and replaces only what it wrote, and withdraws no curve by accident."""

import json
import os
import shutil
from pathlib import Path

import pytest

import fitlab
from tests.projects import SN, B, add_series, contents, library_bytes

links = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
MORE = [*B, (250, 90000)]


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.fixture
def project(tmp_path):
    add_series(tmp_path / "lab", "a")
    fitlab.build(tmp_path / "lab", format=["xlsx"])
    return tmp_path / "lab"


def test_a_format_is_kept_up_to_date_until_it_is_ended(project):
    report = project / "reports/a.xlsx"
    first = report.read_bytes()
    assert (fitlab.build(project).built, report.read_bytes()) == ((), first)
    add_series(project, "a", MORE)
    assert not fitlab.build(project).warnings
    assert report.read_bytes() != first
    fitlab.build(project, format=["none"])
    fitlab.build(project)
    assert not list(project.glob("reports/*.xlsx"))


def test_a_signed_pdf_outlives_a_rebuild_and_its_recipe(project):
    fitlab.build(project, format=["pdf"])
    report = project / "reports/a.pdf"
    report.write_bytes(signed := report.read_bytes() + b"signature\n%%EOF\n")
    assert codes(fitlab.build(project)) == ["replaced-file"]
    assert not fitlab.build(project).warnings
    assert (project / "reports/a.kept.pdf").read_bytes() == signed
    report.write_bytes(signed)
    shutil.rmtree(project / "raw_data/a")
    assert codes(fitlab.build(project)) == ["files-kept"]
    assert sorted(contents(project / "reports")) == ["a.kept.pdf", "a.pdf", "index.html"]


def test_a_report_that_the_user_asked_for_is_not_the_builds(project, cli):
    report = project / "reports/b.html"
    cli("assess", "--curve", "iiw/90", "--range", 80, "--report", report)
    mine = report.read_bytes()
    add_series(project, "b")
    assert codes(fitlab.build(project)) == ["replaced-file"]
    assert (project / "reports/b.kept.html").read_bytes() == mine


def test_damaged_outputs_are_made_again(project):
    before = contents(project)
    (project / "reports/a.html").write_bytes(b"")
    (project / "reports/index.html").write_bytes(b"")
    assert fitlab.build(project).built == ("a",)
    assert contents(project) == before
    stored = "fitted/data/a.parquet"
    (project / stored).write_bytes(before[stored][:50] + b"?" + before[stored][51:])
    assert fitlab.build(project).built == ("a",)
    assert (project / stored).read_bytes() == before[stored]


def test_the_first_release_listed_names_alone(project, tmp_path, monkeypatch):
    names = ["fitted/data/a.parquet", *(f"reports/a.{end}" for end in ("html", "json", "xlsx"))]
    (project / "fitted/outputs.json").write_text(json.dumps(names))
    for variable in ("XDG_STATE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / "another user"))
    before = contents(project / "reports")
    add_series(project, "a", MORE)
    assert not fitlab.build(project).warnings
    after = contents(project / "reports")
    assert after.keys() == before.keys()
    assert after["a.xlsx"] != before["a.xlsx"]


def test_a_recipe_that_failed_halfway_leaves_no_copies(project):
    add_series(project, "b", header="Stress,Cycles")
    assert fitlab.build(project).errors
    add_series(project, "b", MORE)
    assert not fitlab.build(project).warnings


def test_a_report_never_takes_the_place_of_another_recipes_input(project):
    table = project / "reports/b.json"
    shutil.copy(project / "raw_data/a/tests.csv", table)
    add_series(project, "a", recipe='kind = "sn"\nfile = "../../reports/b.json"\n')
    add_series(project, "b")
    assert "being read" in fitlab.build(project).failures["b"].message
    assert table.read_text().startswith("Stress amplitude")


@links
@pytest.mark.parametrize("offline", [shutil.rmtree, lambda to: (shutil.rmtree(to), to.mkdir())])
def test_a_linked_series_that_is_offline_fails_the_build(project, tmp_path, cli, offline):
    (project / "raw_data/far").symlink_to(share := add_series(tmp_path / "share", "far"))
    assert list(fitlab.build(project).library["entries"]) == ["a", "far"]
    before = library_bytes(project)
    offline(share)
    for words in ([], ["--check"]):
        run = cli("build", project, *words)
        assert run.status == 2
        assert "raw_data/far" in run.err
    assert library_bytes(project) == before
    assert (project / "reports/far.html").exists()


@links
def test_a_wildcard_does_not_pass_over_a_dead_link(project):
    folder = add_series(project, "b", recipe=SN.replace("tests.csv", "../../elsewhere/*.csv"))
    (project / "elsewhere").mkdir()
    shutil.copy(folder / "tests.csv", project / "elsewhere")
    (project / "elsewhere/more.csv").symlink_to(project / "absent")
    assert "cannot be reached" in fitlab.build(project).errors[0]


def test_a_folder_that_cannot_be_listed_fails_the_build(project, monkeypatch):
    scandir = os.scandir

    def denied(path):
        if Path(path).name == "a":
            raise PermissionError(13, "Access is denied", str(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", denied)
    assert "raw_data/a: it cannot be read (Access is denied)" in fitlab.build(project).errors[0]
    assert "a" in fitlab.load_library(project)
