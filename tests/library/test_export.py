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

import fitlab
from fitlab.tables import write_table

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
