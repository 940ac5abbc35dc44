"""The median strength of a straight line with its uncertainty, and ratios of such strengths."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fitlab.stats.regression import Regression
from fitlab.summary import Parameter, rounded


@dataclass(frozen=True)
class LogStrength:
    """log10 of a level. `error` is widened for the size of the series; None is unknown."""

    value: float
    error: float | None = 0.0
    freedom: float = np.inf


def log_strength(fit: Regression, slope: float | None, cycles: float) -> LogStrength:
    """Where the median line gives this life, by the delta method."""
    gradient = float(fit.coefficients[1]) if slope is None else -slope
    start = fit.quantile(np.eye(1, len(fit.coefficients)), 0.5)[0]
    x = float((np.log10(cycles) - start) / gradient)
    if not fit.scatter:
        return LogStrength(x, None)
    # A slope that may be zero puts no limits on the strength.
    if slope is None and (fit.parameter(gradient, [0, 1]).upper or 0) >= 0:
        return LogStrength(x, None)
    error = fit.std_error(np.vander([x], len(fit.coefficients), increasing=True), 0.5)[0]
    return LogStrength(x, float(error * fit.inflation / -gradient), fit.freedom)


def ratio(first: LogStrength, second: LogStrength) -> Parameter:
    """first / second with Welch's 95% interval, which needs no common slope or scatter."""
    gap = first.value - second.value
    if first.error is None or second.error is None or abs(gap) > 100:
        return Parameter(10**gap if abs(gap) <= 100 else None)
    error = float(np.hypot(first.error, second.error))
    freedom = error**4 / (first.error**4 / first.freedom + second.error**4 / second.freedom)
    half = min(float(stdtrit(freedom, 0.975)) * error, 100.0)
    return Parameter(
        10**gap, 10**gap * error * float(np.log(10)), 10 ** (gap - half), 10 ** (gap + half)
    )


def with_interval(item: Parameter) -> str:
    """A ratio as a sentence quotes it."""
    value, lower, upper = (rounded(number, 3) for number in (item.value, item.lower, item.upper))
    return value if item.lower is None else f"{value} (95% interval {lower} to {upper})"
