"""A curve that flattens toward one fatigue limit, which all parts share."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel
from fitlab.curves.basquin import Basquin
from fitlab.stats.distributions import Distribution


@dataclass(frozen=True)
class Stromeyer(LifeModel):
    """log10 N = intercept + slope log10(S - fatigue_limit) + scatter z.

    Life is infinite at or below the limit.
    """

    intercept: float
    slope: float
    scatter: float
    fatigue_limit: float
    distribution: Distribution = "lognormal"
    kind: Literal["stromeyer"] = "stromeyer"

    def __post_init__(self) -> None:
        if not (self.slope < 0 < min(self.scatter, self.fatigue_limit)):
            raise ValueError("the slope must be negative, and the scatter and the limit positive")

    def log_life(self, level: Floats, survival: float) -> Floats:
        with np.errstate(divide="ignore"):
            return self._line.log_life(np.maximum(level - self.fatigue_limit, 0.0), survival)

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        return self.fatigue_limit + self._line.level(log_cycles, survival)

    def limit(self, survival: float) -> float:
        """The level at or below which this share of parts never fails."""
        return self.fatigue_limit

    @property
    def _line(self) -> Basquin:
        return Basquin(self.intercept, self.slope, self.scatter, self.distribution)
