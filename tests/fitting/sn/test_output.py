import inspect
import pickle
from typing import get_args, get_overloads

import numpy as np
import pytest
from pytest import approx

from fitlab.errors import CurveError
from fitlab.fitting.sn.charts import plotting_positions
from fitlab.fitting.sn.fit import fit_sn
from fitlab.fitting.sn.models.registry import ModelName


def test_command_gives_life_and_strength(cli, six, tmp_path):
    path = tmp_path / "six.csv"
    six().rename(columns={"stress_amplitude": "Stress amplitude (MPa)"}).to_csv(path, index=False)
    found = cli("fit", "sn", path, "--at", "0.2GPa", "--at-cycles", 61578, "--json").json
    assert (found["model"], found["measure"], found["specimens"]) == ("basquin", "amplitude", 6)
    assert found["at"] == [
        {
            "level": 200,
            "median_cycles": approx(372075.2431),
            "survival_cycles": approx(269082, abs=1),
            "design_cycles": approx(175097, abs=1),
        }
    ]
    assert found["at_cycles"][0]["design_level"] == approx(250, rel=1e-5)
    assert found["warnings"] == []


def test_terminal_view_fits_one_screen(cli, smooth):
    text = cli("fit", "sn", smooth).out
    assert text.isascii()
    assert len(text.splitlines()) <= 24
    assert max(map(len, text.splitlines())) <= 100
    assert "21 failures and 3 runouts" in text


@pytest.mark.parametrize("question", [{"at": 100}, {"at_cycles": 1e9}])
def test_answers_beyond_the_tests_are_flagged(six, codes_of, question):
    assert codes_of(fit_sn(six(), **question)) == ["extrapolation"]


def test_every_row_is_accounted_for(six, codes_of):
    tests = six((150, 2e6), (150, 2e6))
    tests.loc[0, "stress_amplitude"] = np.nan
    fit = fit_sn(tests)
    assert [record.status for record in fit.records] == [
        "left-out",
        *["failure"] * 5,
        *["runout"] * 2,
    ]
    assert "left-out" in codes_of(fit)
    assert "left out: no stress amplitude" in fit.summary().records.rows[0]


def test_unstated_measure_fits_but_is_not_published(six, codes_of):
    fit = fit_sn(six().rename(columns={"stress_amplitude": "Stress (MPa)"}))
    assert "unstated" in codes_of(fit)
    with pytest.raises(CurveError, match="--measure"):
        fit.entry()


def test_mixed_ratios_are_named_and_not_stored(six):
    fit = fit_sn(six().assign(R=[-1, 0.1] * 3))
    assert any("--by R" in notice.message for notice in fit.warnings)
    assert fit.curve.stress_ratio is None


def test_a_confidence_beyond_the_bootstrap_is_not_guessed(smooth, codes_of):
    fit = fit_sn(smooth, confidence=0.99999, at=250)
    assert "no-bound" in codes_of(fit)
    assert fit.to_dict()["at"][0]["design_cycles"] is None


def test_infinite_life_in_every_output(simulated):
    tests = simulated(3, 24)
    low = tests.stress_amplitude == 200
    tests.loc[low & (tests.index > 4), ["cycles", "runout"]] = 1e8, True
    tests.loc[[1, 5], ["stress_amplitude", "cycles", "runout"]] = 170.0, 1e8, True
    fit = fit_sn(tests, model="knee", at=150)
    assert fit.to_dict()["at"][0]["median_cycles"] == "infinite"
    assert "the median life is infinite;" in fit.summary().answer
    median = next(layer for layer in fit.charts()[0].layers if layer.label == "Median")
    assert median.y[-1] == approx(median.y[-10]) == fit.parameters["fatigue_limit"].value


def test_figure_draws_the_lines_that_the_fit_answers_with(smooth):
    fit = fit_sn(smooth)
    charts = {chart.name: chart for chart in fit.charts()}
    assert list(charts) == ["sn", "residuals", "probability", "band"]
    layers = {layer.label: layer for layer in charts["sn"].layers}
    assert (len(layers["Failure"].x), len(layers["Runout"].x)) == (21, 3)
    line = layers["Design: 90% survival, 90% confidence"]
    assert fit.life(amplitude=line.y, survival=0.9, confidence=0.9) == approx(line.x)
    assert (line.extrapolated == ((line.y < 190) | (line.y > 320))).all()


def test_plotting_positions_count_runouts():
    shares = plotting_positions(np.array([4.0, 1.0, 2.0, 3.0]), np.array([0, 0, 1, 0], dtype=bool))
    # Kaplan-Meier steps: 0 to 1/4, then to 5/8, then to 1.
    assert shares[[1, 3, 0]] == approx([1 / 8, 7 / 16, 13 / 16])


@pytest.mark.parametrize("model", get_args(ModelName))
def test_every_model_is_described_and_crosses_a_process(raw_data, model):
    fit = fit_sn(raw_data / "knee-example" / "tests.csv", model=model, at=250, code="iiw")
    shown = fit.to_dict()
    assert "log10" in fit.summary().equations[0]
    assert pickle.loads(pickle.dumps(fit)).to_dict() == shown
    line = fit.line(0.9, 0.9)
    assert pickle.loads(pickle.dumps(line)).life(250) == shown["at"][0]["design_cycles"]


def test_the_overloads_offer_every_option():
    declared = set(inspect.signature(fit_sn).parameters) - {"source", "by", "reading"}
    (options,) = get_args(get_overloads(fit_sn)[0].__annotations__["options"])
    assert declared <= set(options.__annotations__)
