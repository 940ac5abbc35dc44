"""What a method of assessment hands back, and the trail that it leaves on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.line import CurveLine
from fitlab.summary import Notice, amount, labelled, rounded, span

MEAN_ASSUMED = Notice(
    "mean-assumed",
    "No mean stress is given, so the load is taken as fully reversed. State it: --mean.",
)
RESIDUAL = labelled("Residual stress", "MPa")


@dataclass(frozen=True)
class Factor:
    """One thing that was applied to the load or the curve. `key` is its name in JSON."""

    key: str
    label: str
    value: float | None
    note: str = ""


@dataclass
class Trail:
    """Every factor, equation and warning, in the order in which they arose."""

    factors: list[Factor] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    sensitivities: dict[str, float] = field(default_factory=dict)

    def add(self, key: str, label: str, value: float | None, note: str = "") -> None:
        self.factors.append(Factor(key, label, value, note))

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The level on the curve, and the life, of each block of cycles.

    `damage_at` gives the damage of one repeat with all loads multiplied by a factor. It is a
    method of a plain object, so that an assessment can be pickled.
    """

    line: CurveLine
    levels: Floats
    lives: Floats
    damage_at: Callable[[float], float]
    local: dict[str, float] = field(default_factory=dict)
    median_lives: dict[str, float] = field(default_factory=dict)


def damages(count: Floats, lives: Floats) -> Floats:
    """n / N for positive counts: infinite where the life is zero."""
    with np.errstate(divide="ignore", over="ignore"):
        return count / lives


def inverse(value: float) -> float:
    """Damage to life, or life to damage."""
    return 1 / value if value else np.inf


def stress_span(low: float, high: float) -> str:
    """Two stresses, or one where they read the same."""
    return amount(low, "MPa") if rounded(low) == rounded(high) else span(low, high, "MPa")
