import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab.fitting.sn.fit import fit_sn


def recipe(tests, name, **options):
    (found,) = fit_sn(tests, code=name, **options).to_dict()["codes"]
    return found


@pytest.mark.parametrize(
    ("survival", "confidence", "factor"),
    [(0.9, 0.9, 2.066), (0.9, 0.95, 2.355), (0.95, 0.95, 2.911)],
)
def test_iso_factor_is_the_printed_one(simulated, survival, confidence, factor):
    tests = simulated(0, 11)
    found = recipe(tests, "iso-12107", survival=survival, confidence=confidence, at=200)
    assert found["factor"] == approx(factor, abs=6e-4)
    x, y = np.log10(tests.stress_amplitude), np.log10(tests.cycles)
    leverage = 1 / 11 + (np.log10(200) - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum()
    margin = factor * found["scatter"] * np.sqrt(1 + leverage)
    expected = 10 ** (np.polyval(np.polyfit(x, y, 1), np.log10(200)) - margin)
    assert found["at"][0]["design_cycles"] == approx(expected, rel=5e-4)


@pytest.mark.parametrize(("count", "factor"), [(5, 3.58), (10, 2.71), (30, 2.17)])
def test_iiw_gives_a_fat_class_in_stress_range(count, factor):
    noise = np.random.default_rng(0).standard_normal(count)
    noise = 0.1 * (noise - noise.mean()) / noise.std(ddof=1)
    tests = pd.DataFrame({"stress_amplitude": 100.0, "cycles": 2.5e5 * 10**noise})
    found = recipe(tests, "iiw", slope=3)
    assert found["factor"] == approx(factor, abs=0.006)
    assert found["fat"] == approx(100 * 10 ** (-0.1 * factor / 3), rel=5e-4)
    assert found["fat_class"] == (71 if count == 5 else 80)


def test_en_1990_is_the_prediction_bound(six, simulated):
    # R: predict(lm(y ~ x), interval = "prediction", level = 0.9)
    assert recipe(six(), "en-1990", at=200)["at"][0]["design_cycles"] == approx(195153.49)
    fit = fit_sn(simulated(0, 10), code="en-1990", slope=5)
    gap = np.log10(fit.life(amplitude=250) / fit.codes["en-1990"].line.life(250))
    assert gap / fit.parameters["scatter"].value == approx(1.92, abs=0.005)


def test_mean_less_two_deviations(six):
    found = recipe(six(), "mean-2sd", at=200)["at"][0]["design_cycles"]
    assert found == approx(372075.24 * 10 ** (-2 * 0.10982), rel=1e-4)


def test_pearl_string_keeps_above_the_runouts(six):
    tests = six((150, 1e7), (300, 1000))
    tests.loc[len(tests)] = [150, 6e6, False]
    found = recipe(tests, "din-50100")
    scatter = 0.109824535 * 4.26 / 4
    assert (found["failures"], found["slope"]) == (6, approx(-4.99559, abs=1e-5))
    assert found["t_n"] == approx(10 ** (2.5631 * scatter), rel=1e-5)
    assert found["t_s"] == approx(found["t_n"] ** (1 / 4.99559), rel=1e-5)


def test_all_side_by_side_with_what_they_drop(cli, smooth):
    text = cli("fit", "sn", smooth, "--code", "all").out
    for words in ("ISO 12107", "IIW", "EN 1990", "Mean - 2 SD", "T_N", "runouts-dropped"):
        assert words in text
    assert max(map(len, text.splitlines())) <= 100


def test_a_recipe_that_cannot_apply_does_not_stop_the_others(six, codes_of):
    fit = fit_sn(six((250, 1e6)), code=["din-50100", "mean-2sd"])
    first, second = fit.to_dict()["codes"]
    assert "failures" in first["error"]
    assert second["failures"] == 6
    assert "code-not-applicable" in codes_of(fit)
