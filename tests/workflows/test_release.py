import json
import os
import shutil
import signal
import sys
from pathlib import Path

import pytest

import fitlab
from fitlab.workflows.release import release_library
from tests.projects import SN, B, add_series, contents

# Every life halved: with a slope near -5, the strength falls by 1 - 0.5^(1/5), about 13%.
SHORTER = [(stress, cycles // 2) for stress, cycles in B]


def set_version(project, version, more=""):
    text = f'name = "lab"\nversion = "{version}"\n{more}'
    (project / "raw_data" / "library.toml").write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    project = tmp_path_factory.mktemp("released")
    add_series(project, "shaft")
    set_version(project, 1)
    fitlab.build(project)
    release_library(project)
    return project


@pytest.fixture
def project(first, tmp_path):
    return shutil.copytree(first, tmp_path / "lab")


@pytest.fixture(scope="module")
def built_again(first, tmp_path_factory):
    project = shutil.copytree(first, tmp_path_factory.mktemp("second") / "lab")
    add_series(project, "shaft", SHORTER)
    set_version(project, 2, 'laboratory = "North Lab"\ndisplay_unit = "ksi"')
    fitlab.build(project)
    return project


def test_a_release_holds_the_library_and_its_reports_and_loads_by_its_folder(first, cli):
    folder = first / "fitted/releases/1"
    held = contents(folder)
    assert held["library.json"] == (first / "fitted/library.json").read_bytes()
    assert {
        f"reports/{k}": v for k, v in contents(first / "reports").items()
    }.items() < held.items()
    assert fitlab.load_library(folder).version == "1"
    assert cli("library", "verify", folder).status == 0
    assert cli("library", "show", "shaft", "--library", folder).status == 0


def test_the_next_release_says_what_moved_and_leaves_the_first(built_again, tmp_path, cli):
    project = shutil.copytree(built_again, tmp_path / "lab")
    before = contents(project / "fitted/releases/1")
    told = json.loads(cli("library", "release", project, "--json").out)
    assert (told["version"], told["previous"]) == ("2", "1")
    moved = [c["percent"] for c in told["changes"] if c["description"].startswith("median")]
    assert moved == pytest.approx([-13] * 3, abs=0.5)
    assert [warning["code"] for warning in told["warnings"]] == ["design-values-lowered"]
    page = (project / "fitted/releases/2/changes.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("North Lab", "design strength at", " ksi)"))
    assert "MPa" not in page
    assert str(tmp_path) not in page
    assert contents(project / "fitted/releases/1") == before
    # The first release stays sound although its source file has changed.
    assert cli("library", "verify", project / "fitted/releases/1").status == 0


def test_an_exclusion_is_told_as_one(project):
    add_series(project, "shaft", recipe=SN + '[read]\nexclude = { "row 2" = "Slipped" }')
    set_version(project, 2)
    fitlab.build(project)
    told = [c.description for c in release_library(project).changes if "specimen" in c.description]
    assert told == ["specimen row 2 was failure, now left out (Slipped)"]


def test_a_stored_release_of_format_1_opens_and_is_whole(cli):
    folder = Path(__file__).parents[1] / "fixtures" / "release-1"
    assert fitlab.load_library(folder)["grooves"].kf(2) == pytest.approx(0.8 * 2 + 0.2)
    assert cli("library", "verify", folder).status == 0


def test_the_last_release_is_the_last_made_whatever_its_name(project):
    for version in ("10", "9", "A"):
        set_version(project, version)
        fitlab.build(project)
        release = release_library(project)
    assert (release.previous, release.changes) == ("9", ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda project: None, "version 1 is released already"),
        (lambda project: set_version(project, 2), "not up to date"),
        (lambda project: add_series(project, "shaft", SHORTER), "as they now are: shaft"),
        (lambda project: add_series(project, "new", recipe=SN + "x = 1"), 'unknown key "x"'),
        (lambda project: set_version(project, 1, 'customer = "Acme"'), "as they now are: shaft"),
        (lambda project: (project / "reports/shaft.html").write_text("x"), "not up to date"),
        (lambda project: shutil.rmtree(project / "raw_data/shaft"), "not up to date"),
    ],
)
def test_a_taken_version_and_a_stale_build_are_refused(project, cli, change, message):
    change(project)
    before = contents(project / "fitted/releases"), contents(project / "reports")
    library = (project / "fitted/library.json").read_bytes()
    run = cli("library", "release", project)
    assert (run.status, message in run.err) == (2, True)
    assert (contents(project / "fitted/releases"), contents(project / "reports")) == before
    assert (project / "fitted/library.json").read_bytes() == library


@pytest.mark.parametrize("version", ["../2", "2/3", "2.", "nul", ""])
def test_a_version_must_name_a_folder(project, version):
    set_version(project, version)
    fitlab.build(project)
    with pytest.raises(fitlab.InputError, match="cannot name a folder"):
        release_library(project)


def test_a_build_cautions_when_it_differs_from_the_release_of_its_version(project):
    assert fitlab.build(project).warnings == ()
    add_series(project, "shaft", SHORTER)
    (warning,) = fitlab.build(project).warnings
    assert (warning.code, warning.level) == ("differs-from-release", "caution")
    assert "shaft" in warning.message


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda f: (f / "reports/shaft.html").write_text("x"), "shaft.html has been changed"),
        (lambda f: (f / "changes.html").unlink(), "changes.html is gone"),
        (lambda f: (f / "library.json").unlink(), "library.json is gone"),
        (lambda f: (f / "extra.pdf").write_text("x"), "extra.pdf was not released"),
        (lambda f: (f / "release.json").unlink(), "missing, edited or damaged"),
        (lambda f: (f / "release.json").write_text("[]"), "missing, edited or damaged"),
    ],
)
def test_verify_finds_any_change_to_a_release(project, cli, harm, message):
    harm(project / "fitted/releases/1")
    for place in (project / "fitted/releases/1", project):
        run = cli("library", "verify", place)
        assert (run.status, message in " ".join(run.out.split())) == (1, True)


def test_another_library_put_in_a_release_does_not_load(project, built_again):
    shutil.copy(built_again / "fitted/library.json", project / "fitted/releases/1")
    with pytest.raises(fitlab.LibraryError, match="not the library that was released as version 1"):
        fitlab.load_library(project / "fitted/releases/1")


def killed_at(step, project):
    """Release in a child that is killed at its nth change to the disk. Whether it got that far."""
    if not (child := os.fork()):
        steps = iter(range(step))

        def count(event, arguments):
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            changes = writes or event in ("os.mkdir", "os.rename", "os.remove", "shutil.rmtree")
            if changes and next(steps, None) is None:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.addaudithook(count)
            release_library(project)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks, to be quick")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_release_killed_at_any_moment_is_whole_or_absent(built_again, tmp_path):
    whole = shutil.copytree(built_again, tmp_path / "whole")
    release_library(whole)
    expected, ends = contents(whole / "fitted/releases"), []
    for step in range(100):
        project = shutil.copytree(built_again, tmp_path / str(step))
        if not killed_at(step, project):
            break
        releases = project / "fitted/releases"
        assert contents(releases / "1") == contents(whole / "fitted/releases/1")
        ends.append((releases / "2").exists())
        if not ends[-1]:
            release_library(project)
        assert contents(releases) == expected
    assert ends.count(False) > 10
    assert ends[-1]
