"""The straight line in log-log."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel, shift
from fitlab.stats.distributions import Distribution


@dataclass(frozen=True)
class Basquin(LifeModel):
    """log10 N = intercept + slope log10 S + scatter z.

    z is standard normal, or smallest extreme value for Weibull lives; with Weibull scatter
    the line itself is the characteristic life, which 36.8% outlive.
    """

    intercept: float
    slope: float
    scatter: float | None
    distribution: Distribution = "lognormal"
    kind: Literal["basquin"] = "basquin"

    def log_life(self, level: Floats, survival: float) -> Floats:
        return self._intercept(survival) + self.slope * np.log10(level)

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        with np.errstate(over="ignore"):
            return 10.0 ** ((log_cycles - self._intercept(survival)) / self.slope)

    def _intercept(self, survival: float) -> float:
        return self.intercept + shift(self.scatter, survival, self.distribution)
