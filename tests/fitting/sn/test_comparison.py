from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Curve
from fitlab.errors import FitError, InputError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn import pooling
from fitlab.fitting.sn.fit import fit_sn
from fitlab.ingest.specimens.read import read_specimens
from fitlab.library.library import load_library

TRUE = Curve(model=Basquin(17.5, -5, 0.15), measure="amplitude", unit="MPa", name="true")


def heats(*tables):
    named = [table.assign(heat=name) for name, table in zip("ABC", tables, strict=False)]
    return pd.concat(named, ignore_index=True)


def test_tests_of_a_common_line_match_r(six):
    second = six().assign(cycles=[3e4, 5.5e4, 6e4, 1.4e5, 2.1e5, 2.6e5])
    found = fit_sn(heats(six(), second), by="heat").to_dict()["comparison"]
    # anova() of the nested lm() fits, and bartlett.test()
    expected = {"slope": 0.5565407896, "level": 0.112912131, "scatter": 0.4593080083}
    assert found["p_values"] == approx(expected)
    assert found["may_pool"]
    assert "may be pooled" in found["verdict"]


@pytest.mark.parametrize(
    ("change", "difference"),
    [({"shift": -0.4}, "level"), ({"slope": 8}, "slope"), ({"scatter": 0.45}, "scatter")],
)
def test_a_real_difference_is_named(simulated, change, difference):
    tests = heats(simulated(1, 32, limit=1e6), simulated(2, 32, limit=1e6, **change))
    result = fit_sn(tests, by="heat")
    assert result.comparison.differences == [difference]
    assert "should not be pooled" in result.summary().answer


def test_strength_ratio_of_a_scaled_series(simulated):
    tests = simulated(1, limit=1e6)
    result = fit_sn(
        heats(tests, tests.assign(stress_amplitude=tests.stress_amplitude * 1.2)), by="heat"
    )
    ratio = result.comparison.strength_ratios["B"]
    assert ratio.value == approx(1.2)
    assert 1.1 < ratio.lower < 1.2 < ratio.upper < 1.3
    assert [layer.label for layer in result.charts()[0].layers if layer.label] == list("AABB")


def test_small_censored_series_of_one_material_are_seldom_parted():
    generator, levels = np.random.default_rng(0), np.repeat([200.0, 235.0, 275.0, 320.0], 2)
    parted, held = [], []
    for pair in 10 ** (17.5 - 5 * np.log10(levels) + 0.15 * generator.normal(size=(300, 2, 8))):
        first, second = (Sample.of(levels, np.minimum(n, 8e5), n > 8e5) for n in pair)
        found = pooling.compare({"A": first, "B": second}, "lognormal", None, 3e5)
        parted.append(bool(found.differences))
        if (ratio := found.strength_ratios["B"]).lower is not None:
            held.append(ratio.lower < 1 < ratio.upper)
    assert 0.02 <= np.mean(parted) <= 0.08
    assert 0.925 <= np.mean(held) <= 0.985


def test_a_series_that_cannot_be_fitted_does_not_stop_the_rest(six, codes_of):
    result = fit_sn(heats(six(), six().head(2), six()), by="heat", at=200)
    assert (list(result.series), list(result.failures)) == (["A", "C"], ["B"])
    first, second, _ = result.to_dict()["series"]
    assert (first["name"], first["at"][0]["design_cycles"]) == ("A", approx(175097, abs=1))
    assert (second["name"], "3 failures" in second["error"]) == ("B", True)
    assert codes_of(result) == ["series-not-fitted"]
    with pytest.raises(FitError, match="no series"):
        fit_sn(heats(six().head(2), six().head(1)), by="heat")


def test_database_runs_and_fits_one_screen(reference):
    tests = read_specimens(reference / "stress_life" / "database_cma2022.xlsx", sheet="S-N")
    result = fit_sn(tests, by="dataset id")
    assert len(result.series) > 150
    assert all("failures" in why for why in result.failures.values())
    # Resampling every series would only make the test slow.
    lines = repr(fit_sn(tests, by="dataset id", where=["dataset id<25"])).splitlines()
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 100


def test_against_a_curve_in_another_measure(simulated):
    tests = simulated(6, 40)
    as_range = replace(TRUE, model=Basquin(17.5 + 5 * np.log10(2), -5, 0.15), measure="range")
    found, converted = (fit_sn(tests, against=curve).comparison for curve in (TRUE, as_range))
    expected = np.exp(np.log(tests.cycles / TRUE.life(amplitude=tests.stress_amplitude)).mean())
    assert (found.life_ratio.value, converted.life_ratio.value) == approx((expected, expected))
    assert converted.strength_ratio.value == approx(found.strength_ratio.value)
    assert found.strength_ratio.lower < 1 < found.strength_ratio.upper
    assert found.slope_p_value > 0.05


@pytest.mark.parametrize(("name", "supported"), [("en1993/71", True), ("bs7608/B", False)])
def test_against_a_standard(simulated, name, supported):
    welds = simulated(7, slope=3, shift=-0.1).rename(columns={"stress_amplitude": "stress_range"})
    curve = load_library(None)[name]
    fit = fit_sn(welds, against=curve)
    found = fit.to_dict()["against"]
    assert found["supported"] is supported
    assert found["failures_below"] == (welds.cycles < curve.life(range=welds.stress_range)).sum()
    assert "against" in [chart.name for chart in fit.charts()]


def test_against_refuses_or_flags_what_is_not_comparable(six, raw_data, codes_of):
    with pytest.raises(InputError, match="same quantity"):
        fit_sn(raw_data / "astm-e739" / "tests.csv", against=TRUE)
    with pytest.raises(InputError, match="--measure"):
        fit_sn(six().rename(columns={"stress_amplitude": "Stress (MPa)"}), against=TRUE)
    fit = fit_sn(six().assign(R=0.5), against=replace(TRUE, stress_ratio=-1))
    assert "stress-ratio-differs" in codes_of(fit)
