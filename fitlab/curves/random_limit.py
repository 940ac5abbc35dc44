"""Pascual and Meeker's curve, on which each part has a fatigue limit of its own."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel
from fitlab.stats.distributions import Distribution, deviate

_STEP = 0.01  # decades of strength above the limit between tabulated lives
_FAR = 1e6  # decades over which a survival line runs on straight beyond its table


@dataclass(frozen=True)
class RandomLimit(LifeModel):
    """log10 N = intercept + slope log10(S - limit) + scatter z, for a part with that limit.

    The limit is lognormal, with median `fatigue_limit` and `limit_scatter` in log10 S.
    `distribution` is that of z.
    """

    intercept: float
    slope: float
    scatter: float
    fatigue_limit: float
    limit_scatter: float
    distribution: Distribution = "lognormal"
    kind: Literal["random-limit"] = "random-limit"

    def __post_init__(self) -> None:
        if not (self.slope < 0 < min(self.scatter, self.fatigue_limit, self.limit_scatter)):
            raise ValueError("the slope must be negative, and both scatters and the limit positive")

    def log_life(self, level: Floats, survival: float) -> Floats:
        excess, log_cycles = _table(self, survival)
        above = level - self.limit(survival)
        finite = np.interp(np.log10(np.where(above > 0, above, 1.0)), excess, log_cycles)
        return np.where(above > 0, finite, np.inf)

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        excess, lives = _table(self, survival)
        with np.errstate(over="ignore"):
            return self.limit(survival) + 10.0 ** np.interp(log_cycles, lives[::-1], excess[::-1])

    def limit(self, survival: float) -> float:
        """The level at or below which this share of parts never fails."""
        return float(self.fatigue_limit * 10.0 ** (self.limit_scatter * deviate(survival)))


@lru_cache(maxsize=256)
def _table(model: RandomLimit, survival: float) -> tuple[Floats, Floats]:
    """log10 of the level's excess over the limit, rising, and log10 of the life there.

    Far from the limit and very near it, the one is a straight line of the other.
    """
    from fitlab.curves.strength_sum import FINE, StrengthSum

    ln10 = np.log(10.0)
    reserve = np.arange(np.log10(model.limit_scatter) - 4, 4, _STEP)
    total = StrengthSum(
        limit=np.zeros(1),
        limit_scatter=np.array([ln10 * model.limit_scatter]),
        reserve=ln10 * reserve,
        reserve_scatter=np.array([ln10 * model.scatter / -model.slope]),
        distribution=model.distribution,
        points=FINE,
    )
    above = model.fatigue_limit * np.exp(total.log_strength(survival)) - model.limit(survival)
    log_cycles = model.intercept + model.slope * (reserve + np.log10(model.fatigue_limit))
    # Rounding can swamp the smallest excesses of an extreme survival.
    start = np.flatnonzero(np.diff(above, prepend=0.0) <= 0).max(initial=-2) + 2
    excess, log_cycles = np.log10(above[start:]), log_cycles[start:]
    return (
        np.r_[excess[0] - _FAR, excess, excess[-1] + _FAR],
        np.r_[log_cycles[0] - model.slope * _FAR, log_cycles, log_cycles[-1] + model.slope * _FAR],
    )
