"""The distribution behind the random-limit model.

A part's strength at a given life is its fatigue limit plus a reserve, and the two scatter
independently. In the plane of their standard deviates, the parts whose strength equals a level
lie on a curve with one level and one upright asymptote. A fixed rule over either deviate fails
on the branch that is steep in it, and makes false likelihood maxima. So the curve is cut where
its slope is one, and each branch is integrated over the deviate in which it is flat.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from fitlab.arrays import Floats
from fitlab.stats.distributions import Distribution, deviate

COARSE, FINE = 32, 80  # Gauss-Legendre points on each branch
_REACH = {COARSE: 6.5, FINE: 9.0}  # standard deviations that they cover
_TINY = 1e-300
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def log_density(z: Floats, distribution: Distribution = "lognormal") -> Floats:
    """Of a standard normal or smallest-extreme-value deviate."""
    if distribution == "weibull":
        return z - np.exp(np.minimum(z, 50.0))
    return np.asarray(-0.5 * z * z - _LOG_ROOT_TWO_PI)


def log_survival(z: Floats, distribution: Distribution = "lognormal") -> Floats:
    """Of a standard normal or smallest-extreme-value deviate."""
    return -np.exp(np.minimum(z, 50.0)) if distribution == "weibull" else log_ndtr(-z)


@dataclass(frozen=True)
class StrengthSum:
    """exp(limit + limit_scatter x normal) + exp(reserve + reserve_scatter x z); arrays broadcast.

    All logs here are natural.
    """

    limit: Floats
    limit_scatter: Floats
    reserve: Floats
    reserve_scatter: Floats
    distribution: Distribution
    points: int = COARSE

    def survival(self, log_level: Floats) -> Floats:
        """The share of parts that are stronger than the level."""
        return _Contour(self, log_level).survival()

    def growth(self, log_level: Floats) -> Floats:
        """The derivative of `survival` by `reserve`, to which the density of life is due."""
        contour = _Contour(self, log_level)
        return contour.density(contour.reserve_share)

    def log_strength(self, survival: float) -> Floats:
        """The level that this share of parts is stronger than, by Newton's method in a bracket."""
        low = np.maximum(*self._parts(survival))
        high = np.logaddexp(*self._parts(1 - np.sqrt(1 - survival)))
        guess = np.clip(np.logaddexp(*self._parts(survival)), low, high)
        for _ in range(60):
            contour = _Contour(self, guess)
            score = ndtri(np.clip(contour.survival(), _TINY, 1 - 1e-16))
            miss = score + deviate(survival)
            step = miss * np.exp(log_density(score)) / contour.density(1.0)
            low, high = np.where(miss > 0, guess, low), np.where(miss > 0, high, guess)
            inside = (low - 1e-12 <= guess + step) & (guess + step <= high + 1e-12)
            guess = np.where(inside, guess + step, (low + high) / 2)
            if ((inside & (np.abs(miss) < 1e-6)) | (high - low < 1e-13)).all():
                break
        return guess

    def _parts(self, survival: float) -> tuple[Floats, Floats]:
        return (
            self.limit + self.limit_scatter * deviate(survival),
            self.reserve + self.reserve_scatter * deviate(survival, self.distribution),
        )


class _Contour:
    """Quadrature points on both branches, along a new last axis; shares are of the level."""

    def __init__(self, total: StrengthSum, log_level: Floats) -> None:
        self._distribution, self._points = total.distribution, total.points
        limit, reserve = ((part - log_level)[..., None] for part in (total.limit, total.reserve))
        first, second = total.limit_scatter[..., None], total.reserve_scatter[..., None]
        self._scatters = first, second
        self._limit_cut = (np.log(second / (first + second)) - limit) / first
        self._reserve_cut = (np.log(first / (first + second)) - reserve) / second

        deviates, self._limit_weights = self._rule(self._limit_cut, "lognormal")
        self._left = 1 - np.exp(limit + first * deviates)
        self._reserve_needed = (np.log(self._left) - reserve) / second

        deviates, self._reserve_weights = self._rule(self._reserve_cut, self._distribution)
        self._given = np.exp(reserve + second * deviates)
        self._limit_needed = (np.log1p(-self._given) - limit) / first

    @property
    def reserve_share(self) -> Floats:
        return np.concatenate([self._left, self._given], axis=-1)

    def survival(self) -> Floats:
        corner = ndtr(-self._limit_cut) * self._exceeds(self._reserve_cut)
        branches = self._limit_weights * self._exceeds(self._reserve_needed)
        branches += self._reserve_weights * ndtr(-self._limit_needed)
        return np.asarray(np.clip(corner[..., 0] + branches.sum(axis=-1), _TINY, 1.0))

    def density(self, factor: Floats | float) -> Floats:
        """The density of the log strength at the level, with each point weighted by `factor`."""
        first, second = self._scatters
        by_limit = np.exp(log_density(self._reserve_needed, self._distribution))
        by_reserve = np.exp(log_density(self._limit_needed))
        terms = [
            self._limit_weights * by_limit / (second * self._left),
            self._reserve_weights * by_reserve / (first * (1 - self._given)),
        ]
        return np.asarray((np.concatenate(terms, axis=-1) * factor).sum(axis=-1) + _TINY)

    def _exceeds(self, z: Floats) -> Floats:
        return ndtr(-z) if self._distribution == "lognormal" else np.exp(log_survival(z, "weibull"))

    def _rule(self, cut: Floats, distribution: Distribution) -> tuple[Floats, Floats]:
        """Deviates below `cut` and their probabilities, spaced as normal scores."""
        reach = _REACH[self._points]
        weibull = distribution == "weibull"
        top = -ndtri_exp(log_survival(np.maximum(cut, -600.0), "weibull")) if weibull else cut
        top = np.minimum(top, reach)
        width = np.maximum(top + reach, 2.0)
        places, weights = _legendre(self._points)
        scores = top - width * places
        weights = width * weights * np.exp(log_density(scores))
        if weibull:
            scores = np.minimum(np.log(_TINY - log_ndtr(-scores)), cut)
        return scores, weights


@cache
def _legendre(points: int) -> tuple[Floats, Floats]:
    places, weights = np.polynomial.legendre.leggauss(points)
    return (places + 1) / 2, weights / 2
