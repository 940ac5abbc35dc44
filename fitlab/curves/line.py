"""One line of a curve: that of a survival, or its confidence bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.curves.base import invert
from fitlab.summary.digits import percent


@dataclass(frozen=True)
class Basis:
    """Which line of a curve: a survival, and how sure it is if it is a confidence bound."""

    survival: float
    confidence: float | None = None

    def __str__(self) -> str:
        share = "median" if self.survival == 0.5 else f"{percent(self.survival)} survival"
        return f"{share}, {percent(self.confidence)} confidence" if self.confidence else share


@dataclass(frozen=True)
class CurveLine:
    """One line of a curve, in the curve's own measure and unit. It raises no warnings."""

    basis: Basis
    log_life: Callable[[Floats], Floats]
    _level: Callable[[Floats], Floats] | None = None

    def life(self, level: ArrayLike) -> Floats:
        """Cycles: infinite at a level of zero, and zero where the data bound nothing."""
        levels = np.asarray(level, dtype=np.float64)
        loaded = levels > 0
        log = self.log_life(np.where(loaded, levels, 1.0).ravel()).reshape(levels.shape)
        with np.errstate(over="ignore"):
            return np.where(loaded, 10.0**log, np.inf)

    def level(self, cycles: ArrayLike) -> Floats:
        """The highest level that gives at least this life; zero if none does."""
        log = np.log10(np.asarray(cycles, dtype=np.float64))
        found = self._level(log.ravel()) if self._level else invert(self.log_life, log.ravel())
        return found.reshape(np.shape(log))
