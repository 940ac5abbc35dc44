"""Tabulated straight segments, as standards and papers print them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Knee, LifeModel
from fitlab.errors import CurveError
from fitlab.stats.distributions import deviate

# Mean - 2 SD is printed as 97.7% and computed as 97.725%; both name the same line.
_SAME_DEVIATE = 0.006


@dataclass(frozen=True)
class Segment:
    """log10 N = log_constant - slope log10 S, for levels from `down_to` upward."""

    log_constant: float
    slope: float
    down_to: float = 0.0

    def log_life(self, level: Floats | float) -> Floats:
        return np.asarray(self.log_constant - self.slope * np.log10(level))


@dataclass(frozen=True)
class Piecewise(LifeModel):
    """Segments from high levels to low; below the last one life is infinite.

    The segments are the line at `survival`. With `scatter` and `median_log_constant`, which
    belong to the segment numbered `main`, other survivals follow by scaling the level, so
    that knees stay at their lives.
    """

    segments: tuple[Segment, ...]
    survival: float
    scatter: float | None = None
    median_log_constant: float | None = None
    main: int = 0
    constant_amplitude_segments: tuple[Segment, ...] | None = None
    kind: Literal["piecewise"] = "piecewise"

    def log_life(self, level: Floats, survival: float) -> Floats:
        scaled = level / self.scale(survival)
        return np.select(
            [scaled >= segment.down_to for segment in self.segments],
            [segment.log_life(scaled) for segment in self.segments],
            np.inf,
        )

    def knee(self, survival: float) -> Knee | None:
        main = self.segments[self.main]
        if main.down_to == 0:
            return None
        cycles = float(10.0 ** main.log_life(main.down_to))
        return Knee(main.down_to * self.scale(survival), cycles, main.slope)

    def for_constant_amplitude(self) -> "Piecewise":
        return replace(self, segments=self.constant_amplitude_segments or self.segments)

    def scale(self, survival: float) -> float:
        """The factor on level from the tabulated line to the one at `survival`."""
        if abs(deviate(survival) - deviate(self.survival)) < _SAME_DEVIATE:
            return 1.0
        if self.median_log_constant is None or (self.scatter is None and survival != 0.5):
            raise CurveError(
                f"The curve has no scatter: it is given at a survival of {self.survival:g} only, "
                f"and cannot give {survival:g}. Leave the survival out to use it as it stands."
            )
        main = self.segments[self.main]
        log_constant = self.median_log_constant + (self.scatter or 0.0) * deviate(survival)
        return float(10.0 ** ((log_constant - main.log_constant) / main.slope))
