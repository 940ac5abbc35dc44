"""What each test does to a regression: refits without it, and the outliers that they reveal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri_exp, stdtr

from fitlab.arrays import Floats, Ints
from fitlab.errors import FitError
from fitlab.stats.censored import SeriesBatch, maximise
from fitlab.stats.regression import Regression, orthonormaliser, regress

FALSE_ALARMS = 0.02
"""The share of sound series in which one check raises its warning."""

_REFITTED = 400_000  # observations over all refits; a long series refits its most telling tests
_MOST_OUTLIERS = 5


@dataclass(frozen=True)
class Deletions:
    """One refit for each test in `left_out`. Tests that the fit cannot do without are absent.

    `estimates` are the coefficients and the scatter. `chance` is the probability, as the other
    tests see it, of a life as far out on that side; a runout can only be too long.
    """

    left_out: Ints
    estimates: Floats
    chance: Floats


def deletions(fit: Regression) -> Deletions:
    """Refit the model without each test in turn."""
    (count, size), basis = fit.design.shape, orthonormaliser(fit.design)
    columns, z = fit.design @ basis, fit.residuals / fit.scatter
    telling = np.where(fit.runout, np.maximum(z, 0), np.abs(z)) * np.linalg.norm(columns, axis=1)
    chosen = np.sort(np.argsort(-telling)[: max(_REFITTED // count, 10)])
    kept = np.arange(count) != chosen[:, None]
    batch = SeriesBatch(
        columns, np.tile(z, (len(chosen), 1)), z, kept & ~fit.runout, kept & fit.runout
    )
    possible = batch.identified()
    maxima = maximise(batch.take(possible), fit.distribution, tolerance=1e-10)
    chosen = chosen[possible][maxima.converged]
    estimates, covariance = maxima.estimates[maxima.converged], maxima.covariance[maxima.converged]

    failures = fit.failures - (~fit.runout[chosen]).astype(np.int64)
    inflation = np.sqrt(failures / (failures - size))
    scatter, rows = estimates[:, -1], columns[chosen]
    variance = scatter**2 + np.einsum("bi,bij,bj->b", rows, covariance[:, :-1, :-1], rows)
    score = (z[chosen] - np.einsum("bi,bi->b", rows, estimates[:, :-1])) / np.sqrt(variance)
    if fit.distribution == "weibull":
        score = -ndtri_exp(-np.exp(np.clip(score, -500, 500)))
    score = np.where(fit.runout[chosen], np.maximum(score, 0), np.abs(score))
    freedom = scatter**2 / (2 * covariance[:, -1, -1]) / inflation**2
    natural = np.column_stack(
        [
            fit.coefficients + fit.scatter * estimates[:, :-1] @ basis.T,
            fit.scatter * scatter * (inflation if fit.exact else 1.0),
        ]
    )
    return Deletions(chosen, natural, stdtr(freedom, -score / inflation))


def outliers(fit: Regression) -> dict[int, float]:
    """The positions of the outliers, each with its log10 distance from the others' line.

    Bonferroni's rule keeps false alarms to `FALSE_ALARMS`. The search goes on without each
    one found, since a gross outlier hides a lesser one.
    """
    found: dict[int, float] = {}
    positions = np.arange(len(fit.runout))
    while fit.scatter and len(found) < _MOST_OUTLIERS:
        refits = deletions(fit)
        if not (2 * len(positions) * refits.chance < FALSE_ALARMS).any():
            break
        worst = int(np.argmin(refits.chance))
        index = refits.left_out[worst]
        expected = fit.offset[index] + fit.design[index] @ refits.estimates[worst, :-1]
        found[int(positions[index])] = float(fit.log_cycles[index] - expected)
        keep = np.arange(len(positions)) != index
        positions = positions[keep]
        try:
            fit = regress(
                *(fit.design[keep], fit.log_cycles[keep], fit.runout[keep]),
                offset=fit.offset[keep],
                distribution=fit.distribution,
            )
        except FitError:
            break
    return found
