import numpy as np
import pytest
from scipy import integrate, stats

from fitlab.stats.posterior import Members, posterior

X = np.repeat([-0.1, 0.0, 0.1], 3)
Y = -5 * X + np.array([0.1, -0.2, 0.05, 0.3, -0.1, 0.0, -0.25, 0.15, 0.02])


def drawn(columns, runout, distribution):
    rows = np.column_stack([np.ones(len(runout)), *columns])[None]
    members = Members(rows[:, ~runout], rows[:, runout], np.ones(runout.sum()), distribution)
    return posterior(lambda _: members, 0, 1, 20_000)


@pytest.mark.parametrize("x", [-0.15, 0.0, 0.1])
def test_for_complete_normal_data_it_gives_the_exact_tolerance_bound(x):
    start, per_level, per_life = drawn([X, Y], np.zeros(9, bool), "lognormal").theta.T
    lives = (stats.norm.ppf(0.1) - start - per_level * x) / per_life
    line = stats.linregress(X, Y)
    scatter, root = line.stderr * (X @ X) ** 0.5, (1 / 9 + x**2 / (X @ X)) ** 0.5
    factor = stats.nct.ppf(0.9, 7, stats.norm.ppf(0.9) / root) * root
    exact = line.intercept + line.slope * x - factor * scatter
    assert np.quantile(lives, 0.1) == pytest.approx(exact, abs=0.004)


@pytest.mark.parametrize(("name", "law"), [("lognormal", stats.norm), ("weibull", stats.gumbel_l)])
def test_with_runouts_it_agrees_with_quadrature(name, law):
    runout = Y > 0.3
    lives = np.minimum(Y, 0.3)
    place, log_scale = np.meshgrid(np.linspace(-8, 8, 401), np.linspace(-3, 3, 121))
    each = law(place[..., None], np.exp(log_scale)[..., None])
    density = np.exp(np.where(runout, each.logsf(lives), each.logpdf(lives)).sum(axis=-1))
    evidence = integrate.trapezoid(integrate.trapezoid(density, dx=0.04), dx=0.05)
    found = drawn([lives], runout, name)
    assert found.log_evidence == pytest.approx(np.log(evidence), abs=0.01)
    mean = (density * log_scale).sum() / density.sum()
    assert -np.log(found.theta[:, 1]).mean() == pytest.approx(mean, abs=0.005)
