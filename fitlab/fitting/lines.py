"""The median, survival and design lines of a fit, read at levels and at lives."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis, CurveLine
from fitlab.summary import Cell, Listing, Notice, joined, labelled, rounded, say
from fitlab.summary.digits import percent

_NO_USE = 0.05  # a design strength below this share of the estimate says only "unknown"


@dataclass(frozen=True)
class LivesAtLevel:
    """Cycles at one level: inf for an infinite life, and None where the data do not tell."""

    level: float
    median_cycles: float | None
    survival_cycles: float | None
    design_cycles: float | None


@dataclass(frozen=True)
class StrengthsAtLife:
    """The levels that give one life, and None where the data do not tell."""

    cycles: float
    median_level: float | None
    survival_level: float | None
    design_level: float | None


@dataclass(frozen=True)
class Lines:
    """`design` is None where the data give no bound, and `obstacle` then says why."""

    curve: Curve
    basis: Basis
    median: CurveLine
    survival: CurveLine | None
    design: CurveLine | None
    method: str | None
    obstacle: str = ""

    @property
    def labels(self) -> tuple[str, str, str]:
        return "Median", f"{percent(self.basis.survival)} survival", f"Design: {self.basis}"

    def lives(self, levels: Sequence[float]) -> list[LivesAtLevel]:
        columns = (lives_on(line, levels) for line in (self.median, self.survival, self.design))
        return [
            LivesAtLevel(level, median, survival, design if design and design >= 1 else None)
            for level, median, survival, design in zip(levels, *columns, strict=True)
        ]

    def strengths(self, cycles: Sequence[float]) -> list[StrengthsAtLife]:
        median, survival, design = (
            levels_on(line, cycles) for line in (self.median, self.survival, self.design)
        )
        design = [
            bound if bound and bound > _NO_USE * (estimate or 0.0) else None
            for estimate, bound in zip(survival, design, strict=True)
        ]
        rows = zip(map(float, cycles), median, survival, design, strict=True)
        return [StrengthsAtLife(*row) for row in rows]

    def listings(self, levels: Sequence[float], cycles: Sequence[float]) -> list[Listing]:
        axis = self.curve.axis_label
        lives = [_cells(astuple(life)) for life in self.lives(levels)]
        strengths = [_cells(astuple(strength)) for strength in self.strengths(cycles)]
        title = labelled(f"Strength: {self.curve.level_name}", self.curve.unit)
        found = [
            Listing("Life in cycles", (axis, *self.labels), lives, digits=(5, 3, 3, 3)),
            Listing(title, ("Cycles", *self.labels), strengths),
        ]
        return [listing for listing in found if listing.rows]

    def warnings(
        self, shown: Sequence[float], asked: Sequence[float], cycles: Sequence[float]
    ) -> tuple[Notice, ...]:
        """Of design values that are missing, and of answers beyond the tests."""
        strengths = self.strengths(cycles)
        levels = [*asked, *(level for item in strengths for level in astuple(item)[1:] if level)]
        beyond = self.curve.extrapolation(levels) or self._beyond(cycles)
        if self.design is None:
            return (Notice("no-bound", self.obstacle), *beyond) if self.survival else beyond
        places = [
            self.curve.amount(life.level)
            for life in self.lives(shown)
            if life.design_cycles is None
        ]
        places += [f"{rounded(item.cycles)} cycles" for item in strengths if not item.design_level]
        if not places:
            return beyond
        message = say(
            "The data cannot bound the design value at {}. Test more specimens near there, or ask "
            "for a lower survival or confidence.",
            joined(", ", places),
        )
        return (Notice("no-bound", message), *beyond)

    def _beyond(self, cycles: Sequence[float]) -> tuple[Notice, ...]:
        """A curve that levels off gives a tested level for a life far beyond any test."""
        tested = self.curve.tested
        if tested is None or max(cycles, default=0) <= 2 * tested.cycles[1]:
            return ()
        message = (
            f"No test ran beyond {rounded(tested.cycles[1], 3)} cycles. The strength at "
            f"{rounded(float(max(cycles)))} assumes that the curve keeps its shape there."
        )
        return (Notice("extrapolation", message),)


def round_life(log_cycles: Floats) -> float:
    """The life of the form 1, 2 or 5 x 10^k that lies nearest the middle of these."""
    middle = float(np.mean(log_cycles))
    choices = 10 ** np.floor(middle) * np.array([1.0, 2.0, 5.0, 10.0])
    return float(choices[np.argmin(np.abs(np.log10(choices) - middle))])


def lives_on(line: CurveLine | None, levels: Sequence[float]) -> list[float | None]:
    """A line's lives, with None where it bounds nothing."""
    if line is None or not len(levels):
        return [None] * len(levels)
    return [life if life > 0 else None for life in line.life(levels).tolist()]


def levels_on(line: CurveLine | None, cycles: Sequence[float]) -> list[float | None]:
    """A line's strengths, with None where no level gives the life."""
    if line is None or not len(cycles):
        return [None] * len(cycles)
    return [level if 0 < level < np.inf else None for level in line.level(cycles).tolist()]


def _cells(values: Sequence[float | None]) -> list[Cell]:
    return ["unknown" if value is None else value for value in values]
