"""The mean count in a period, with its upper bounds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, gammaincinv

from fitlab.arrays import Floats
from fitlab.stats.intervals import student, t_interval
from fitlab.summary import Parameter

_ENOUGH_PERIODS = 10  # to judge a correlation by
_SIGNIFICANT = 0.01


@dataclass(frozen=True)
class Rate:
    """Counts in one period. `dispersion` is variance over mean: 1 for purely random starts.

    `correlation` is that of each period with the next, where it is significant.
    """

    mean: Parameter
    scatter: float | None
    dispersion: float | None
    t_bound: float | None
    count_bound: float
    overdispersed: bool = False
    correlation: float | None = None

    @property
    def bound(self) -> float:
        """The t bound, which needs scatter between periods; else the count model's."""
        return self.count_bound if self.t_bound is None else self.t_bound


def estimate_rate(counts: Floats, exposure: Floats, confidence: float) -> Rate:
    """`exposure` is each period's observed length, in periods.

    The ratio estimator is the plain mean and its standard error when all lengths are equal.
    """
    periods, mean = len(counts), float(counts.sum() / exposure.sum())
    residuals = counts - mean * exposure
    squares = float(np.sum(residuals**2))
    if periods < 2 or exposure.sum() < 2 or mean == 0:
        bound = _count_bound(counts, exposure, 1.0, confidence)
        return Rate(Parameter(mean), None, None, None, bound)
    error = float(np.sqrt(squares * periods / (periods - 1)) / exposure.sum())
    interval = t_interval(mean, error, periods - 1)
    dispersion = error**2 * float(exposure.sum()) / mean
    judged = periods >= _ENOUGH_PERIODS and dispersion > 1e-9
    correlation = float(residuals[1:] @ residuals[:-1]) / squares if judged else 0.0
    return Rate(
        replace(interval, lower=max(interval.lower or 0.0, 0.0)),
        error * float(np.sqrt(exposure.sum())),
        dispersion,
        mean + student(periods - 1, confidence) * error,
        _count_bound(counts, exposure, max(dispersion, 1.0), confidence),
        bool(chdtrc(periods - 1, dispersion * (periods - 1)) < _SIGNIFICANT),
        correlation if correlation > 2.33 / np.sqrt(periods) else None,
    )


def _count_bound(counts: Floats, exposure: Floats, inflation: float, confidence: float) -> float:
    """The exact Poisson bound, with the information cut by any excess scatter (quasi-Poisson)."""
    total, time = counts.sum() / inflation, exposure.sum() / inflation
    return float(gammaincinv(total + 1, confidence) / time)
