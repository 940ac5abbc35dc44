import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.diagnostics import Diagnostics
from fitlab.fitting.sn.e739 import nominal_levels
from fitlab.fitting.sn.fit import fit_sn
from fitlab.fitting.sn.models import basquin
from fitlab.stats.bootstrap import draw
from fitlab.stats.influence import deletions

# R: rstudent(lm(y ~ x))
STUDENTISED = [-1.0605528735, 1.0330891206, -0.8290198313, 0.8656861508, -1.1869485338, 1.161423837]


def test_checks_match_r(six):
    fit = fit_sn(six())
    assert deletions(fit.estimate.regression).chance == approx(stats.t.sf(np.abs(STUDENTISED), 3))
    assert fit.diagnostics.curvature == approx(0.9845402737)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
@pytest.mark.parametrize("limit", [np.inf, 1.1e6])
def test_a_dropped_zero_is_flagged_and_kept(simulated, limit, distribution):
    tests = simulated(2, 24, limit=limit, scatter=0.1).assign(
        specimen=list("ABCDEFGHIJKLMNOPQRSTUVWX")
    )
    tests.loc[5, "cycles"] /= 10
    fit = fit_sn(tests, distribution=distribution)
    (notice,) = (notice for notice in fit.warnings if notice.code == "outlier")
    assert "F (" in notice.message
    assert "sooner" in notice.message
    assert len(fit.sample) == 24
    assert fit.diagnostics.influence[0].specimen == "F"


def test_a_gross_outlier_does_not_hide_another(simulated):
    tests = simulated(2, 24, scatter=0.1)
    tests.loc[5, "cycles"] /= 1000
    tests.loc[10, "cycles"] *= 10
    assert list(fit_sn(tests).diagnostics.outliers) == [5, 10]


def test_a_mistyped_stress_is_flagged_though_it_pulls_the_line(simulated):
    tests = simulated(2, 24, scatter=0.1)
    tests.loc[3, "stress_amplitude"] = 3200.0
    assert list(fit_sn(tests).diagnostics.outliers) == [3]


def test_influence_is_the_refit_without_the_specimen(simulated):
    tests = simulated(4, 12, limit=7e5).assign(specimen=list("ABCDEFGHIJKL"))
    first = fit_sn(tests).diagnostics.influence[0]
    without = fit_sn(tests[tests.specimen != first.specimen]).parameters
    assert (first.slope, first.scatter) == approx(
        (without["slope"].value, without["scatter"].value), rel=1e-4
    )


@pytest.mark.parametrize("limit", [np.inf, 3e6])
def test_curvature_is_flagged(simulated, codes_of, limit):
    tests = simulated(5, 24)
    lives = tests.cycles * 10 ** (30 * np.log10(tests.stress_amplitude / 270) ** 2)
    tests = tests.assign(cycles=np.minimum(lives, limit), runout=lives > limit)
    assert "curvature" in codes_of(fit_sn(tests))


def test_a_level_off_the_line_is_lack_of_fit(simulated, codes_of):
    tests = simulated(5, 24)
    tests["cycles"] *= np.resize([1, 2.5, 0.4, 1], 24)
    assert "lack-of-fit" in codes_of(fit_sn(tests))


def test_a_fixed_slope_that_the_data_contradict(smooth, codes_of):
    assert "slope-disagrees" in codes_of(fit_sn(smooth, slope=3))
    assert "slope-disagrees" not in codes_of(fit_sn(smooth, slope=7))


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_sound_censored_series_seldom_raise_a_warning(distribution):
    levels = np.repeat([200.0, 235.0, 275.0, 320.0], 4)
    noise = draw(np.random.default_rng(0), (250, 16), distribution)
    alarms = []
    for lives in 10 ** (17.5 - 5 * np.log10(levels) + 0.2 * noise):
        sample = Sample.of(levels, np.minimum(lives, 7e5), lives > 7e5)
        checks = Diagnostics(sample, basquin.fit(sample, distribution, None), None, 0.9)
        alarms.append([bool(checks.outliers), checks.curvature < 0.02])
    assert (np.mean(alarms, axis=0) <= 0.045).all()


def test_nominal_levels():
    assert nominal_levels(np.log10([199.6, 200.3, 251, 249, 300])).tolist() == [0, 0, 1, 1, 2]
    assert nominal_levels(np.log10([200, 200, 205, 205, 600, 600])).tolist() == [0, 0, 1, 1, 2, 2]


def test_curved_reference_series_are_flagged(reference, codes_of):
    for name in ("laminate_panel", "inconel718"):
        assert "curvature" in codes_of(fit_sn(reference / "stress_life" / f"{name}.csv"))
