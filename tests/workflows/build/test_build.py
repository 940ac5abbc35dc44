import json
import shutil

import numpy as np
import pytest

import fitlab
from fitlab.library.document import document_text, new_document
from tests.projects import SN, B, add_series, library_bytes


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "Prüf labor 시험"
    add_series(folder, "first")
    add_series(folder, "second", [*B, (150, ">2e6"), (150, ">2e6")])
    return folder


def test_a_published_curve_evaluates_as_its_fit(project, cli):
    assert cli("build", project, "--json").json["built"] == ["first", "second"]
    levels = np.geomspace(20, 1500, 400)
    for name in ("first", "second"):
        fit = fitlab.fit_sn(project / "raw_data" / name / "tests.csv")
        curve = fitlab.load_library(project / "fitted")[name]
        design = fit.life(amplitude=levels, survival=0.9, confidence=0.9)
        assert curve.life(amplitude=levels) == pytest.approx(design, rel=1e-3)
        assert curve.life(amplitude=levels, survival=0.5) == pytest.approx(
            fit.life(amplitude=levels)
        )
        assert curve.covariance and curve.tested and curve.name == name
        stored = fitlab.read_specimens(project / "fitted" / "data" / f"{name}.parquet")
        assert len(stored) == len(fit.records)
        assert (project / "reports" / f"{name}.html").is_file()
    assert fitlab.load_library(project)["first"].life(amplitude=200) == pytest.approx(
        175097, rel=1e-3
    )


def test_a_rebuild_does_only_what_changed(project):
    fitlab.build(project)
    before = library_bytes(project)
    assert fitlab.build(project).built == ()
    (project / "reports" / "first.html").unlink()
    assert fitlab.build(project).built == ("first",)
    assert library_bytes(project) == before

    add_series(project, "second", [*B, (250, 90000)])
    result = fitlab.build(project)
    assert result.built == ("second",)
    assert "2 specimens removed" in repr(result)

    shutil.rmtree(project / "raw_data" / "second")
    (project / "reports" / "mine.html").write_text("kept")
    fitlab.build(project)
    assert list(fitlab.load_library(project).published) == ["first"]
    assert {path.stem for path in (project / "reports").iterdir()} == {"first", "index", "mine"}


def test_the_library_depends_on_neither_place_nor_processes(project, tmp_path):
    other = shutil.copytree(project, tmp_path / "elsewhere")
    fitlab.build(project)
    fitlab.build(other, jobs=2)
    assert library_bytes(project) == library_bytes(other)


def nudge(project, factor):
    document = json.loads(library_bytes(project))
    document["entries"]["first"]["entry"]["model"]["slope"] *= factor
    text = document_text(new_document("library", "1", document["entries"]))
    (project / "fitted" / "library.json").write_bytes(text.encode())


def test_check_allows_rounding_only_and_writes_nothing(project, cli):
    assert cli("build", project, "--check").status == 1
    assert [path.name for path in project.iterdir()] == ["raw_data"]
    fitlab.build(project)
    nudge(project, 1 + 1e-8)
    from_another_machine = library_bytes(project)
    assert cli("build", project, "--check").status == 0
    fitlab.build(project)
    assert library_bytes(project) == from_another_machine
    nudge(project, 1.001)
    run = cli("build", project, "--check")
    assert run.status == 1
    assert "median strength at 2e6 up" in run.out


def test_a_failure_spares_the_others_and_the_library(project, cli):
    fitlab.build(project)
    before = library_bytes(project)
    add_series(project, "first", B[:2])
    add_series(project, "third")
    add_series(project, "user", recipe=SN + '[fit]\nagainst = "first"')
    run = cli("build", project)
    assert run.status == 1
    assert "raw_data/first/recipe.toml" in run.err
    assert 'needs "first", which failed' in run.err
    assert library_bytes(project) == before
    assert (project / "reports" / "third.html").is_file()
    assert "which failed" in (project / "reports" / "index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        (SN + 'titel = "x"', 'Did you mean "title"'),
        (SN + "[fit]\nsurvivl = 0.9", 'Did you mean "survival"'),
        (SN + "[read]\nshet = 1", 'Did you mean "sheet"'),
        (SN + '[fit]\nsurvival = "high"', "finite number"),
        (SN + '[fit]\nmodel = "straight"', "one of basquin"),
        (SN + "[publish]\ndesign = [[90, 90]]", "For 90% write 0.9"),
        (SN + '[fit]\nagainst = "frist"', 'Did you mean "first"'),
        (SN + '[reduce]\nstep = "hotspot"', 'Did you mean "hot-spot"'),
        (SN.replace("tests", "test"), 'Did you mean "tests.csv"'),
        (SN.replace('"sn"', '"SN curve"'), "unknown kind"),
        ('kind = "sn"', '"file" is missing'),
        ("kind = sn", "not valid TOML"),
        ("format = 2\n" + SN, "Upgrade fitlab"),
        ('kind = "literature"\n[notch]\na = 1\nb = 0', "reference"),
    ],
)
def test_a_bad_recipe_is_named(tmp_path, cli, recipe, message):
    add_series(tmp_path, "first")
    add_series(tmp_path, "bad", recipe=recipe)
    run = cli("build", tmp_path, "--check")
    assert run.status == 2
    assert message in run.err
    assert "recipe.toml" in run.err


def test_an_unstated_measure_is_asked_for(tmp_path, cli):
    add_series(tmp_path, "bare", header="Stress,Cycles")
    assert "measure" in cli("build", tmp_path).err
    reading = '[read]\nmeasure = "range"\nunit = { stress = "ksi" }'
    add_series(tmp_path, "bare", header="Stress,Cycles", recipe=SN + reading)
    assert cli("build", tmp_path).status == 0
    curve = fitlab.load_library(tmp_path)["bare"]
    assert curve.life(range=200 * 6.894757) == pytest.approx(175097, rel=1e-3)


def test_dependents_follow_their_sources(project):
    add_series(project, "a-comparison", recipe=SN + '[fit]\nagainst = "first"')
    assert fitlab.build(project).built == ("first", "second", "a-comparison")
    add_series(project, "first", [*B, (250, 90000)])
    assert fitlab.build(project).built == ("first", "a-comparison")
    add_series(project, "first", recipe=SN + '[fit]\nagainst = "a-comparison"')
    with pytest.raises(fitlab.InputError, match="circle"):
        fitlab.build(project)


def test_a_database_publishes_each_series_that_it_can(tmp_path):
    rows = [*((*row, "A") for row in B), (200, 1000, "B")]
    recipe = SN + '[fit]\nby = "Heat"\n[publish]\ndesign = [[0.95, 0.75], [0.9, 0.9]]'
    add_series(tmp_path, "heats", rows, recipe, "Stress amplitude (MPa),Cycles,Heat")
    (tmp_path / "raw_data" / "forgotten").mkdir()
    result = fitlab.build(tmp_path)
    assert {notice.code for notice in result.warnings} == {"series-not-published", "no-recipe"}
    curve = fitlab.load_library(tmp_path)["heats/A"]
    assert str(curve.design) == "95% survival, 75% confidence"
    assert curve.life(amplitude=200, survival=0.9, confidence=0.9) == pytest.approx(
        175097, rel=1e-3
    )


def test_literature_in_another_unit(tmp_path):
    table = '[sn]\ncoefficient = 1e10\nexponent = -3\nmeasure = "range"\nunit = "ksi"'
    add_series(tmp_path, "book", recipe=f'kind = "literature"\nreference = "A book"\n{table}')
    fitlab.build(tmp_path)
    curve = fitlab.load_library(tmp_path)["book"]
    assert (curve.origin, curve.reference) == ("literature", "A book")
    assert curve.life(range=68.94757) == pytest.approx(1e7, rel=1e-6)


def test_init_overwrites_nothing(tmp_path, cli):
    assert cli("build", tmp_path).status == 2
    assert not list(tmp_path.iterdir())
    mine = add_series(tmp_path, "astm-e739") / "recipe.toml"
    assert cli("init", tmp_path, "--examples", "--json").json["warnings"][0]["code"] == "files-kept"
    assert mine.read_text() == SN
    assert (tmp_path / "raw_data" / "sppv235-smooth" / "recipe.toml").is_file()
