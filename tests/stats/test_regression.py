import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.coverage_study import Plan, study
from fitlab.errors import FitError
from fitlab.fitting.design import line_bounds
from fitlab.stats.bootstrap import replicate, stopping_lives
from fitlab.stats.regression import regress


def plan(count, columns=2, seed=0):
    generator = np.random.default_rng(seed)
    design = np.column_stack([np.ones(count), generator.uniform(2.3, 2.5, (count, columns - 1))])
    return design, design @ [17, -5, 1, -1][:columns] + 0.2 * generator.normal(size=count)


@pytest.mark.parametrize(("name", "law"), [("lognormal", stats.norm), ("weibull", stats.gumbel_l)])
def test_any_design_reaches_the_maximum_of_an_independent_likelihood(name, law):
    design, y = plan(25, 4)
    runout, y = y > np.quantile(y, 0.7), np.minimum(y, np.quantile(y, 0.7))
    fit = regress(design, y, runout, distribution=name)

    def loss(point):
        lives = law(design @ point[:-1], abs(point[-1]))
        return -np.where(runout, lives.logsf(y), lives.logpdf(y)).sum()

    found = np.append(fit.coefficients, fit.scatter)
    assert -loss(found) == approx(fit.log_likelihood)
    assert np.abs(optimize.approx_fprime(found, loss, 1e-9)).max() < 1e-4


def test_exact_bound_is_the_noncentral_t():
    design, y = plan(12, 3)
    fit = regress(design, y)
    root = np.sqrt(np.diag(design @ np.linalg.pinv(design)))
    factor = stats.nct.ppf(0.75, 9, stats.norm.ppf(0.95) / root) * root
    expected = design @ np.linalg.lstsq(design, y)[0] - factor * fit.scatter
    assert fit.lower_bound(design, 0.95, 0.75) == approx(expected)


@pytest.mark.parametrize("count", [3, 6, 30])
@pytest.mark.parametrize(("survival", "confidence"), [(0.9, 0.9), (0.95, 0.75), (0.99, 0.95)])
def test_bootstrap_is_within_a_point_of_the_exact_bound(count, survival, confidence):
    design, y = plan(count)
    exact, rows = regress(design, y), design[:3]
    stopped_at_once = np.arange(count + 1) == count
    resampled = regress(np.vstack([design, [1, 2.4]]), np.append(y, -30), stopped_at_once)
    found = resampled.lower_bound(rows, survival, confidence)
    assert (found < exact.lower_bound(rows, survival, confidence - 0.01)).all()
    assert (found > exact.lower_bound(rows, survival, confidence + 0.01)).all()


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_design_line_follows_the_bound_at_each_level(distribution):
    design, y = plan(12)
    fit = regress(design, np.minimum(y, 5.2), y > 5.2, distribution=distribution)
    x = np.linspace(2.1, 2.7, 9)
    each = fit.lower_bound(np.vander(x, 2, increasing=True), 0.9, 0.9)
    assert line_bounds(fit)(0.9, 0.9).log_life(10**x) == approx(each, abs=0.004)


def test_stopping_lives():
    lives, runout = np.array([4.0, 5, 6, 7, 7, 7.5]), np.array([0, 0, 0, 1, 1, 0], dtype=bool)
    assert stopping_lives(lives, runout).tolist() == [7, 7, 7, 7, 7, np.inf]
    assert stopping_lives(lives, runout, 8.0).tolist() == [8, 8, 8, 7, 7, 8]
    # One test that was broken off is not the limit of the shorter ones.
    runout[1] = True
    assert stopping_lives(lives, runout).tolist() == [7, 5, 7, 7, 7, np.inf]


def test_a_plan_that_could_seldom_be_fitted_bounds_nothing():
    with pytest.raises(FitError, match="cannot bound"):
        replicate(np.ones((4, 1)), np.full(4, -1.5), "lognormal", None, 0)


def test_collinear_predictors_are_refused():
    design, y = plan(10)
    with pytest.raises(FitError, match="two ratios"):
        regress(np.column_stack([design, design[:, 1] + 1]), y, unidentified="Test two ratios.")


@pytest.mark.parametrize(
    "case",
    [Plan(8, 0.4), Plan(12, 0.25, "weibull", fixed_slope=True, scattered_stops=True)],
    ids=str,
)
def test_confidence_is_true_where_walds_is_not(case):
    count = 300
    ours, wald, _ = study(case, count).coverage
    stated = np.array([[90], [75]])
    assert (np.abs(ours - stated) < 3 * np.sqrt(stated * (100 - stated) / count)).all()
    assert (wald < stated - 5).all()
