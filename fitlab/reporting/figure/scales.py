"""Where a chart's data fall on its axes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Bools, Floats, Ints
from fitlab.summary.chart import Axis, Band, Bars, Cells, Chart, Layer, Line, Points

_LARGEST = 1e100
_MARGIN = 0.04
# Beyond the last runout, for its arrow and its count.
_ARROW_ROOM = {"right": 0.06, "up": 0.14}


@dataclass(frozen=True)
class Scale:
    """The limits of one axis. `whole` says that it counts things, and has no fractions."""

    low: float
    high: float
    log: bool
    whole: bool = False

    def share(self, values: ArrayLike) -> Floats:
        """Positions from 0 to 1 along the axis; NaN for what cannot be drawn."""
        low, high = _even(np.array([self.low, self.high]), self.log)
        return np.asarray((_even(drawable(values, self.log), self.log) - low) / (high - low))

    def value(self, share: float) -> float:
        """What lies at that share of the axis."""
        if self.log:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)

    def clipped(self, values: ArrayLike) -> Floats:
        """`values`, with those that the axis can never reach put just beyond its ends."""
        array = floats(values)
        low, high = sorted(_even(np.array([self.low, self.high]), self.log))
        ends = np.array([low, high]) + 0.02 * (high - low) * np.array([-1, 1])
        below, above = 10**ends if self.log else ends
        too_low = array <= (1 / _LARGEST if self.log else -_LARGEST)
        return np.where(too_low, below, np.where(array >= _LARGEST, above, array))


def floats(values: ArrayLike) -> Floats:
    """`values` as a flat array, with None as NaN."""
    return np.asarray(values, dtype=np.float64).ravel()


def drawable(values: ArrayLike, log: bool) -> Floats:
    """`values`, with NaN for those that have no place on the axis."""
    array = floats(values)
    return np.where(
        (array > (1 / _LARGEST if log else -_LARGEST)) & (array < _LARGEST), array, np.nan
    )


def scales(chart: Chart) -> tuple[Scale, Scale]:
    """Axes that hold all of the chart's data, unless the chart gives its own limits."""
    pairs = [pair for layer in chart.layers for pair in _extent(layer, chart)]
    arrows = {p.arrow for p in chart.layers if isinstance(p, Points) and p.style == "runout"}
    room = {way: share * (way in arrows) for way, share in _ARROW_ROOM.items()}
    bars = any(isinstance(layer, Bars) for layer in chart.layers)
    return (
        _scale(chart.x, [x for x, _ in pairs], room["right"], from_floor=False),
        _scale(chart.y, [y for _, y in pairs], room["up"], from_floor=bars),
    )


def inside(x: Floats, y: Floats) -> Bools:
    """Which of these shares of the axes can be seen."""
    return (np.abs(x - 0.5) <= 0.5001) & (np.abs(y - 0.5) <= 0.5001)


def peaks(x: Floats, y: Floats, stretches: int) -> Ints:
    """The samples to draw of a long line: the extremes of each stretch, and where gaps begin."""
    if len(y) <= 4 * stretches:
        return np.arange(len(y))
    length = -(-len(y) // stretches)
    starts = np.arange(0, len(y), length)
    gaps = np.isnan(x + y)
    keep = [np.array([0, len(y) - 1])]
    for values in (y,) if np.all(np.diff(x[~gaps]) >= 0) else (x, y):
        for sign in (1, -1):
            padded = np.full(len(starts) * length, -np.inf)
            padded[: len(y)] = np.where(gaps, -np.inf, sign * values)
            keep.append(starts + padded.reshape(-1, length).argmax(axis=1))
    # A gap shows if it is as wide as a stretch, however few samples mark it.
    if len(drawn := np.flatnonzero(~gaps)):
        wide = np.abs(np.diff(x[drawn])) > np.ptp(x[drawn]) / stretches
        keep.append(drawn[:-1][wide & (np.diff(drawn) > 1)] + 1)
    return np.unique(np.concatenate(keep))


def _extent(layer: Layer, chart: Chart) -> Iterator[tuple[Floats, Floats]]:
    def both(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        across, up = drawable(x, chart.x.log), drawable(y, chart.y.log)
        seen = ~np.isnan(across + up)
        return across[seen], up[seen]

    match layer:
        case Points():
            yield from (both(layer.x, y) for y in (layer.y, *(layer.y_interval or ())))
        case Line():
            yield both(layer.x, layer.y)
        case Band():
            yield from (both(*layer.first), both(*layer.second))
        case Bars():
            yield drawable(layer.edges, chart.x.log), drawable(layer.heights, chart.y.log)
        case Cells():
            yield drawable(layer.x_edges, chart.x.log), drawable(layer.y_edges, chart.y.log)


def _scale(axis: Axis, parts: list[Floats], room: float, *, from_floor: bool) -> Scale:
    values = np.concatenate([np.empty(0), *parts])
    values = values[~np.isnan(values)]
    whole = bool(len(values)) and bool(np.all(values == np.round(values)))
    given = drawable(axis.limits or (), axis.log)
    if len(given) and abs(given[1] - given[0]) > 0:
        return Scale(given[0], given[1], axis.log, whole)
    if axis.categories:
        return Scale(-0.6, len(axis.categories) - 0.4, log=False)
    if not len(values):
        return Scale(1, 10, axis.log)
    low, high = _even(np.array([values.min(), values.max()]), axis.log)
    if from_floor:
        low = low - 0.3 if axis.log else min(low, 0.0)
    if high - low <= 1e-9 * max(abs(low), abs(high), axis.log):
        half = 0.2 if axis.log else 0.1 * abs(high) or 1.0
        low, high = low - half, high + half
    span = high - low
    low -= 0 if from_floor and (axis.log or low == 0) else _MARGIN * span
    high += (_MARGIN + room) * span
    return Scale(*((10**low, 10**high) if axis.log else (low, high)), axis.log, whole)


def _even(values: Floats, log: bool) -> Floats:
    return np.log10(values) if log else values
