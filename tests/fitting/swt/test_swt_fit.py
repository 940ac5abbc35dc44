import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab import fit_swt
from fitlab.errors import FitError, InputError


def codes(fit):
    return {notice.code for notice in fit.warnings}


@pytest.fixture
def series(raw_data):
    table = pd.read_csv(raw_data / "a723" / "simulated-swt.csv")
    table.columns = [
        "specimen",
        "strain_ratio",
        "stress_mean",
        "strain",
        "stress_amplitude",
        "cycles",
    ]
    return table.assign(strain_amplitude=table.pop("strain") / 100)


def test_simulated_a723_series_returns_its_line(cli, raw_data):
    file = raw_data / "a723" / "simulated-swt.csv"
    found = cli("fit", "swt", file, "--modulus", "200GPa", "--json").json
    for name, true in (("coefficient", 117), ("exponent", -0.369)):
        assert found["parameters"][name]["lower"] < true < found["parameters"][name]["upper"]
    shares = {item["rule"]: item["within_factor_of_2"] for item in found["comparison"]}
    assert shares["none"] < shares["morrow"] < shares["swt"] == 1
    assert found["warnings"] == []


def test_both_directions_are_least_squares(series):
    x = np.log10((series.stress_mean + series.stress_amplitude) * series.strain_amplitude)
    y = np.log10(2 * series.cycles)
    (slope, intercept), (exponent, log) = np.polyfit(x, y, 1), np.polyfit(y, x, 1)
    for regress, wanted in (
        ("life", (10 ** (-intercept / slope), 1 / slope)),
        ("amplitude", (10**log, exponent)),
    ):
        found = fit_swt(series, regress=regress).parameters
        assert (found["coefficient"].value, found["exponent"].value) == approx(wanted)


def test_design_line_is_the_exact_tolerance_bound():
    """The six failures whose R90C90 lives at 200, 250 and 300 are known, read as SWT products."""
    maximum = np.repeat([300.0, 250, 200], 2)
    cycles = [40000, 60000, 100000, 150000, 300000, 460000]
    fit = fit_swt(
        pd.DataFrame({"stress_max": maximum, "strain_amplitude": 0.004, "cycles": cycles})
    )
    lives = fit.entry().life(amplitude=0.004, maximum=[200, 250, 300])
    assert lives == approx([175097, 61578, 23284], rel=2e-3)
    assert fit.life(range=0.008, maximum=-10) == np.inf
    assert [score.rule for score in fit.comparison.scores] == ["swt"]


def test_a_test_that_never_sees_tension_is_listed(series):
    series.loc[4, "stress_mean"] = -600.0
    fit = fit_swt(series)
    (lost,) = fit.to_dict()["left_out"]
    assert lost["specimen"] == "S05"
    assert "no damage" in lost["reason"]
    assert {"left-out", "rule-skipped"} <= codes(fit)
    assert len(fit.records) == 25


def test_a_missing_mean_is_said_to_be_taken_as_zero(series):
    assert "fully-reversed-assumed" in codes(fit_swt(series.drop(columns="stress_mean")))


def test_threshold_is_recovered():
    reversals = np.geomspace(200, 2e7, 24)
    product = 117 * reversals**-0.369 + 0.8
    cycles = reversals / 2 * 10 ** np.random.default_rng(4).normal(0, 0.08, 24)
    table = pd.DataFrame({"stress_max": 800.0, "strain_amplitude": product / 800, "cycles": cycles})
    assert "curvature" in codes(fit_swt(table))
    fit = fit_swt(table, threshold=True)
    for name, true in (("coefficient", 117), ("exponent", -0.369), ("threshold", 0.8)):
        assert fit.parameters[name].lower < true < fit.parameters[name].upper
    curve = fit.entry()
    assert curve.life(amplitude=0.0005, maximum=800, survival=0.5) == np.inf
    median = curve.life(amplitude=product[10] / 800, maximum=800, survival=0.5)
    assert median == approx(reversals[10] / 2, rel=0.1)
    assert 0.6 * median < curve.life(amplitude=product[10] / 800, maximum=800) < median


def test_straight_data_get_no_threshold(series):
    fit = fit_swt(series, threshold=True)
    assert "limit-not-identified" in codes(fit)
    assert fit.curve.model.threshold == 0


def test_al7075(reference):
    fit = fit_swt(reference / "strain_life" / "al7075_mean_stress.csv", modulus="71.7GPa")
    found = fit.to_dict()
    assert (found["specimens"], found["runouts"], len(found["left_out"])) == (130, 8, 1)
    none, morrow, swt = (item["rms_log_error"] for item in found["comparison"])
    assert none > morrow > swt


def test_refusals(series):
    with pytest.raises(FitError, match="does not fall"):
        fit_swt(series.assign(cycles=1e9 / series.cycles))
    with pytest.raises(FitError, match="failures"):
        fit_swt(series.assign(runout=True))
    with pytest.raises(InputError, match="stress_max"):
        fit_swt(series[["strain_amplitude", "cycles"]])
    with pytest.raises(InputError, match="--regress"):
        fit_swt(series, threshold=True, regress="amplitude")
