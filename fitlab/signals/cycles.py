"""Counted cycles, and the views of them: histogram, range-mean matrix and equivalent range."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np

from fitlab.arrays import Floats, Ints
from fitlab.errors import InputError
from fitlab.summary import Cell, Listing, Notice, Result, Source, Summary, rounded
from fitlab.summary.chart import Axis, Bars, Cells, Chart, Line

if TYPE_CHECKING:
    import pandas as pd

Residue: TypeAlias = Literal["half", "repeat", "discard"]
Method: TypeAlias = Literal["rainflow", "reservoir"]

MOST_BINS = 1000
_RESIDUES = {
    "half": "What stays open at the end counts as half cycles.",
    "repeat": "The history is taken to repeat, so every cycle closes.",
    "discard": "What stays open at the end, the largest range included, is left out.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Cycles(Result):
    """The `range`, `mean` and `count` (1 or 0.5) of every cycle, unbinned, in `unit`.

    `start` and `end` are the samples of each cycle's two reversals, counted from 0, if they were
    asked for; the cycles are then in order of `start`, and otherwise in no particular order.
    `duration` is the time recorded, in seconds. Unknown is None. `pressure` marks a pressure,
    which has a unit of stress without being one.
    """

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
        return replace(
            self, range=ranges, mean=means, gate=self.gate * size, unit=unit, pressure=False
        )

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
        counts = np.bincount(_classes(self.range, edges), self.count, len(edges) - 1)
        return edges, counts.astype(np.float64)

    def matrix(self, bins: int = 10) -> tuple[Floats, Floats, Floats]:
        """The edges of range, the edges of mean, and the cycles as `counts[range, mean]`."""
        means = self.mean if len(self) else np.zeros(1)
        range_edges = _round_edges(0.0, self.largest_range, bins)
        mean_edges = _round_edges(float(means.min()), float(means.max()), bins)
        rows, columns = len(range_edges) - 1, len(mean_edges) - 1
        cells = _classes(self.range, range_edges) * columns + _classes(self.mean, mean_edges)
        counts = np.bincount(cells, self.count, rows * columns).astype(np.float64)
        return range_edges, mean_edges, counts.reshape(rows, columns)

    def _frame(self) -> "pd.DataFrame":
        """The cycles as a table: in order of `start` if it is known, else the largest first."""
        import pandas as pd

        columns: dict[str, Any] = {"range": self.range, "mean": self.mean, "count": self.count}
        if self.start is not None:
            return pd.DataFrame({**columns, "start": self.start, "end": self.end})
        order = np.lexsort((self.count, self.mean, -self.range))
        return pd.DataFrame({name: values[order] for name, values in columns.items()})

    def summary(self) -> Summary:
        title = f"{self.method.capitalize()} count"
        method = (
            "Reservoir counting: the history is taken to repeat, is flooded from its highest peak "
            "and drained from its lowest trough upward. This equals rainflow counting of it."
            if self.method == "reservoir"
            else f"Rainflow counting after ASTM E1049, without binning. {_RESIDUES[self.residue]}"
        )
        if self.gate:
            method += f" Ranges below the gate of {self._with_unit(self.gate)} are left out."
        return Summary(
            f"{title} of {self.channel}" if self.channel else title,
            self._answer(),
            [self._histogram_listing()] if len(self) else [],
            self.warnings,
            diagnostics=[self._largest_listing()] if len(self) else [],
            method=method,
            equations=["equivalent range = (sum of count x range^m / equivalent cycles)^(1/m)"],
            sources=self.sources,
            options=self.options,
        )

    def charts(self) -> Sequence[Chart]:
        if not len(self):
            return ()
        ranges, means = Axis(self._label("Range")), Axis(self._label("Mean"))
        bins = max(self.bins, 40)
        range_edges, mean_edges, counts = self.matrix(bins)
        order = np.argsort(-self.range)
        shown = np.unique(np.geomspace(1, len(order), 600).round().astype(np.int64)) - 1
        reached, sizes = np.cumsum(self.count[order])[shown], self.range[order[shown]]
        exceeded = Line([reached[0] / 2, *reached], [*sizes, sizes[-1]], style="steps")
        bars = Bars(*self.histogram(bins))
        cells = Cells(mean_edges, range_edges, counts, "Cycles")
        at_least = Axis("Cycles of this range or more", log=True)
        return [
            Chart("histogram", "Cycles by range", ranges, Axis("Cycles", log=True), [bars]),
            Chart("matrix", "Cycles by range and mean", means, ranges, [cells]),
            Chart("spectrum", "Cumulative spectrum", at_least, ranges, [exceeded]),
        ]

    def _json(self) -> Mapping[str, Any]:
        range_edges, mean_edges, counts = self.matrix(self.bins)
        return {
            "cycles": self.total,
            "largest_range": self.largest_range,
            "unit": self.unit,
            "channel": self.channel,
            "method": self.method,
            "residue": self.residue,
            "gate": self.gate,
            "samples": self.samples,
            "missing": self.missing,
            "duration": self.duration,
            "equivalent_range": self.equivalent_range(self.slope, self.equivalent_cycles),
            "equivalent_cycles": self.equivalent_cycles or self.total,
            "equivalent_slope": self.slope,
            "histogram": {"range_edges": range_edges, "counts": counts.sum(axis=1)},
            "matrix": {"range_edges": range_edges, "mean_edges": mean_edges, "counts": counts},
            "files": [source.file for source in self.sources],
        }

    def _answer(self) -> str:
        where = f"in {self.samples:,} sample{'s' * (self.samples != 1)}"
        where += f" of {len(self.sources):,} files" if len(self.sources) > 1 else ""
        if not len(self):
            return f"No cycles {where}."
        equivalent = self.equivalent_range(self.slope, self.equivalent_cycles)
        return (
            f"{_cycles(self.total)} {where}; the largest range is "
            f"{self._with_unit(self.largest_range)}. At a slope of {self.slope:g} they do the "
            f"damage of {_cycles(self.equivalent_cycles or self.total)} of range "
            f"{self._with_unit(equivalent)}."
        )

    def _histogram_listing(self) -> Listing:
        edges, counts = self.histogram(self.bins)
        weights = self.count * (self.range / self.largest_range) ** self.slope
        shares = np.bincount(_classes(self.range, edges), weights, len(counts)) / weights.sum()
        rows: list[list[Cell]] = [
            [float(low), float(high), _halves(count), f"{share:.1%}"]
            for low, high, count, share in zip(edges, edges[1:], counts, shares, strict=False)
            if count
        ]
        columns = ("Over", "Up to", "Cycles", f"Damage at slope {self.slope:g}")
        return Listing(self._label("Range"), columns, rows, _RESIDUES[self.residue])

    def _largest_listing(self) -> Listing:
        top = np.argpartition(-self.range, min(len(self), 10) - 1)[:10]
        rows = sorted(
            ((float(self.range[i]), float(self.mean[i]), float(self.count[i])) for i in top),
            reverse=True,
        )
        return Listing("Largest cycles", (self._label("Range"), self._label("Mean"), "Count"), rows)

    def _label(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def _with_unit(self, value: float) -> str:
        return f"{rounded(value)} {self.unit or ''}".rstrip()


def _halves(count: float) -> str:
    return f"{count:,.1f}".removesuffix(".0")


def _cycles(count: float) -> str:
    return f"{_halves(count)} cycle{'s' * (count != 1)}"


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


def _classes(values: Floats, edges: Floats) -> Ints:
    return np.searchsorted(edges[1:-1], values)
