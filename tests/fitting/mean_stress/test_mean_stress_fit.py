import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab import fit_mean_stress
from fitlab.errors import FitError, InputError
from fitlab.mechanics.mean_stress import MeanStressRule


def codes(fit):
    return {notice.code for notice in fit.warnings}


def simulated(rule, means=(0.0, 150.0, 350.0), scatter=0.05):
    mean, equivalent = (x.ravel() for x in np.meshgrid(means, np.geomspace(200, 400, 5)))
    noise = np.random.default_rng(1).normal(0, scatter, len(mean))
    table = {"stress_amplitude": rule.amplitude(equivalent, mean), "stress_mean": mean}
    return pd.DataFrame({**table, "cycles": 10 ** (25 + noise) * equivalent**-8.0})


@pytest.fixture(scope="module")
def example(raw_data):
    return raw_data / "walker-example" / "simulated.csv"


def test_matches_survreg(cli, example):
    found = cli("fit", "mean-stress", example, "--tensile-strength", 1100, "--json").json
    names = ("walker_exponent", "intercept", "slope", "scatter")
    wanted = (0.6536652563, 24.95650003, -7.784864034, 0.1430796508)
    assert [found["parameters"][name]["value"] for name in names] == approx(wanted, rel=1e-7)
    assert found["parameters"]["walker_exponent"]["std_error"] == approx(0.01085161, rel=1e-5)
    rules = {item["rule"]: item for item in found["ranking"]}
    assert rules["walker"]["aicc"] == approx(-2 * 15.39316785 + 8 + 40 / 27)
    assert rules["goodman"]["aicc"] == approx(2 * 12.04990802 + 6 + 24 / 28)
    assert list(rules)[:1] == ["walker"]
    assert found["skipped"] == [{"rule": "soderberg", "reason": "it needs the yield strength"}]
    assert "Give --yield-strength." in found["warnings"][-1]["message"]
    assert [item["code"] for item in found["warnings"]] == ["rule-skipped"]


@pytest.mark.parametrize(
    ("name", "constant"),
    [
        ("goodman", 800),
        ("gerber", 800),
        ("soderberg", 600),
        ("morrow", 1400),
        ("kr", None),
        ("swt", None),
    ],
)
def test_the_rule_that_made_the_data_ranks_first(name, constant):
    strengths = {"tensile_strength": 800, "yield_strength": 600}
    rule = MeanStressRule(name, constant)
    fit = fit_mean_stress(
        simulated(rule), **strengths, fatigue_strength_coefficient=1400, rule=name
    )
    assert fit.ranking[0].name == name
    assert fit.entry().mean_stress == rule
    assert fit.parameters["slope"].value == approx(-8, abs=0.15)


def test_exact_points_return_the_exponent():
    fit = fit_mean_stress(simulated(MeanStressRule("walker", 0.4), scatter=0).assign(runout=False))
    assert fit.parameters["walker_exponent"].value == approx(0.4)
    assert fit.parameters["walker_exponent"].std_error is None
    assert fit.to_dict()["ranking"][0]["rule"] == "walker"
    assert "no-scatter" in codes(fit)


def test_published_curve_gives_life_at_any_mean(example):
    fit = fit_mean_stress(example, at=[200], mean=200)
    curve, g = fit.entry(), fit.parameters["walker_exponent"].value
    median = 10**24.95650003 * (400 ** (1 - g) * 200**g) ** -7.784864034
    assert curve.life(amplitude=200, mean=200, survival=0.5) == approx(median, rel=1e-5)
    assert curve.life(maximum=400, mean=200) == approx(
        fit.to_dict()["at"][0]["design_cycles"], rel=1e-3
    )
    assert curve.life(amplitude=100, mean=-150) == np.inf


def test_design_line_is_the_lower_of_the_bounds_at_the_tested_ratios():
    table = simulated(MeanStressRule("walker", 0.6), scatter=0.2)
    fit = fit_mean_stress(table)
    regression = fit.chosen.regression
    own = 10 ** regression.lower_bound(regression.design, 0.9, 0.9)
    load = {"amplitude": table.stress_amplitude, "mean": table.stress_mean}
    shares = fit.life(**load, survival=0.9, confidence=0.9) / own
    assert shares.max() == approx(1, abs=1e-4)
    assert shares.min() > 0.7


def test_a_test_that_never_sees_tension_is_listed_and_stays_out_of_every_rule():
    table = simulated(MeanStressRule("swt"))
    table.loc[len(table)] = [300.0, -300.0, 5e5]
    fit = fit_mean_stress(table, tensile_strength=900)
    assert "maximum stress" in fit.records[-1].note
    assert {len(rule.levels) for rule in fit.ranking} == {15}


def test_a_mean_that_reaches_the_strength_rules_out_that_rule():
    table = simulated(MeanStressRule("swt"))
    assert "350" in fit_mean_stress(table, tensile_strength=350).skipped["goodman"]
    with pytest.raises(FitError, match="tensile strength"):
        fit_mean_stress(table, tensile_strength=350, rule="goodman")


def test_warnings():
    table = simulated(MeanStressRule("gerber", 500))
    assert "better-rule" in codes(fit_mean_stress(table, tensile_strength=500))
    table = simulated(MeanStressRule("swt"))
    assert "extrapolation" not in codes(fit_mean_stress(table, at=200, mean=200))
    assert "extrapolation" in codes(fit_mean_stress(table, at=400, mean=-200))
    assert "implausible-exponent" in codes(
        fit_mean_stress(simulated(MeanStressRule("walker", 1.2)))
    )


def test_refusals():
    table = simulated(MeanStressRule("swt"))
    with pytest.raises(FitError, match="stress ratios"):
        fit_mean_stress(simulated(MeanStressRule("swt"), means=(-3.0, 0.0, 4.0)))
    with pytest.raises(FitError, match="stress ratios"):
        fit_mean_stress(table.assign(runout=table.stress_mean > 0))
    with pytest.raises(FitError, match="does not fall"):
        fit_mean_stress(table.assign(cycles=1e12 / table.cycles))
    with pytest.raises(InputError, match="stress ratio"):
        fit_mean_stress(table.drop(columns="stress_mean"))
    with pytest.raises(InputError, match="swapped"):
        fit_mean_stress(table, tensile_strength=600, yield_strength=800)
    with pytest.raises(InputError, match="--at"):
        fit_mean_stress(table, mean=100)


def test_reference_series(reference):
    file = reference / "stress_life" / "three_ratios.csv"
    fit = fit_mean_stress(file, where=["step=No", "hertz>1"])
    assert fit.parameters["walker_exponent"].value == approx(0.42, abs=0.005)
    fit = fit_mean_stress(reference / "strain_life" / "al7075_mean_stress.csv")
    assert (len(fit.sample), len(fit.records)) == (130, 131)
    assert fit.ranking[-1].name == "none"
