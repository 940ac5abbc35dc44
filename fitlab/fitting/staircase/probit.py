"""Normally distributed strengths, fitted to which specimens failed."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri, xlogy

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError
from fitlab.stats.critical import coefficient_root, quantile_root
from fitlab.stats.distributions import deviate
from fitlab.summary import Parameter

_LOG_SCATTERS = (-14.0, 7.0)  # natural logs, in spans of the tested levels
_FEWEST = 5  # tests
_LEAST_REACH = 2.4  # standard deviations, from simulated staircases of 12 to 60 tests
_FAR = 100.0  # spans: a limit further off than this is none


@dataclass(frozen=True, eq=False)
class LevelCounts:
    """The outcomes at each level, the lowest level first."""

    levels: Floats
    failures: Floats
    runouts: Floats

    @classmethod
    def of(cls, levels: Floats, runout: Bools) -> "LevelCounts":
        """Levels that differ only by the rounding of a conversion are one level."""
        _, first, index = np.unique(np.round(np.log10(levels), 8), True, True)
        counts = (np.bincount(index, mask).astype(np.float64) for mask in (~runout, runout))
        return cls(levels[first], *counts)

    @property
    def tests(self) -> int:
        return int(self.failures.sum() + self.runouts.sum())

    @property
    def overlap(self) -> tuple[float, float]:
        """The lowest level with a failure, and the highest with a runout."""
        return float(self.levels[self.failures > 0][0]), float(self.levels[self.runouts > 0][-1])


@dataclass(frozen=True, eq=False)
class Probit:
    """The fit, in the levels' own unit.

    Where no runout lies above a failure, the likelihood rises for ever as the scatter shrinks.
    The scatter is then None, and the mean is where the outcomes change.
    """

    tally: LevelCounts
    mean: float
    scatter: float | None
    errors: tuple[float, float] | tuple[None, None]
    log_likelihood: float

    def parameters(self) -> dict[str, Parameter]:
        """With profile-likelihood intervals, which exist even where the scatter is unknown."""
        root = coefficient_root(*self._size) if self.tally.tests >= _FEWEST else np.inf
        ends = self._quantile_end(0.5, root, -1), self._quantile_end(0.5, root, 1)
        scatters = (self._scatter_end(root, -1), self._scatter_end(root, 1)) if self.scatter else ()
        return {
            "mean": Parameter(self.mean, self.errors[0], *ends),
            "scatter": Parameter(self.scatter, self.errors[1], *scatters),
        }

    def lower_limit(self, survival: float, confidence: float) -> float | None:
        """The likelihood-ratio bound of the strength; None if it is not above zero."""
        if self.tally.tests < _FEWEST or (self.scatter is None and len(self.tally.levels) < 3):
            return None
        root = quantile_root(*self._size, survival, confidence)
        return self._quantile_end(survival, root, -1)

    @property
    def _size(self) -> tuple[int, float]:
        """The tests, and the coefficients of a regression whose scatter would be as biased.

        A staircase follows its own results, and so understates the scatter far more than its
        two parameters explain. The rule was fitted to simulated staircases of 8 to 60 tests
        with a step of half a deviation, which is the least favourable step in common use.
        """
        return self.tally.tests, 1.3 * np.sqrt(self.tally.tests)

    @cached_property
    def _span(self) -> float:
        return float(np.ptp(self.tally.levels))

    def _height(self, z: Floats) -> float:
        return float(self.tally.failures @ log_ndtr(z) + self.tally.runouts @ log_ndtr(-z))

    def _quantile_end(self, survival: float, root: float, side: int) -> float | None:
        from scipy.optimize import brentq, minimize_scalar

        z, floor = deviate(survival), self.log_likelihood - root**2 / 2

        def room(strength: float) -> float:
            distance = (self.tally.levels - strength) / self._span
            best = minimize_scalar(
                lambda log: -self._height(z + distance * np.exp(-log)), bounds=_LOG_SCATTERS
            )
            return -float(best.fun) - floor

        start = self.mean + z * (self.scatter or 0.0)
        if self.scatter is None and self.mean in self.tally.levels:
            # The share that failed at this level decides on which side of it the quantile lies.
            start = max((start + step * self._span for step in (-1e-5, 0, 1e-5)), key=room)
        far = 0.0 if side < 0 else start + _FAR * self._span
        if start <= 0 or room(far) >= 0:
            return None
        if room(start) <= 0:
            return start
        return float(brentq(room, start, far, xtol=1e-7 * self._span))

    def _scatter_end(self, root: float, side: int) -> float | None:
        from scipy.optimize import brentq, minimize_scalar

        def room(log: float) -> float:
            distance = (self.tally.levels - self.mean) / (self._span * np.exp(log))
            best = minimize_scalar(lambda shift: -self._height(distance + shift))
            return -float(best.fun) - self.log_likelihood + root**2 / 2

        start, far = np.log((self.scatter or 0.0) / self._span), _LOG_SCATTERS[side > 0]
        return None if room(far) >= 0 else float(self._span * np.exp(brentq(room, start, far)))


def widest_scatter(tally: LevelCounts, step: float | None) -> float:
    """The largest true scatter at which the lower limits of this plan hold as often as stated.

    A staircase can wander about step x sqrt(tests); with no `step`, the levels' span stands for
    that. Where this is short beside the scatter, a limit is mostly given when the scatter was
    understated. No critical value mends it, as a larger one only withholds limits that hold.
    """
    return float(step * np.sqrt(tally.tests) if step else np.ptp(tally.levels)) / _LEAST_REACH


def fit_probit(tally: LevelCounts) -> Probit:
    """There must be both outcomes, and two levels or more."""
    count = tally.failures + tally.runouts
    if tally.levels @ (tally.failures / tally.failures.sum() - count / count.sum()) <= (
        1e-9 * np.ptp(tally.levels)
    ):
        raise FitError(
            "Failures are no more common at high levels than at low ones, so there is no limit "
            "to find."
        )
    lowest_failure, highest_runout = tally.overlap
    if highest_runout <= lowest_failure:
        shares = tally.failures / count
        height = (xlogy(tally.failures, shares) + xlogy(tally.runouts, 1 - shares)).sum()
        middle = (lowest_failure + highest_runout) / 2
        return Probit(tally, middle, None, (None, None), float(height))
    return _maximum(tally)


def _maximum(tally: LevelCounts) -> Probit:
    from statsmodels.discrete.discrete_model import Probit as Model

    counts = np.r_[tally.failures, tally.runouts].astype(np.int64)
    levels = np.repeat(np.tile(tally.levels, 2), counts)
    failed = np.repeat(np.repeat([1.0, 0.0], len(tally.levels)), counts)
    centre, width = levels.mean(), levels.std()
    design = np.column_stack([np.ones(len(levels)), (levels - centre) / width])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # convergence is checked below
        result = Model(failed, design).fit([ndtri(failed.mean()), 0.0], maxiter=200, disp=False)
    (shift, steepness), matrix = result.params, result.cov_params()
    if not (result.mle_retvals["converged"] and steepness > 0 and np.isfinite(matrix).all()):
        raise FitError("The probit likelihood has no clear maximum.")
    slopes = width / steepness**2 * np.array([[-steepness, shift], [0.0, -1.0]])
    errors = np.sqrt(np.diag(slopes @ matrix @ slopes.T))
    scatter = float(width / steepness)
    mean = float(centre - shift * scatter)
    if mean <= 0:
        raise FitError("Nearly all the tests failed, whatever their level. Test at lower levels.")
    return Probit(tally, mean, scatter, (float(errors[0]), float(errors[1])), float(result.llf))
