"""The design line of a regression: its lower bound as a smooth, falling function of level."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.fit import Bound, Bounds
from fitlab.stats.distributions import deviate
from fitlab.stats.regression import Regression

_RESAMPLED_NODES = 11
_NODES = 41
_STEPS = 3001
_FAR = 400.0  # decades of level: beyond any float


def line_bounds(
    regression: Regression,
    base: ArrayLike = (1.0, 0.0),
    direction: ArrayLike = (0.0, 1.0),
    *,
    offset: float = 0.0,
    offset_slope: float = 0.0,
) -> Bounds:
    """Bounds where, at x = log10 level, the predictors are base + x direction.

    The regression's offset there is offset + x offset_slope. The defaults suit a design of
    [1, x]; a fixed slope m is `line_bounds(fit, [1], [0], offset_slope=-m)`.
    """
    path = np.array([base, direction], dtype=np.float64)
    return partial(_bound, regression, path, (offset, offset_slope))


def _bound(
    fit: Regression, path: Floats, offset: tuple[float, float], survival: float, confidence: float
) -> Bound:
    if path[1] @ fit.coefficients + offset[1] >= 0:
        raise FitError("Life does not fall as the level rises, so there is no design line.")
    centre, width = _waist(fit, path, survival)

    def rows(x: Floats) -> Floats:
        return np.asarray(path[0] + x[:, None] * path[1])

    def turned(angles: Floats) -> Floats:
        return rows(centre + width * np.tan(angles * np.pi / 2))

    def resampled(angles: Floats) -> Floats:
        return fit.roots(turned(angles), survival, confidence)

    def critical(angles: Floats) -> Floats:
        if fit.exact:
            return fit.critical(turned(angles), survival, confidence)
        roots = _polynomial(resampled, resamplings)(angles)
        return fit.critical(turned(angles), survival, confidence, roots)

    # The critical value levels off far from the tests, so it is a smooth function of the angle
    # whose tangent is the distance from the narrowest point of the band. A few nodes fix it.
    resamplings, nodes = (_RESAMPLED_NODES, _NODES) if path[1].any() else (1, 1)
    factor_at = _polynomial(critical, nodes)

    def log_life(x: Floats) -> Floats:
        factor = factor_at(np.arctan((x - centre) / width) * 2 / np.pi)
        estimate = fit.quantile(rows(x), survival, offset[0] + offset[1] * x)
        return np.asarray(estimate - factor * fit.std_error(rows(x), survival))

    return Bound(fit.bound_method, falling(log_life, centre, width))


def falling(
    log_life: Callable[[Floats], Floats], centre: float, width: float
) -> Callable[[Floats], Floats]:
    """A bound given in log10 level, as a function of level that never rises.

    It is held level where it would turn back, as it does when the slope is uncertain: life is
    no shorter at a lower level, so what is assured at one level is assured below it. The table
    behind it is densest within `width` of `centre`, where the bound bends.
    """
    x = centre + width * np.tan(np.linspace(-1, 1, _STEPS) * np.pi / 2 * (1 - 1 / _STEPS))
    x[0], x[-1] = min(x[0], -_FAR), max(x[-1], _FAR)
    y, middle = log_life(x), _STEPS // 2
    below = np.maximum.accumulate(y[middle::-1])[:0:-1]
    return partial(_interpolate, x, np.concatenate([below, np.minimum.accumulate(y[middle:])]))


def _polynomial(function: Callable[[Floats], Floats], count: int) -> Callable[[Floats], Floats]:
    """`function` on [-1, 1], from its values at this many Chebyshev nodes."""
    nodes = chebyshev.chebpts1(count)
    series = function(nodes) @ chebyshev.chebvander(nodes, count - 1) * 2 / count
    series[0] /= 2
    return lambda x: np.asarray(chebyshev.chebval(x, series))


def _waist(fit: Regression, path: Floats, survival: float) -> tuple[float, float]:
    """Where the standard error is least, and the distance at which its square has doubled."""
    full = np.column_stack([path, [deviate(survival, fit.distribution), 0.0]])
    (level, cross), (_, slope) = full @ fit.covariance @ full.T
    if slope <= 0:
        return 0.0, 1.0
    return float(-cross / slope), float(np.sqrt(max(level / slope - (cross / slope) ** 2, 1e-18)))


def _interpolate(x: Floats, y: Floats, level: Floats) -> Floats:
    return np.asarray(np.interp(np.log10(level), x, y))
