"""The design line of `auto`, and what the straight line says when it lies above it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fitlab
from fitlab.curves.knee import KneeLine
from fitlab.curves.nishijima import Nishijima
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.stromeyer import Stromeyer
from fitlab.fitting.curved.simulate import simulate
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds
from fitlab.summary import rounded

FAULTS = Path(__file__).parent / "faults"  # simulated
DESIGN = {"survival": 0.9, "confidence": 0.9}
TRUTHS = {
    "straight": KneeLine(19.5, -5.5, 0.2, 1e-3, 0.01),
    "knee": KneeLine(22.2, -7.0, 0.2, 205.0, 0.02),
    "stromeyer": Stromeyer(9.8, -2.3, 0.15, 190.0),
    "random-limit": RandomLimit(9.8, -2.3, 0.12, 190.0, 0.025),
    "hyperbola": Nishijima(195.0, -6.0, 7e5, 0.8, 0.025),
}


def messages(fit, code):
    return [notice.message for notice in fit.warnings if notice.code == code]


@pytest.mark.parametrize("name", TRUTHS)
def test_the_line_holds_whatever_the_shape(name):
    """Of 40 series, a true 90% falls under 30 once in 700 trials."""
    truth, rng, shares = TRUTHS[name], np.random.default_rng(13), []
    lives = np.array([5.0, 5.7, 6.3, 7.0])
    true = truth.level(lives, 0.9)
    for _ in range(40):
        tests = simulate(truth, np.repeat([210, 235, 270, 320, 400], 3), 1e7, rng)
        bound = ShapeBounds(CentredTests(tests, "lognormal", None))(0.9, 0.9)
        held, useful = bound.log_life(true) <= lives, bound.log_life(0.8 * true) > lives
        shares.append([held, useful])
    held, useful = np.sum(shares, axis=0)
    assert held.min() >= 30
    assert held.mean() >= 35
    assert useful[:3].min() > 20  # up to 2e6 cycles, the median is within a fifth of the truth


@pytest.mark.parametrize("slope", [None, 5])
def test_auto_is_never_above_a_straight_line_that_it_chose(simulated, slope):
    tests, levels = simulated(1, limit=9e5), np.geomspace(200, 320, 9)
    auto, line = (fitlab.fit_sn(tests, model=name, slope=slope) for name in ("auto", "basquin"))
    assert auto.model == "basquin"
    ratios = auto.life(amplitude=levels, **DESIGN) / line.life(amplitude=levels, **DESIGN)
    assert (ratios <= 1).all()
    assert (ratios > 0.75).all()
    assert not messages(auto, "curve-shape")


@pytest.mark.parametrize("confidence", [0.75, 0.9, 0.99])
def test_with_a_fixed_slope_and_no_runouts_it_is_just_below_the_exact_bound(six, confidence):
    tests = six()
    shifted = np.log10(tests.cycles) + 5 * np.log10(tests.stress_amplitude / 250)

    def exact(level):
        factor = stats.nct.ppf(level, 5, stats.norm.ppf(0.9) * 6**0.5) / 6**0.5
        return shifted.mean() - factor * shifted.std(ddof=1)

    fit = fitlab.fit_sn(tests, model="auto", slope=5)
    found = np.log10(fit.life(amplitude=250, survival=0.9, confidence=confidence))
    manual = stats.norm.cdf(stats.norm.ppf(confidence) + 0.08)
    assert found == pytest.approx(exact(manual), abs=0.005)  # 1% of life: the noise of the draws


def test_the_line_does_not_depend_on_the_order_of_the_rows(simulated):
    tests = simulated(2, limit=9e5)
    one, other = (fitlab.fit_sn(table, model="nishijima") for table in (tests, tests[::-1]))
    assert one.strength(cycles=1e6, **DESIGN) == pytest.approx(other.strength(cycles=1e6, **DESIGN))


def test_the_hyperbola_gives_a_line_for_straight_data_and_claims_no_limit(simulated):
    tests = simulated(0)
    curved, line = (fitlab.fit_sn(tests, model=name) for name in ("nishijima", "basquin"))
    assert messages(curved, "limit-not-identified")
    lives = [1e5, 1e6, 1e9]
    ratios = curved.strength(cycles=lives, **DESIGN) / line.strength(cycles=lives, **DESIGN)
    assert ((ratios > 0.93) & (ratios < 1.002)).all()


def test_a_straight_line_names_the_safer_life():
    file = FAULTS / "growing_scatter_basquin.csv"
    line, auto = (fitlab.fit_sn(file, model=name, at=218) for name in ("basquin", "auto"))
    straight, safer = (fit.life(amplitude=218, **DESIGN) for fit in (line, auto))
    assert straight == pytest.approx(778_000, rel=1e-3)
    assert safer < 0.9 * straight
    (message,) = messages(line, "curve-shape")
    assert "At 218 MPa it gives 778,000 cycles" in message
    assert f"gives {rounded(safer, 3)}." in message
    assert message.endswith("Use --model auto.")


def test_auto_never_rests_on_stromeyers_even_scatter_alone():
    file = FAULTS / "growing_scatter_auto.csv"
    auto, even = (fitlab.fit_sn(file, model=name) for name in ("auto", "stromeyer"))
    assert auto.model == "stromeyer"
    life = auto.life(amplitude=218, **DESIGN)
    # A hyperbola's 95% posterior bound, from an independent implementation.
    assert life < 620_671
    assert life < 0.8 * even.life(amplitude=218, **DESIGN)


def test_most_straight_series_get_no_caution(simulated):
    assert sum(bool(messages(fitlab.fit_sn(simulated(n)), "curve-shape")) for n in range(20)) <= 7


def test_the_straight_line_loads_no_optimiser():
    program = (
        "import sys, fitlab; assert fitlab.fit_sn(sys.argv[1]).warnings;"
        "assert not {'scipy.optimize', 'scipy.stats', 'scipy.interpolate'} & set(sys.modules)"
    )
    subprocess.run(
        [sys.executable, "-c", program, FAULTS / "growing_scatter_basquin.csv"], check=True
    )


def test_a_knee_flags_a_late_failure():
    tests = pd.read_csv(FAULTS / "knee_late_failure.csv")
    whole, without = (fitlab.fit_sn(table, model="knee") for table in (tests, tests[:-1]))
    (message,) = messages(whole, "outlier")
    assert "(8,500,000 cycles at 305 MPa) lasted far longer" in message
    assert list(whole.diagnostics.outliers) == [22]
    assert not messages(without, "outlier")
    assert without.life(amplitude=420, **DESIGN) == pytest.approx(35_000, rel=0.01)


@pytest.mark.parametrize("model", ["stromeyer", "random-limit", "nishijima"])
def test_a_curve_flags_an_early_failure(raw_data, model):
    tests = pd.read_csv(raw_data / "stromeyer-example" / "tests.csv", comment="#")
    middle = int(np.argsort(tests.Cycles.to_numpy())[len(tests) // 3])
    tests.loc[middle, "Cycles"] //= 15
    assert fitlab.fit_sn(tests, model=model).diagnostics.outliers == {middle: -1}
