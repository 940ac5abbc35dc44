"""What users stored in any format must open in every later version. Never regenerate the files.

Specimen and log Parquet of format 1 are kept beside the tests of their readers.
"""

import json
import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest

import fitlab

STORED = Path(__file__).parent / "fixtures" / "format-1"
SECOND = STORED.with_name("format-2")

# The strength at 1e6 cycles on the design line and on the median, when the library was written.
STRENGTHS = {
    "a723": (0.00215752, 0.00215752),
    "a723-swt": (0.5534849, 0.5534849),
    "knee-example": (198.9786, 215.013),
    "random-limit-example": (223.2037, 237.6132),
    "sppv235-smooth": (230.1259, 268.2835),
    "sppv235-smooth-literature": (233.1831, 261.9117),
    "stromeyer-example": (230.518, 240.9614),
    "walker-example": (251.0921, 272.2988),
}


def test_the_library_gives_what_it_gave():
    library = fitlab.load_library(STORED)
    for name, expected in STRENGTHS.items():
        curve = library[name]
        found = curve.strength(cycles=1e6), curve.strength(cycles=1e6, survival=0.5)
        assert found == pytest.approx(expected, rel=1e-6), name
    assert library["air-tank-duty"].design_cycles == 128_008
    assert library["air-tank-kf"].kf(2) == pytest.approx(1.78)
    assert library["staircase-example"].lower_limit == pytest.approx(282.629158)
    assert len(library.published["sppv235-smooth"].specimens) == 24


def test_the_recipes_build(tmp_path):
    shutil.copytree(STORED / "raw_data", tmp_path / "raw_data")
    assert not fitlab.build(tmp_path).errors
    curve = fitlab.load_library(tmp_path)["series"]
    assert curve.life(amplitude=200) == pytest.approx(175097, rel=1e-3)
    damage = json.loads((tmp_path / "reports" / "part.json").read_bytes())["damage"]
    assert damage == pytest.approx(1e5 * 100**5 / 1e17)


def test_the_tally_and_the_cycles_open():
    assert fitlab.fit_duty(STORED / "tally.parquet", design_life="20y").design_cycles == 128_008
    result = fitlab.assess_case(curve="bs7608/E", spectrum=STORED / "cycles.parquet")
    assert result.damage == pytest.approx(2 * 68.94757**3 / 1.04e12, rel=1e-6)


def test_a_library_of_format_2_gives_what_it_gave():
    library = fitlab.load_library(SECOND)
    assert library["hyperbola"].strength(cycles=1e6) == pytest.approx(219.99688, rel=1e-6)
    assert library["force"].life(amplitude=2000) == pytest.approx(175097, rel=1e-5)
    assert (library["torque"].quantity, library["torque"].unit) == ("torque", "Nm")
    assert library["torque"].lower_limit == pytest.approx(17.676868)


def test_a_library_that_format_1_can_hold_is_written_in_it(lab):
    """The schema is the one that the first release wrote, which refuses any other key."""
    document = json.loads((lab / "fitted" / "library.json").read_bytes())
    jsonschema.validate(document, json.loads((STORED / "library.schema.json").read_bytes()))


@pytest.mark.parametrize("name", ["hyperbola", "force", "torque"])
def test_a_project_of_format_1_moves_to_format_2_with_its_entries_whole(tmp_path, name):
    def built():
        assert not fitlab.build(tmp_path).errors
        return json.loads((tmp_path / "fitted" / "library.json").read_bytes())

    shutil.copytree(STORED / "raw_data", tmp_path / "raw_data")
    before = built()
    shutil.copytree(SECOND / "raw_data" / name, tmp_path / "raw_data" / name)
    after = built()
    assert (before["format_version"], after["format_version"]) == (1, 2)
    assert after["entries"] == {**before["entries"], name: after["entries"][name]}


def test_a_stored_hyperbola_is_assessed_and_exported_by_its_equation(cli, tmp_path):
    def strength(cycles):
        u = np.log10(533915.674945 / cycles)
        return 188.909859571 * 10 ** ((u + np.hypot(u, 1.27962515289)) / (2 * 5.82443907838))

    spectrum = {"stress_amplitude": [strength(1e5), strength(4e6), 180], "count": [1e4, 1e6, 1e9]}
    curve = fitlab.load_library(SECOND)["hyperbola"]
    assert fitlab.assess(curve, spectrum, survival=0.5, miner="original").damage == pytest.approx(
        0.35
    )
    file, options = tmp_path / "curve.csv", ("--library", SECOND, "--survival", 0.5)
    assert cli("library", "export", "hyperbola", *options, "-o", file).status == 0
    table = pd.read_csv(file, comment="#")
    cycles, levels = (table.filter(regex=f"(?i){word}").iloc[:, 0] for word in ("cycles", "level"))
    assert levels.to_numpy() == pytest.approx(strength(cycles.to_numpy()), rel=1e-4)
