"""What every life model and every library entry has in common.

All of these are frozen dataclasses of plain numbers, text and tuples. Their fields are the
stored format: the library validates them and derives its JSON Schema from them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import CurveError
from fitlab.mechanics.roots import last_true
from fitlab.stats.distributions import Distribution, deviate
from fitlab.summary import Notice

Measure: TypeAlias = Literal["amplitude", "range", "maximum"]
Origin: TypeAlias = Literal["fitted", "standard", "literature"]

_LOG_LEVEL_LIMIT = 15.0


@dataclass(frozen=True)
class Knee:
    """Where a sloped line ends. `slope` is m, which is positive."""

    level: float
    cycles: float
    slope: float


class LifeModel(ABC):
    """Life against level. A subclass has a field `kind` and a line in `curves.models`."""

    @abstractmethod
    def log_life(self, level: Floats, survival: float) -> Floats:
        """log10 of the life at positive levels: never rising, and +inf for an infinite life."""

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        """The highest level that gives at least this life."""
        return invert(lambda level: self.log_life(level, survival), log_cycles)

    def limit(self, survival: float) -> float | None:
        """The level at or below which this share of parts never fails, if the model has one."""
        return None

    def knee(self, survival: float) -> Knee | None:
        """The knee that Miner's variants start from, if the model has one."""
        return None


def invert(log_life: Callable[[Floats], Floats], log_cycles: Floats) -> Floats:
    """The highest level at which `log_life` reaches `log_cycles`; zero if it never does."""
    low = np.full(np.shape(log_cycles), -_LOG_LEVEL_LIMIT)
    log = last_true(lambda x: log_life(np.asarray(10.0**x)) >= log_cycles, low, _LOG_LEVEL_LIMIT)
    return np.where(log > low, 10.0**log, 0.0)


def shift(scatter: float | None, survival: float, distribution: Distribution) -> float:
    """The step in log10 N from the location line to a survival line."""
    if scatter is not None:
        return scatter * deviate(survival, distribution)
    if survival == 0.5:
        return 0.0
    raise CurveError(
        f"The curve has no scatter, so it cannot give a survival of {survival:g}. "
        "Leave the survival out to use the curve as it stands."
    )


@dataclass(frozen=True)
class Covariance:
    """Of the estimates of the fields that `names` lists, with t's degrees of freedom if any."""

    names: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]
    degrees_of_freedom: float | None = None

    @classmethod
    def of(cls, names: tuple[str, ...], matrix: Floats, freedom: float | None) -> "Covariance":
        return cls(names, tuple(map(tuple, matrix.tolist())), freedom)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """Something a library can hold. The fields from `name` on are set when it is loaded.

    `cautions` are those that it was published with, and that every use of it repeats.
    """

    origin: Origin = "fitted"
    reference: str | None = None
    name: str | None = field(default=None, compare=False)
    library_name: str | None = field(default=None, compare=False)
    library_version: str | None = field(default=None, compare=False)
    library_hash: str | None = field(default=None, compare=False)
    cautions: tuple[Notice, ...] = field(default=(), compare=False)
