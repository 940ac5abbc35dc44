"""A sloped line that ends at a level fatigue limit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Knee, LifeModel
from fitlab.curves.basquin import Basquin
from fitlab.stats.distributions import Distribution, deviate


@dataclass(frozen=True)
class KneeLine(LifeModel):
    """log10 N = intercept + slope log10 S + scatter z above the limit; infinite at or below it.

    The limit is lognormal, with median `fatigue_limit` and `limit_scatter` in log10 S. Where
    that scatter is unknown, survival lines take the line's own scatter in the level's direction.
    A survival line is the sloped line and the limit, each at that survival. A part must fall
    short of both to fail, so more than the stated share survive near the corner.
    """

    intercept: float
    slope: float
    scatter: float
    fatigue_limit: float
    limit_scatter: float | None
    distribution: Distribution = "lognormal"
    kind: Literal["knee"] = "knee"

    def __post_init__(self) -> None:
        if not (self.slope < 0 < min(self.scatter, self.fatigue_limit)):
            raise ValueError("the slope must be negative, and the scatter and the limit positive")
        if self.limit_scatter is not None and not self.limit_scatter > 0:
            raise ValueError("the limit's scatter must be positive, or null if it is unknown")

    def log_life(self, level: Floats, survival: float) -> Floats:
        return np.where(level > self.limit(survival), self._line.log_life(level, survival), np.inf)

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        return np.maximum(self._line.level(log_cycles, survival), self.limit(survival))

    def knee(self, survival: float) -> Knee:
        limit = self.limit(survival)
        log_cycles = self._line.log_life(np.asarray(limit), survival)
        return Knee(limit, float(10.0**log_cycles), -self.slope)

    def limit(self, survival: float) -> float:
        """The level at or below which this share of parts never fails."""
        scatter = self.limit_scatter or self.scatter / -self.slope
        return float(self.fatigue_limit * 10.0 ** (scatter * deviate(survival)))

    @property
    def _line(self) -> Basquin:
        return Basquin(self.intercept, self.slope, self.scatter, self.distribution)
