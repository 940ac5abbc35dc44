"""Confidence intervals from an estimate and its covariance: Student's, Fieller's, delta method."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, stdtrit

from fitlab.arrays import Floats
from fitlab.summary import Parameter

_LARGEST_POWER = 100.0


def student(freedom: float, probability: float = 0.975) -> float:
    """The quantile of Student's t; the default is that of a two-sided 95% interval."""
    return float(stdtrit(freedom, probability))


def t_interval(value: float, error: float, freedom: float, widening: float = 1.0) -> Parameter:
    """An estimate with Student's 95% interval. `widening` multiplies the interval alone."""
    half = student(freedom) * widening * error
    return Parameter(value, error, value - half, value + half)


def scatter_interval(scatter: float, freedom: float) -> tuple[float, float]:
    """The 95% interval of a standard deviation, from chi-square."""
    lower, upper = (scatter * np.sqrt(freedom / chdtri(freedom, [0.025, 0.975]))).tolist()
    return lower, upper


def delta_error(gradient: ArrayLike, covariance: ArrayLike) -> float:
    """The standard error of a function of estimates, from its gradient (the delta method)."""
    slopes = np.asarray(gradient, dtype=np.float64)
    return math.sqrt(max(float(slopes @ np.asarray(covariance) @ slopes), 0.0))


def delta_errors(
    function: Callable[[Floats], Floats], estimates: Floats, covariance: Floats, steps: ArrayLike
) -> Floats:
    """The standard error of each value of `function`, by forward differences of these `steps`."""
    values, sizes = function(estimates), np.broadcast_to(steps, len(estimates))
    gradients = np.zeros((len(estimates), len(values)))
    for index in np.flatnonzero(sizes):
        moved = estimates + sizes[index] * (np.arange(len(estimates)) == index)
        gradients[index] = (function(moved) - values) / sizes[index]
    return np.array([delta_error(gradient, covariance) for gradient in gradients.T])


def fieller(
    estimates: Floats,
    covariance: Floats,
    top: ArrayLike,
    bottom: ArrayLike,
    critical: float,
    added: float = 0.0,
) -> Parameter:
    """(added + top . estimates) / (bottom . estimates), with Fieller's interval.

    `critical` is t. The interval is unknown where the denominator may be zero.
    """
    rows = np.array([top, bottom], dtype=np.float64)
    numerator, denominator = (rows @ estimates + (added, 0.0)).tolist()
    value = numerator / denominator
    # About the estimate, so that no digits are lost when the scatter is small.
    rows[0] -= value * rows[1]
    (own, cross), (_, below) = (rows @ covariance @ rows.T).tolist()
    error, square = max(own, 0.0) ** 0.5 / abs(denominator), critical**2
    room = denominator**2 - square * below
    if room <= 0:
        return Parameter(value, error)
    centre = value - square * cross / room
    half = max((square * cross) ** 2 + room * square * own, 0.0) ** 0.5 / room
    return Parameter(value, error, centre - half, centre + half)


def satterthwaite(variances: ArrayLike, freedoms: ArrayLike) -> float:
    """The degrees of freedom of a sum of independent variances (Welch and Satterthwaite)."""
    parts = np.asarray(variances, dtype=np.float64)
    spread = float((parts**2 / np.asarray(freedoms)).sum())
    return float(parts.sum() ** 2 / spread) if spread > 0 else np.inf


def from_log(log: Parameter) -> Parameter:
    """10 to the power of an estimate. What would be beyond 1e100 either way is unknown."""
    value, lower, upper = (
        None if x is None or abs(x) > _LARGEST_POWER else 10.0**x
        for x in (log.value, log.lower, log.upper)
    )
    error = value * math.log(10) * log.std_error if value and log.std_error else None
    return Parameter(value, error, lower, upper)


def without_false_certainty(parameter: Parameter) -> Parameter:
    """Points that lie exactly on a line say nothing of its error: it is unknown, not zero."""
    return parameter if parameter.std_error else Parameter(parameter.value)
