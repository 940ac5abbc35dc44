import numpy as np
import pandas as pd
import pytest

from fitlab.errors import InputError
from fitlab.reduction.count import count
from fitlab.reduction.gauges import reduce_gauges
from fitlab.reduction.rosette import reduce_rosette

LOG = pd.DataFrame(
    {
        "Time (s)": [0, 1, 2, 3],
        "Load (kN)": [0, 0, 20, 0],
        "SG1 (µm/m)": [10, 30, 1020, 20],
        "SG2 (µm/m)": [0, 0, 200, 0],
        "Temperature (°C)": [20, 20, 21, 21],
    }
)


def test_only_the_channels_that_the_options_are_for():
    assert reduce_gauges(LOG, area=50).frame.iloc[2].tolist() == [2, 400]
    found = reduce_gauges(LOG, modulus="200GPa", zero="2s").frame
    assert found.iloc[2].to_dict() == pytest.approx({"Time": 2, "SG1": 200, "SG2": 40})


def test_the_biaxial_correction():
    found = reduce_gauges(LOG, transverse="SG2", modulus="200GPa", zero="2s").frame
    assert found["SG1"][2] == pytest.approx(200 * 1.06 / 0.91)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_bridge_output_is_written_for_count(cli, tmp_path, suffix):
    log, out = tmp_path / "log.csv", tmp_path / f"stress{suffix}"
    rows = [f"2024-03-01 10:00:0{i},{value}" for i, value in enumerate([0, 1, "NAN", -0.5])]
    log.write_text("\n".join(["Time,SG1 (mV/V)", *rows, ""]))
    options = ("--modulus", "200GPa", "--gauge-factor", 2, "--bridge", "half", "-o", out, "--json")
    column = cli("reduce", "gauges", log, *options).json["columns"][0]
    assert (column["min"], column["max"], column["missing"]) == pytest.approx((-100, 200, 1))
    cycles = count(out)
    assert (cycles.largest_range, cycles.unit, cycles.duration) == (pytest.approx(300), "MPa", 4)


def test_a_strain_that_cannot_be_elastic_is_reported():
    log = pd.DataFrame({"Time (s)": [0, 1, 2], "Strain (%)": [0, 0.8, -0.8]})
    for job in (reduce_gauges, count):
        assert [notice.code for notice in job(log, modulus=2e5).warnings] == ["beyond-elastic"]


def test_a_table_of_specimens():
    tests = pd.DataFrame({"Strain range (µε)": [1000, 800], "Cycles": [2e5, 5e5]})
    level = reduce_gauges(tests, modulus="200GPa").to_specimens().level()
    assert (level.role, level.values.tolist()) == ("stress_range", pytest.approx([200, 160]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "--modulus"),
        ({"channel": ["Temperature"], "modulus": 2e5}, "°C"),
        ({"channel": ["SG1"], "transverse": "Load", "modulus": 2e5}, "not one of strain"),
        ({"modulus": 2e5, "poisson": 3}, "--poisson"),
    ],
)
def test_what_cannot_be_converted(options, cause):
    with pytest.raises(InputError, match=cause):
        reduce_gauges(LOG, **options)


def test_one_reading_of_a_rosette(cli):
    gauges = ("--gauge", "1000ue", "--gauge", "350ue", "--gauge", "-300ue")
    options = ("--layout", "rectangular", "--modulus", "200GPa", "--json")
    found = cli("reduce", "rosette", *gauges, *options).json
    keys = ("first_stress", "second_stress", "angle", "first_strain", "second_strain")
    assert [found[key] for key in keys] == pytest.approx([200, 0, 0, 1e-3, -3e-4], abs=1e-9)


@pytest.mark.parametrize("angles", [(0, 45, 90), (120, 0, 60)])
def test_headers_give_the_layout_and_the_order(angles):
    strains = {f"e{a} (µε)": 100 + 400 * np.cos(np.radians(2 * (a - 25))) for a in angles}
    found = reduce_rosette(pd.DataFrame({"Case": ["lift"], **strains})).to_dict()["table"]
    expected = {"Case": "lift", "first_strain": 5e-4, "second_strain": -3e-4, "angle": 25}
    assert found == [pytest.approx(expected)]


def test_a_layout_is_never_guessed():
    log = pd.DataFrame({f"{name} (µε)": [1.0, 2.0] for name in "abc"})
    with pytest.raises(InputError, match="--layout"):
        reduce_rosette(log)
    with pytest.raises(InputError, match="three gauges"):
        reduce_rosette(log, gauge=["a", "b"], layout="delta")
