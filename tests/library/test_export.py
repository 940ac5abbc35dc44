"""Exports are loaded in their targets, or evaluated by the target's own equation."""

import json
import re
from functools import partial

import fatpack
import numpy as np
import openpyxl
import pandas as pd
import pylife.materiallaws  # noqa: F401 - registers Series.woehler
import pytest
from scipy.optimize import brentq

import fitlab
from fitlab.tables import write_table
from tests.projects import B, add_series

RANGES = np.geomspace(15, 900, 60)
STRAIGHT = [
    ("sppv235-smooth", {"survival": 0.9}),
    ("sppv235-notched-literature", {}),
    ("knee-example", {"survival": 0.5}),
    ("bs7608/E", {}),
    ("bs7608/C", {"survival": 0.5}),
    ("dnv-cp/D", {}),
    ("en1993/71", {"constant_amplitude": True}),
    ("asme-master/steel", {}),
]


@pytest.fixture
def export(lab, cli, tmp_path):
    def run(name, target, suffix="txt", **options):
        path = tmp_path / f"out.{suffix}"
        flags = [f"--{k.replace('_', '-')}" + f"={v}" * (v is not True) for k, v in options.items()]
        done = cli(
            "library", "export", name, "--library", lab, "--format", target, "-o", path, *flags
        )
        assert path.exists() == (done.status == 0)
        return path if done.status == 0 else done.err

    return run


@pytest.fixture(scope="module")
def library(lab):
    return fitlab.load_library(lab)


@pytest.mark.parametrize(("name", "options"), STRAIGHT)
def test_pylife_gives_the_same_lives(export, library, name, options):
    parameters = pd.Series(json.loads(export(name, "pylife", **options).read_text())[name])
    lives = parameters.woehler.cycles(RANGES / 2, parameters.failure_probability)
    assert lives == pytest.approx(library[name].life(range=RANGES, **options), rel=1e-9)


def test_pylife_shifts_to_the_same_survival(export, library):
    name = "sppv235-smooth"
    woehler = pd.Series(json.loads(export(name, "pylife", survival=0.5).read_text())[name]).woehler
    expected = library[name].life(range=RANGES, survival=0.99)
    assert woehler.cycles(RANGES / 2, 0.01) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("name", "options"), [*STRAIGHT, ("en1993/71", {})])
def test_fatpack_gives_the_same_lives(export, library, name, options):
    given = json.loads(export(name, "fatpack", **options).read_text())[name]
    curve = getattr(fatpack, given["class"])(given["Sc"])
    for key, value in given["attributes"].items():
        setattr(curve, key, value)
    lives, expected = curve.get_endurance(RANGES), library[name].life(range=RANGES, **options)
    assert np.where(lives >= 1e30, np.inf, lives) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "target", "reason"),
    [
        ("sppv235-smooth", "pylife", "--survival 0.9"),
        ("en1993/71", "pylife", "cut-off"),
        ("iiw/90", "fatpack", "3 slopes"),
        ("stromeyer-example", "fatpack", "not made of straight lines"),
        ("a723", "pylife", "not a stress-life curve"),
        ("a723", "ansys", "not a stress-life curve"),
        ("bs7608/E", "nastran", "--tensile-strength"),
        ("air-tank-duty", "pylife", "a curve is needed"),
    ],
)
def test_what_a_target_cannot_express_is_refused(export, name, target, reason):
    assert reason in export(name, target)


def test_with_no_names_the_rest_is_written_and_the_gaps_are_named(lab, cli, tmp_path):
    path = tmp_path / "all.json"
    words = ["--library", lab, "--format", "pylife", "--survival", 0.9, "-o", path, "--json"]
    warnings = cli("library", "export", *words).json["warnings"]
    assert {"sppv235-smooth", "knee-example"} <= json.loads(path.read_text()).keys()
    assert any(w["code"] == "not-exported" and '"a723"' in w["message"] for w in warnings)


def card(path, keyword):
    (line,) = (line for line in path.read_text().splitlines() if line.startswith(f",{keyword},"))
    fields = line.split(",")[2:]
    assert all(len(field) <= 8 and "." in field for field in fields)
    return [float(re.sub(r"(?<=[\d.])([-+])", r"e\1", field)) for field in fields]


def test_nastran_is_a_range_at_one_cycle(export, library):
    sri1, b1, knee, b2, _, error = card(export("bs7608/E", "nastran", tensile_strength=500), "SN")
    assert (sri1, b1, knee, b2, error) == pytest.approx(
        (1.04e12 ** (1 / 3), -1 / 3, 5e7, -0.2, 0), rel=1e-5
    )
    constants = card(export("a723", "nastran", tensile_strength=1262), "EN")
    assert constants[:6] == [2123, -0.11, -0.783, 0.489, 0.071, 1581]


@pytest.mark.parametrize("name", ["sppv235-smooth", "iiw/90", "en1993/71", "stromeyer-example"])
def test_the_ansys_table_interpolates_to_the_curve(export, library, name):
    cycles, amplitudes = pd.read_csv(export(name, "ansys")).to_numpy().T
    assert (np.diff(cycles) > 0).all()
    lives = np.geomspace(1e3, 1e9, 300)
    found = np.exp(np.interp(np.log(lives), np.log(cycles), np.log(amplitudes)))
    assert found == pytest.approx(
        library[name].strength(cycles=lives, measure="amplitude"), rel=3e-4
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_all_curves_as_one_table(lab, cli, library, tmp_path, suffix):
    path = tmp_path / f"curves.{suffix}"
    assert cli("library", "export", "--library", lab, "-o", path).status == 0
    frame = {
        "csv": pd.read_csv,
        "xlsx": partial(pd.read_excel, engine="openpyxl"),
        "parquet": pd.read_parquet,
    }[suffix](path)
    rows = frame[frame["name"] == "sppv235-smooth"]
    lives = library["sppv235-smooth"].life(amplitude=rows["level"])
    assert lives == pytest.approx(rows["cycles"].to_numpy(), rel=1e-5)
    assert {"a723", "a723-swt", "knee-example"} <= set(frame["name"])


def test_text_never_becomes_a_formula(tmp_path):
    texts = ["=1+1", "{=1+1}", "@SUM(A1)", "<b>A</b>"]
    frame = pd.DataFrame({"=head": texts, "x": [-1.5, np.nan, np.inf, 2]})
    write_table(frame, tmp_path / "t.xlsx")
    column = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in column] == [
        (t, "s") for t in ["=head", *texts]
    ]
    write_table(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8-sig").splitlines()[:2] == [
        "'=head,x",
        "'=1+1,-1.5",
    ]


@pytest.fixture(scope="module")
def ratios(tmp_path_factory):
    """The same lives at R = 0.5 and at R = 10."""
    project = tmp_path_factory.mktemp("ratios")
    for name, ratio in (("tension", 0.5), ("compression", 10)):
        rows = [(*row, ratio) for row in B]
        add_series(project, name, rows, header="Stress amplitude (MPa),Cycles,Stress ratio")
    assert not fitlab.build(project).errors
    return ("library", "export", "--library", project, "--survival", 0.9, "--json")


@pytest.mark.parametrize(
    ("target", "stated"),
    [
        ("ansys", "at R = 0.5\n"),
        ("pylife", '"stress_ratio": 0.5'),
        ("fatpack", '"stress_ratio": 0.5'),
    ],
)
def test_the_stress_ratio_is_stated(ratios, cli, tmp_path, target, stated):
    found = cli(*ratios, "tension", "--format", target, "-o", tmp_path / "out").json
    assert stated in (tmp_path / "out").read_text()
    assert found["curves"][0]["stress_ratio"] == 0.5
    assert "stress-ratio" in [warning["code"] for warning in found["warnings"]]


def test_nastran_holds_to_its_limits_and_takes_its_numbers(ratios, cli, tmp_path):
    words = (*ratios, "--format", "nastran", "-o", path := tmp_path / "a.bdf", "--tensile-strength")
    assert "RR = 10 lies outside" in cli(*words, 500, "compression").err
    assert "UTS = 60 lies outside" in cli(*words, 60, "tension").err
    assert not path.exists()
    for given, expected in (([], ["1", "2"]), ([40], ["40", "41"]), ([7, 3], ["7", "3"])):
        cli(*words, 500, "tension", "bs7608/E", *(f"--material-id={n}" for n in given))
        assert re.findall(r"MATFTG,(\d+)", path.read_text()) == expected
    assert ",STATIC,,500.,,,.5,0." in path.read_text()
    assert "different one" in cli(*words, 500, "tension", "--material-id=1", "--material-id=2").err


def life_from(row, level):
    """The life by the row's own equation, in a user's own words."""
    if row.model == "swt":
        return ((level - row.threshold) / row.coefficient) ** (1 / row.exponent) / 2
    if row.model == "strain-life":

        def strain(log):
            elastic = row.fatigue_strength_coefficient * 10 ** (log * row.fatigue_strength_exponent)
            ductile = row.fatigue_ductility_coefficient * 10 ** (
                log * row.fatigue_ductility_exponent
            )
            return elastic / row.modulus + ductile

        return 10 ** brentq(lambda log: strain(log) - level, 0, 30) / 2
    if row.model == "piecewise" and level < row.down_to:
        return 10 ** (row.intercept_2 + row.slope_2 * np.log10(level))
    limit = row.fatigue_limit if row.model == "stromeyer" else 0
    return 10 ** (row.intercept + row.slope * np.log10(level - limit))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sppv235-smooth", {"survival": 0.9}),
        ("knee-example", {"survival": 0.9}),
        ("stromeyer-example", {"survival": 0.99}),
        ("a723", {}),
        ("a723-swt", {}),
        ("a723-simulated-life", {"survival": 0.9}),
        ("bs7608/E", {"survival": 0.5}),
        ("en1993/71", {}),
    ],
)
def test_the_constants_give_the_lives_of_the_line(export, library, name, options):
    row = pd.read_csv(export(name, "constants", "csv", **options)).iloc[0]
    lives = [1e4, 1e5] + [8e7] * (row.model == "piecewise")
    for life, level in zip(lives, library[name].strength(cycles=lives, **options), strict=True):
        assert life_from(row, level) == pytest.approx(life, rel=1e-6)


def test_all_constants_in_one_workbook(lab, cli, library, tmp_path):
    words = ("--library", lab, "--format", "constants", "-o", tmp_path / "c.xlsx", "--json")
    found = cli("library", "export", *words).json
    rows = pd.read_excel(tmp_path / "c.xlsx", index_col="name", engine="openpyxl")
    assert set(rows.index) == {n for n in library.published if isinstance(library[n], fitlab.Curve)}
    smooth = rows.loc["sppv235-smooth"]
    assert (smooth.survival, "median-used" in smooth.cautions) == (0.5, True)
    assert "median-used" in [warning["code"] for warning in found["warnings"]]


@pytest.mark.parametrize("name", ["a723", "a723-swt", "stromeyer-example"])
@pytest.mark.parametrize("target", ["pylife", "nastran", "ansys"])
def test_a_refusal_names_formats_that_work(export, name, target):
    refusal = export(name, target, tensile_strength=1262)
    if isinstance(refusal, str):
        offered = re.findall(r"(?:--format|or) (csv|ansys|constants)", refusal)
        assert "constants" in offered
        assert not [other for other in offered if isinstance(export(name, other, "csv"), str)]
    else:
        assert (name, target) in (("a723", "nastran"), ("stromeyer-example", "ansys"))
