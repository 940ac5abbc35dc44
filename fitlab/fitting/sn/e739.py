"""The statistics of ASTM E739: nominal levels, replication, lack of fit and the median's band."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc, fdtri

from fitlab.arrays import Floats, Ints
from fitlab.curves.line import CurveLine
from fitlab.stats.regression import Regression

CONFIDENCE = 0.95
_SAME_LEVEL = 0.04  # of the tested span of log level


@dataclass(frozen=True)
class LackOfFit:
    """F for the level means against the line, and the value that it exceeds by chance in 5%."""

    f: float
    limit: float
    p_value: float
    degrees_of_freedom: tuple[int, int]


def nominal_levels(log_levels: Floats) -> Ints:
    """The number of each test's nominal level, counted from the lowest.

    Where most tests repeat a level exactly, the levels are nominal already. Otherwise they are
    measured values, and those close together belong to one level.
    """
    values, which, counts = np.unique(log_levels, return_inverse=True, return_counts=True)
    repeated = 2 * counts[counts > 1].sum() > len(log_levels)
    width = (0.005 if repeated else _SAME_LEVEL) * (values[-1] - values[0])
    numbers, start = [0], values[0]
    for value in values[1:]:
        beyond = value - start > width
        numbers.append(numbers[-1] + int(beyond))
        start = value if beyond else start
    return np.array(numbers, dtype=np.int64)[which]


def lack_of_fit(fit: Regression, log_levels: Floats) -> LackOfFit | None:
    """None where the test does not apply: it needs least squares, spare levels and repeats."""
    levels = nominal_levels(log_levels)
    counts = np.bincount(levels)
    between, within = len(counts) - len(fit.coefficients), len(levels) - len(counts)
    if not (fit.exact and fit.scatter and between > 0 and within > 0):
        return None
    means = np.bincount(levels, fit.log_cycles) / counts
    pure = float(np.sum((fit.log_cycles - means[levels]) ** 2))
    if pure < 1e-20:
        return None
    misfit = float(np.sum(np.bincount(levels, fit.residuals) ** 2 / counts))
    f = misfit / between / (pure / within)
    limit = float(fdtri(between, within, CONFIDENCE))
    return LackOfFit(f, limit, float(fdtrc(between, within, f)), (between, within))


def band(fit: Regression, median: CurveLine, levels: ArrayLike) -> tuple[Floats, Floats]:
    """The lower and upper lives of the Working-Hotelling band around the whole median line.

    It is exact under least squares, and otherwise widened as the parameters' intervals are.
    """
    size = len(fit.coefficients)
    rows = np.vander(np.log10(levels), size, increasing=True)
    half = np.sqrt(size * fdtri(size, fit.freedom, CONFIDENCE)) * fit.std_error(rows, 0.5)
    factor, lives = 10 ** np.minimum(half * fit.inflation, 300), median.life(levels)
    with np.errstate(over="ignore"):
        return lives / factor, lives * factor
