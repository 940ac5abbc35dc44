"""Counted cycles as numbers: their histogram, range-mean matrix and equivalent range."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from fitlab.arrays import Floats, Ints
from fitlab.errors import InputError
from fitlab.signals.filters import Removed
from fitlab.summary import Notice, Source

Residue: TypeAlias = Literal["half", "repeat", "discard"]
Method: TypeAlias = Literal["rainflow", "reservoir"]

MOST_BINS = 1000


class Totals(NamedTuple):
    """A count in brief. `damage` is the sum of count x range^m."""

    cycles: float
    largest_range: float
    damage: float


@dataclass(frozen=True, eq=False, repr=False)
class CycleTable:
    """The numbers of `Cycles`, which describes them."""

    range: Floats
    mean: Floats
    count: Floats
    unit: str | None = None
    start: Ints | None = None
    end: Ints | None = None
    method: Method = "rainflow"
    residue: Residue = "half"
    gate: float = 0.0
    samples: int = 0
    missing: int = 0
    channel: str | None = None
    pressure: bool = False
    duration: float | None = None
    slope: float = 3.0
    equivalent_cycles: float | None = None
    bins: int = 10
    sources: tuple[Source, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    removed: Removed | None = None
    unfiltered: Totals | None = None

    def __len__(self) -> int:
        return len(self.range)

    @property
    def total(self) -> float:
        """The number of cycles."""
        return float(self.count.sum())

    @property
    def largest_range(self) -> float:
        return float(self.range.max(initial=0.0))

    def scaled(self, factor: float, unit: str | None) -> Self:
        """The cycles of the history times `factor`, which is then in `unit`."""
        size = abs(factor)
        ranges, means = self.range * size, self.mean * factor
        scaled = replace(self, range=ranges, mean=means, gate=self.gate * size, unit=unit)
        return replace(scaled, pressure=False, removed=None, unfiltered=None)

    def equivalent_range(self, slope: float = 3.0, cycles: float | None = None) -> float:
        """The constant range that does the same damage in `cycles` (default: as many as counted).

        (sum of count x range^m / cycles)^(1/m), for an S-N line of slope m with no limit.
        """
        for name, value in (("--slope", slope), ("--equivalent-cycles", cycles)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a positive number, not {value:g}.")
        if not (largest := self.largest_range):
            return 0.0
        # Sorted, so that the last digit does not depend on how the history was split.
        damage = np.sort(self.count * (self.range / largest) ** slope).sum()
        with np.errstate(over="ignore"):
            return float(largest * (damage / (cycles or self.total)) ** (1 / slope))

    def histogram(self, bins: int = 10) -> tuple[Floats, Floats]:
        """The edges of at most `bins` round classes of range, and the cycles in each.

        A class includes its upper edge.
        """
        edges = _round_edges(0.0, self.largest_range, bins)
        counts = np.bincount(classes_of(self.range, edges), self.count, len(edges) - 1)
        return edges, counts.astype(np.float64)

    def matrix(self, bins: int = 10) -> tuple[Floats, Floats, Floats]:
        """The edges of range, the edges of mean, and the cycles as `counts[range, mean]`."""
        means = self.mean if len(self) else np.zeros(1)
        range_edges = _round_edges(0.0, self.largest_range, bins)
        mean_edges = _round_edges(float(means.min()), float(means.max()), bins)
        rows, columns = len(range_edges) - 1, len(mean_edges) - 1
        cells = classes_of(self.range, range_edges) * columns + classes_of(self.mean, mean_edges)
        counts = np.bincount(cells, self.count, rows * columns).astype(np.float64)
        return range_edges, mean_edges, counts.reshape(rows, columns)


def _round_edges(low: float, high: float, bins: int) -> Floats:
    """Edges at multiples of 1, 2, 2.5 or 5 times a power of ten, spanning low to high."""
    if not 2 <= bins <= MOST_BINS:
        raise InputError(f"--bins must be from 2 to {MOST_BINS}, not {bins}.")
    size = max(abs(low), abs(high))
    span = max(high - low, 1e-9 * size, 1e-290) if high > low else max(size, 1.0)
    power = math.floor(math.log10(span / bins))
    for mantissa in (1, 2, 2.5, 5, 10, 20):
        step = mantissa * 10.0**power
        first = math.floor(low / step)
        last = max(math.ceil(high / step), first + 1)
        if last - first <= bins:
            break
    return np.array([float(f"{i * mantissa}e{power}") for i in range(first, last + 1)])


def classes_of(values: Floats, edges: Floats) -> Ints:
    return np.searchsorted(edges[1:-1], values)
