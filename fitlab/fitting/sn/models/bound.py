"""The design line of a curved model: its lowest survival line over a likelihood region."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.fitting.fit import Bound
from fitlab.fitting.sn.models.limit_model import LEAST_LIMIT, LimitModel
from fitlab.stats.critical import quantile_root
from fitlab.stats.profile import LocalMaximum, Region

METHOD = "likelihood ratio, corrected for sample size"

_FAR = 1e4  # decades over which a line runs on straight beyond its nodes
# Near its bend a curve is far from linear in its coefficients. With the linear model's critical
# value, simulated 90% bounds held there 86% to 89% of the time.
BEND_ALLOWANCE = 0.15


def region(
    family: LimitModel,
    found: Sequence[LocalMaximum],
    size: tuple[float, int],
    survival: float,
    confidence: float,
) -> Region:
    """The region for a bound that rests on `size`: so many tests and so many coefficients."""
    return Region(family, found, quantile_root(*size, survival, confidence) + BEND_ALLOWANCE)


def lowest_limit(family: LimitModel, within: Region, survival: float) -> float:
    """The lower bound of the fatigue limit, as a share of the highest failure level."""
    starts = [*within.peaks, *family.starts()[:2]]
    limit, _ = within.lowest(lambda theta: 10.0 ** family.log_limit(theta, survival), starts)
    return limit if limit > 2 * LEAST_LIMIT else 0.0


def capped(bound: Bound, ceiling: Callable[[Floats], Floats]) -> Bound:
    """The bound, held at or below another line."""
    return Bound(bound.method, partial(_lower, bound.log_life, ceiling))


def _lower(one: Callable[[Floats], Floats], other: Callable[[Floats], Floats], x: Floats) -> Floats:
    return np.asarray(np.minimum(one(x), other(x)))


def through(x: Floats, y: Floats) -> Callable[[Floats], Floats]:
    """A smooth curve through falling nodes that never rises, and runs on straight beyond them."""
    from scipy.interpolate import PchipInterpolator

    grid = np.interp(np.arange(0, len(x) - 0.999, 1 / 64), np.arange(len(x)), x)
    first, last = (y[1] - y[0]) / (x[1] - x[0]), (y[-1] - y[-2]) / (x[-1] - x[-2])
    xs = np.r_[x[0] - _FAR, grid, x[-1] + _FAR]
    ys = np.r_[y[0] - first * _FAR, PchipInterpolator(x, y)(grid), y[-1] + last * _FAR]
    return partial(_interpolated, xs, np.minimum.accumulate(ys))


def _interpolated(nodes: Floats, y: Floats, x: Floats) -> Floats:
    return np.asarray(np.interp(x, nodes, y))
