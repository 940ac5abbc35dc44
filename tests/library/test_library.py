import json
import shutil
from importlib.resources import files

import jsonschema
import pytest

import fitlab
from fitlab.library.browse import show_entry
from fitlab.library.schema import json_schema
from fitlab.library.tolerance import first_difference
from fitlab.summary.display import DisplayUnits
from fitlab.summary.plain import as_text
from tests.projects import B, add_series, library_bytes


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    add_series(folder, "steel", [*B, (150, ">2e6")])
    add_series(folder, "old")
    fitlab.build(folder)
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "lab")


def edit(project, change):
    document = json.loads(library_bytes(project))
    change(document)
    (project / "fitted" / "library.json").write_text(json.dumps(document))


def test_the_published_schema_is_current_and_holds(lab):
    schema = json.loads(files("fitlab.library").joinpath("library.schema.json").read_text("utf-8"))
    current = json_schema()
    assert schema["$defs"].keys() == current["$defs"].keys()
    for name, definition in current["$defs"].items():
        assert schema["$defs"][name]["properties"].keys() == definition["properties"].keys(), name
    jsonschema.validate(json.loads(library_bytes(lab)), schema)


def test_it_is_a_mapping_with_suggestions(built):
    library = fitlab.load_library(built / "fitted")
    assert {"steel", "en1993/71"} <= set(library)
    assert library.get("nothing") is None
    assert library["steel"].library_hash == library.hash
    with pytest.raises(fitlab.LibraryError, match='Did you mean "steel"'):
        library["stel"]
    with pytest.raises(fitlab.LibraryError, match="no library here"):
        fitlab.load_library(built / "reports")


def test_list_and_show(built, cli):
    listed = cli("library", "list", built, "--json").json
    assert [line["name"] for line in listed["entries"]] == ["old", "steel"]
    assert "bs7608/E" in cli("library", "list", "--library", built, "--standards").out
    shown = cli("library", "show", "steel", "--library", built).out
    assert "raw_data/steel/tests.csv" in shown
    assert "Rows, failure: 2-7. Rows, runout: 8." in " ".join(shown.split())
    assert "EN 1993-1-9:2005" in " ".join(cli("library", "show", "en1993/71").out.split())


def test_every_example_can_be_shown(lab, cli):
    for name in fitlab.load_library(lab).published:
        assert cli("library", "show", name, "--library", lab, "--json").json["values"]
        assert name in cli("library", "show", name, "--library", lab).out


def test_verify_finds_changed_sources_and_edits(project, cli):
    def problems():
        run = cli("library", "verify", project / "fitted", "--json")
        found = [problem["code"] for problem in json.loads(run.out)["problems"]]
        assert run.status == bool(found)
        return found

    assert problems() == []
    add_series(project, "steel")
    (project / "raw_data" / "old" / "tests.csv").unlink()
    assert problems() == ["source-missing", "source-changed"]
    edit(project, lambda data: data["entries"]["old"]["entry"]["model"].update(slope=-4.0))
    assert "hash-mismatch" in problems()
    with pytest.raises(fitlab.LibraryError, match="does not match its hash"):
        fitlab.load_library(project)
    edit(project, lambda data: data["entries"]["old"]["entry"].update(correction=2))
    assert problems() == ["schema"]


def test_a_newer_format_is_refused_and_never_overwritten(project, cli):
    edit(project, lambda data: data.update(format_version=3))
    before = library_bytes(project)
    for command in (["library", "list"], ["library", "verify"], ["build"]):
        run = cli(*command, project)
        assert run.status == 2
        assert "Upgrade fitlab" in run.err
    assert library_bytes(project) == before


@pytest.mark.parametrize("text", ["", "[]", '{"format": "fitlab-library"}', "[" * 100_000, "\xff"])
def test_damage_is_a_library_error(tmp_path, text):
    (tmp_path / "library.json").write_bytes(text.encode("latin-1"))
    with pytest.raises(fitlab.LibraryError):
        fitlab.load_library(tmp_path)


def test_diff_speaks_of_specimens_and_strength(built, project, cli):
    assert cli("library", "diff", built, project).status == 0
    shutil.rmtree(project / "raw_data" / "old")
    add_series(project, "new")
    add_series(project, "steel", [(200, 150000), *B, (150, ">2e6")])
    fitlab.build(project)
    run = cli("library", "diff", built, project)
    assert run.status == 1
    old, new = (fitlab.load_library(p)["steel"].strength(cycles=2e6) for p in (built, project))
    for text in ("curve added", "curve removed", "1 specimen added: row 2"):
        assert text in run.out
    assert f"design strength at 2e6 down {1 - new / old:.1%}" in run.out
    data = json.loads(cli("library", "diff", built, project, "--json").out)
    assert (data["added"], data["removed"], data["changed"]) == (["new"], ["old"], ["steel"])


def test_a_covariance_is_compared_on_the_scale_of_its_variances():
    def stored(cross):
        return {"names": ["a", "b"], "degrees_of_freedom": None, "matrix": [[4, cross], [cross, 1]]}

    assert first_difference(stored(1e-11), stored(-3e-10)) is None
    assert first_difference(stored(0.0), stored(0.1), "covariance") == "covariance"


def test_every_entry_is_shown_whole_in_other_units(lab):
    units = DisplayUnits.of(["ksi", "in"])
    for name in (*fitlab.load_library(lab).published, "bs7608/E"):
        shown = units.summary(show_entry(name, library=lab).summary())
        assert "MPa" not in f"{as_text(shown)} {shown.records and shown.records.columns}"
    weld = units.summary(show_entry("en1993/71", library=lab).summary())
    slope, constant, _ = map(float, weld.parameters.text_rows()[0])
    assert 10**constant / (71 / 6.894757) ** slope == pytest.approx(2e6, rel=1e-4)
