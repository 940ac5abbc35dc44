"""What holds for every fit of specimens: exclusions, display units and pickling."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitlab
from fitlab.summary.chart import Points

# The file, the options, and the design value that the exclusion of row 6 is judged by.
JOBS = {
    "sn": ("sppv235-smooth/tests.csv", {"at": [260]}, lambda x: x["at"][0]["design_cycles"]),
    "staircase": ("staircase-example/tests.csv", {}, lambda x: x["lower_limit"]),
    "strain_life": (
        "a723/simulated-life.csv",
        {"modulus": "200GPa", "at": ["0.6%"]},
        lambda x: x["at"][0]["design_cycles"],
    ),
    "swt": ("a723/simulated-swt.csv", {"at": [3]}, lambda x: x["at"][0]["design_cycles"]),
    "mean_stress": (
        "walker-example/simulated.csv",
        {"at": [200], "mean": 200, "tensile_strength": 1100},
        lambda x: x["at"][0]["design_cycles"],
    ),
    "notch": (
        "steel45-notch/notches.csv",
        {},
        lambda x: x["parameters"]["a"]["value"] * x["kt_range"][0] + x["parameters"]["b"]["value"],
    ),
}


@pytest.fixture(scope="module", params=JOBS)
def case(request, raw_data):
    file, options, value = JOBS[request.param]
    job = getattr(fitlab, f"fit_{request.param}")
    whole = job(raw_data / file, **options)
    return job(raw_data / file, exclude={"row 6": "grip slipped"}, **options), whole, value


def test_an_excluded_specimen_is_listed_drawn_and_weighed(case):
    fit, whole, value = case
    (record,) = (record for record in fit.records if record.row == 6)
    assert (record.status, record.note) == ("left-out", "grip slipped")
    assert len(fit.records) == len(whole.records)
    (cross,) = (layer for layer in fit.charts()[0].layers if layer.label == "Excluded")
    assert (type(cross), cross.style, len(cross.x)) == (Points, "left-out", 1)
    found = fit.to_dict()
    assert found["excluded"] == [{"specimen": record.name, "row": 6, "reason": "grip slipped"}]
    effect = found["exclusion_effect"][0]
    assert effect["value"] == approx(value(found))
    assert effect["with_excluded"] == approx(value(whole.to_dict()))
    assert effect["value"] != effect["with_excluded"]
    (said,) = (item.message for item in fit.warnings if item.code == "excluded")
    assert "(grip slipped). With it the" in said
    assert whole.exclusion is None


def test_a_fit_crosses_a_process_pool_after_it_was_shown(case):
    fit = case[0]
    shown = fit.to_dict()
    assert pickle.loads(pickle.dumps(fit)).to_dict() == shown


def test_no_mpa_is_left_in_ksi(case, tmp_path):
    from fitlab.summary.display import DisplayUnits

    fit, units = case[0], DisplayUnits.of(["ksi", "in"])
    summary = units.summary(fit.summary())
    shown = [summary.answer, summary.method, summary.equations, summary.warnings, summary.records]
    shown += [summary.values, summary.parameters, summary.diagnostics]
    shown += [units.chart(chart) for chart in fit.charts()]
    assert "MPa" not in repr(shown)
    assert "(mm)" not in repr(shown)


def test_an_exclusion_is_the_same_as_deleting_the_row(raw_data):
    """Its modulus and its stress must not reach the other tests either."""
    tests = pd.read_csv(raw_data / "a723" / "simulated-life.csv")
    tests["Modulus (GPa)"] = np.where(
        tests.index == 4, 150.0, np.where(tests.index < 9, 200, np.nan)
    )
    fit = fitlab.fit_strain_life(tests, exclude={"S05": "wrong alloy"})
    assert fit.parameters == fitlab.fit_strain_life(tests.drop(4)).parameters


def test_specimens_that_would_spoil_the_fit_are_said_to():
    tests = pd.DataFrame({"specimen": list("ABCDE"), "stress_amplitude": [300, 280, 260, 240, 900]})
    tests["cycles"] = [4e4, 7e4, 9e4, 2e5, 9e9]
    fit = fitlab.fit_sn(tests, exclude={"E": "typing error"})
    assert "With it there is no fit" in fit.warnings[-1].message
    assert {item["with_excluded"] for item in fit.to_dict()["exclusion_effect"]} == {None}


def test_a_whole_notch_can_be_excluded():
    kt, lives = np.repeat([1, 2, 3], 4), np.tile([4e4, 1.1e5, 4e5, 1.3e6], 3)
    tests = pd.DataFrame({"kt": kt, "stress_amplitude": np.tile([400, 350, 300, 260], 3) / kt**0.8})
    tests = tests.assign(cycles=lives, specimen=list("ABCDEFGHIJKL"))
    fit = fitlab.fit_notch(tests, exclude=dict.fromkeys("IJKL", "badly machined"))
    assert fit.kf(2) == approx(2**0.8)
    assert [record.note for record in fit.records] == [""] * 8 + ["badly machined"] * 4


def test_rows_that_were_not_selected_are_counted(raw_data):
    fit = fitlab.fit_swt(raw_data / "a723" / "simulated-swt.csv", where=["cycles>1000"])
    removed = (pd.read_csv(raw_data / "a723" / "simulated-swt.csv").iloc[:, -1] <= 1000).sum()
    assert fit.to_dict()["filtered_out"] == removed > 1
    assert f"{removed} more rows" in repr(fit)


def test_printed_constants_in_ksi_give_the_printed_life(cli, raw_data):
    file = raw_data / "walker-example" / "simulated.csv"
    run = cli("fit", "mean-stress", file, "--at", "40ksi", "--display-unit", "ksi")
    rows = {line.split()[0]: line.split()[1:] for line in run.out.splitlines() if line[:2] == "  "}
    life = 10 ** (float(rows["intercept"][0]) + float(rows["slope"][0]) * np.log10(40))
    assert life == approx(float(rows["40"][2].replace(",", "")), rel=0.005)
    assert float(rows["Walker"][0]) == approx(0.65, abs=0.02)
