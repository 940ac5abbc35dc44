"""The searched design line against an exhaustive profile, on simulated series with an outlier."""

import numpy as np
import pytest

from fitlab.fitting.sample import Sample
from fitlab.stats.regression import regress

# Levels and log10 lives; 7 is a runout. Each runout level parts the likelihood region.
AWKWARD = [
    (
        [185.8, 188.4, 216.7, 230.6, 246.9, 248.2, 289.0, 442.7, 443.6],
        [7, 7, 7, 7, 5.62, 6.32, 1.75, 3.11, 1.84],
    ),
    (
        [179.9, 187.4, 229.5, 283.3, 286.0, 301.9, 314.8, 360.7, 362.3, 390.9],
        [7, 7, 6.27, 4.55, 4.91, 2.17, 5.04, 4.28, 4.34, 4.39],
    ),
]


def profiled(tests, floor, levels):
    """For each limit of a grid the model is a regression, whose bound needs no search."""
    lowest, best = tests.levels[~tests.runout].min(), np.full(len(levels), np.inf)
    gaps = np.r_[np.geomspace(1e-4, 0.02, 12), np.geomspace(0.02, 0.999, 50)]
    for limit in np.r_[lowest * (1 - gaps), tests.levels[tests.levels < lowest]]:
        kept, above = tests.levels > limit, levels > limit
        design = np.vander(np.log10(tests.levels[kept] - limit), 2)
        fit = regress(design, tests.log_cycles[kept], tests.runout[kept], distribution="weibull")
        if fit.log_likelihood > floor + 1e-3:
            rows = np.vander(np.log10(levels[above] - limit), 2)
            roots = np.full(len(rows), np.sqrt(2 * (fit.log_likelihood - floor)))
            margin = fit.std_error(rows, 0.9) * fit.critical(rows, 0.9, 0.9, roots)
            best[above] = np.minimum(best[above], fit.quantile(rows, 0.9) - margin)
    return best


@pytest.mark.parametrize(("levels", "lives"), AWKWARD)
def test_the_design_line_finds_every_arm_of_the_region(levels, lives, fitted, manual_root):
    tests = Sample.of(levels, 10.0 ** np.array(lives), np.equal(lives, 7))
    fit = fitted(tests, "stromeyer", distribution="weibull")
    root = manual_root((~tests.runout).sum())
    at = np.geomspace(min(levels), max(levels), 80)
    expected = profiled(tests, fit.log_likelihood - root**2 / 2, at)
    found, useful = fit.bound(0.9, 0.9).log_life(at), expected > 0
    assert useful.sum() > 15
    assert (found < expected + 0.05)[useful].all()
    # The bound can fall almost sheer, so caution is judged against the next level up.
    assert (found[:-1] > expected[1:] - 0.1)[useful[:-1]].all()
