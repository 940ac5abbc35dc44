"""Nishijima's hyperbola, with its scatter in strength."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel
from fitlab.stats.distributions import Distribution, deviate


@dataclass(frozen=True)
class Nishijima(LifeModel):
    """A sloped line that rounds off into a level fatigue limit.

    With u = log10(knee_cycles / N) and w = `knee_width`, in decades of life::

        log10 S = log10 fatigue_limit - (u + sqrt(u^2 + w^2)) / (2 slope) + strength_scatter z

    The asymptotes cross at `knee_cycles`, and `slope` is that of the sloped one, as
    d log N / d log S. z is standard normal, or smallest extreme value for Weibull strengths. The
    scatter of life grows as the curve flattens. The form is that of Meeker and others,
    arXiv 2212.04550.
    """

    fatigue_limit: float
    slope: float
    knee_cycles: float
    knee_width: float
    strength_scatter: float
    distribution: Distribution = "lognormal"
    kind: Literal["nishijima"] = "nishijima"

    def __post_init__(self) -> None:
        sizes = self.fatigue_limit, self.knee_cycles, self.knee_width, self.strength_scatter
        if not self.slope < 0 < min(sizes):
            raise ValueError("the slope must be negative, and the other constants positive")

    def log_life(self, level: Floats, survival: float) -> Floats:
        return self.log_life_above(level / self.limit(survival))

    def log_life_above(self, ratio: Floats) -> Floats:
        """log10 of the life of a part that is loaded to this multiple of its own limit."""
        height = -self.slope * np.log10(ratio)
        beyond = self.knee_width**2 / (4 * np.where(height > 0, height, 1.0)) - height
        return np.where(height > 0, np.log10(self.knee_cycles) + beyond, np.inf)

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        height, _ = rounded_ramp(np.log10(self.knee_cycles) - log_cycles, self.knee_width)
        with np.errstate(over="ignore"):
            return np.asarray(self.limit(survival) * 10.0 ** (height / -self.slope))

    def limit(self, survival: float) -> float:
        """The level at or below which this share of parts never fails."""
        shift = self.strength_scatter * deviate(survival, self.distribution)
        return float(self.fatigue_limit * 10.0**shift)


def rounded_ramp(u: Floats, width: Floats | float) -> tuple[Floats, Floats]:
    """(u + sqrt(u^2 + width^2)) / 2 and its derivative, with no digits lost where u < 0."""
    radius = np.hypot(u, width)
    far = (radius + np.abs(u)) / 2
    height = np.where(u > 0, far, width * width / (4 * far))
    with np.errstate(invalid="ignore"):
        return height, height / radius
