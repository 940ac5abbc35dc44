"""A summary and its charts in the reader's units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fitlab.errors import InputError
from fitlab.summary.chart import Axis, Band, Bars, Cells, Chart, Layer, Line, Points
from fitlab.summary.digits import Rounded, rounded
from fitlab.summary.notices import Notice
from fitlab.summary.quantities import NUMBER, Text, scaled_numbers, with_quantities
from fitlab.summary.record import Cell, Listing, Summary
from fitlab.units import Unit, find_unit

_SHOWN = ("stress", "strain", "force", "torque", "length", "area")

# A cell that is nothing but numbers: "280 to 420", "> 300".
_ONLY_NUMBERS = re.compile(
    rf"(?:[<>≤≥±] ?|(?:above|below|over|under|up to) )?{NUMBER}(?:(?: to |, | ± ){NUMBER})*"
)


@dataclass(frozen=True)
class DisplayUnits:
    """The unit in which each kind of quantity is shown. Other kinds stay as they are."""

    chosen: Mapping[str, Unit] = field(default_factory=dict)

    @classmethod
    def of(cls, units: str | Iterable[str] | None) -> "DisplayUnits":
        """From symbols such as "ksi" and "in", at most one of each kind."""
        chosen: dict[str, Unit] = {}
        for text in [units] if isinstance(units, str) else units or ():
            unit = find_unit(text)
            if unit is None or unit.dimension not in _SHOWN:
                raise InputError(
                    f'the display unit "{text}" is not a unit of stress, strain, force, torque or '
                    "length. Give one at a time, such as ksi, psi, %, microstrain, kN, kip or in."
                )
            if (other := chosen.setdefault(unit.dimension, unit)) != unit:
                raise InputError(
                    f"the display units {other.symbol} and {unit.symbol} both measure "
                    f"{unit.dimension}. Give one of them."
                )
        return cls(chosen)

    def shown_in(self, symbol: str) -> tuple[str, float]:
        """The unit shown in place of `symbol`, and the factor that takes a value to it."""
        if unit := find_unit(symbol):
            shown = self.chosen.get(unit.dimension, unit)
            if unit.dimension == "area" and "area" not in self.chosen and "length" in self.chosen:
                shown = find_unit(f"{self.chosen['length'].symbol}2") or unit
            return (symbol, 1.0) if shown == unit else (shown.symbol, unit.factor / shown.factor)
        if symbol.count("/") == 1:  # a stiffness, or a gradient
            (top, up), (bottom, down) = map(self.shown_in, symbol.split("/"))
            return f"{top}/{bottom}", up / down
        return symbol, 1.0

    def text(self, text: str) -> str:
        """A sentence or a label."""
        return text.converted(self.shown_in) if isinstance(text, Text) and self.chosen else text

    def notice(self, notice: Notice) -> Notice:
        """A warning. One that was stored in a file is plain text, so its quantities are sought."""
        if not self.chosen:
            return notice
        return replace(notice, message=self.text(with_quantities(notice.message)))

    def summary(self, summary: Summary) -> Summary:
        """All but the sources and options, which record what was given."""
        if not self.chosen:
            return summary
        return replace(
            summary,
            title=self.text(summary.title),
            answer=self.text(summary.answer),
            values=[self.listing(listing) for listing in summary.values],
            warnings=[self.notice(notice) for notice in summary.warnings],
            parameters=summary.parameters and self.listing(summary.parameters),
            diagnostics=[self.listing(listing) for listing in summary.diagnostics],
            records=summary.records and self.listing(summary.records),
            method=self.text(summary.method),
            equations=[self.text(equation) for equation in summary.equations],
            exclusions=[
                self.text(item) if isinstance(item, str) else self.listing(item)
                for item in summary.exclusions
            ],
        )

    def listing(self, listing: Listing) -> Listing:
        """A table. A plain number has the unit of its column, or else of its row or the title."""
        columns = [self._factor(head) for head in listing.columns]
        whole = None if any(columns) else self._factor(listing.title)
        rows = []
        for row in listing.rows:
            across = (self._factor(row[0]) or whole) if row else None
            factors = [own or (across if at else None) for at, own in enumerate(columns)]
            rows.append([self._cell(*pair) for pair in zip(row, factors, strict=True)])
        return replace(
            listing,
            title=self.text(listing.title),
            columns=[self.text(head) for head in listing.columns],
            rows=rows,
            note=self.text(listing.note),
        )

    def chart(self, chart: Chart) -> Chart:
        """A figure: its words, its axes and all that is drawn on them."""
        if not self.chosen:
            return chart
        (x, across), (y, up) = self._axis(chart.x), self._axis(chart.y)
        layers = [self._layer(layer, across, up) for layer in chart.layers]
        title, caption = self.text(chart.title), self.text(chart.caption)
        return replace(chart, title=title, x=x, y=y, layers=layers, caption=caption)

    def _factor(self, label: Cell) -> float | None:
        unit = label.unit if isinstance(label, Text) else None
        return self.shown_in(unit)[1] if unit else None

    def _cell(self, cell: Cell, factor: float | None) -> Cell:
        if isinstance(cell, Text) and not all(isinstance(part, str) for part in cell.parts):
            return self.text(cell)
        if factor is None or factor == 1 or cell is None or isinstance(cell, bool):
            return cell
        if isinstance(cell, Rounded):
            return rounded(cell.exact * factor, cell.digits, zeros=cell.zeros)
        if isinstance(cell, str):
            return scaled_numbers(cell, factor) if _ONLY_NUMBERS.fullmatch(cell) else cell
        return float(cell * factor)

    def _axis(self, axis: Axis) -> tuple[Axis, float]:
        factor = self._factor(axis.label) or 1.0
        names = [str(self._cell(name, factor)) for name in axis.categories]
        # Categories stand at whole positions, whatever their names say.
        factor = 1.0 if names else factor
        limits = axis.limits and (axis.limits[0] * factor, axis.limits[1] * factor)
        return replace(axis, label=self.text(axis.label), limits=limits, categories=names), factor

    def _layer(self, layer: Layer, x: float, y: float) -> Layer:
        changes: dict[str, Any] = {"label": self.text(layer.label)}
        if isinstance(layer, Points | Line):
            changes["x"], changes["y"] = _scaled((layer.x, layer.y), (x, y))
        if isinstance(layer, Points):
            changes["names"] = [self.text(name) for name in layer.names]
            changes["y_interval"] = layer.y_interval and _scaled(layer.y_interval, (y, y))
        elif isinstance(layer, Band):
            changes["first"] = _scaled(layer.first, (x, y))
            changes["second"] = _scaled(layer.second, (x, y))
        elif isinstance(layer, Bars):
            changes["edges"], changes["heights"] = _scaled((layer.edges, layer.heights), (x, y))
        elif isinstance(layer, Cells):
            changes["x_edges"], changes["y_edges"] = _scaled((layer.x_edges, layer.y_edges), (x, y))
        return replace(layer, **changes)


def _scaled(arrays: Sequence[Any], factors: Sequence[float]) -> tuple[Any, ...]:
    import numpy as np

    pairs = zip(arrays, factors, strict=True)
    return tuple(a if by == 1 else np.asarray(a, dtype=float) * by for a, by in pairs)
