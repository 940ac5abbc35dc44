"""Drawing a chart's layers on matplotlib axes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from fitlab.arrays import Bools, Floats
from fitlab.reporting import style
from fitlab.reporting.figure.scales import Scale, drawable, inside, peaks
from fitlab.reporting.figure.ticks import axes_length, labels
from fitlab.summary.chart import Band, Bars, Cells, Chart, Line, Points

_WEIGHTS = {"main": 1.4, "secondary": 0.8, "design": 2.1, "guide": 0.8, "trace": 0.6, "steps": 1.3}
_STRETCHES = 900
_ARROW_LENGTH = 14.0
# Markers closer than this share of the axes look like one.
_COINCIDENT = (0.008, 0.014)
# In points, across and up: the room that a runout's arrow and count take, and where the count is.
_PILE = {"right": (30.0, 8.5), "up": (15.0, 26.0)}
_COUNT_AT = {"right": (15.5, 0, "left"), "up": (0, 19, "center")}


@dataclass(frozen=True)
class Spot:
    """Named points that lie on top of each other, at these shares of the axes."""

    x: float
    y: float
    names: list[str]


@dataclass
class Painter:
    """Draws one chart, and collects the marks of its legend by label.

    `first_series` moves the colours on, for axes that already hold another chart.
    """

    ax: Axes
    chart: Chart
    x: Scale
    y: Scale
    first_series: int = 0
    keys: dict[str, list[Artist]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        layers = self.chart.layers
        self._points = [layer for layer in layers if isinstance(layer, Points)]
        self._ranks = _line_ranks(self.chart)
        self._lone = style.has_one_design(self.chart) and not self.first_series
        self._crowded = sum(np.size(points.x) for points in self._points) > 200
        self._dashed = self._arrows = False

    def paint(self) -> None:
        """Draw every layer, in the order of the legend: specimens, curves, areas."""
        order = {Points: 0, Line: 1}
        layers = sorted(enumerate(self.chart.layers), key=lambda p: order.get(type(p[1]), 2))
        for index, layer in layers:
            match layer:
                case Points():
                    self._markers(layer)
                case Line():
                    self._line(layer, self._ranks[index])
                case Band():
                    self._band(layer)
                case Bars():
                    self._bars(layer)
                case Cells():
                    self._cells(layer)
        for way in _PILE:
            self._runout_arrows(way)
        if not self.ax.has_data():
            look = {"ha": "center", "size": style.LABEL_SIZE, "color": style.MUTED}
            self.ax.text(0.5, 0.5, "No values to draw", look, transform=self.ax.transAxes)
        self._explain()

    def _explain(self) -> None:
        """Keys for the marks that no label of the chart's explains."""
        runouts = [points for points in self._points if points.style == "runout"]
        if self.keys and self._arrows and not any(points.label for points in runouts):
            grey: dict[str, Any] = {"ls": "none", "color": style.MUTED, "mew": 0.8}
            arrow = Line2D([], [], **grey | _arrow_look("right"))
            self._key("Runout", arrow, Line2D([], [], marker="o", ms=4.7, mfc="white", **grey))
        if self._dashed and not any("extrapolat" in label.lower() for label in self.keys):
            dashes = _dashes(style.EXTRAPOLATED, 1.0)
            self._key("Extrapolated", Line2D([], [], color=style.MUTED, lw=1.0, ls=dashes))

    def spots(self) -> list[Spot]:
        """Where the named points are."""
        named = [points for points in self._points if len(points.names)]
        return _gathered(
            (x, y, str(name))
            for points in named
            for x, y, name in zip(*self._shares(points), points.names, strict=False)
        )

    def _shares(self, points: Points) -> tuple[Floats, Floats]:
        return self.x.share(points.x), self.y.share(points.y)

    def _colour(self, series: int) -> str:
        return style.colour(series + self.first_series)

    def _key(self, label: str, *marks: Artist) -> None:
        if label:
            drawn = self.keys.setdefault(label, [])
            if not any(_alike(marks[0], other) for other in drawn):
                drawn.extend(marks)

    def _add(self, x: Floats, y: Floats, **look: Any) -> Line2D:
        return self.ax.add_line(Line2D(x, y, **look))

    def _markers(self, points: Points) -> None:
        x, y = drawable(points.x, self.x.log), drawable(points.y, self.y.log)
        seen = ~np.isnan(x + y)
        if not seen.any():
            return
        x, y = x[seen], y[seen]
        colour, size = self._colour(points.series), 3.4 if self._crowded else 5.2
        shape = style.marker(points.series + self.first_series)
        size *= {"s": 0.88, "D": 0.82, "o": 1.0}.get(shape, 1.12)
        look: dict[str, Any] = {"ls": "none", "color": colour, "marker": shape, "ms": size}
        look["zorder"] = 4
        if points.y_interval is not None:
            lower, upper = (self.y.clipped(end)[seen] for end in points.y_interval)
            whiskers = np.column_stack([lower, upper, np.full(len(x), np.nan)]).ravel()
            self._add(np.repeat(x, 3), whiskers, color=colour, lw=1.0, zorder=3)
        marks = []
        if points.style == "runout":
            # An upright arrow is cut short in the legend, to stay within its row.
            arrow = look | _arrow_look(points.arrow)
            arrow["ms"] *= 0.65 if points.arrow == "up" else 1
            marks.append(Line2D([], [], **arrow))
            self._arrows = True
        if points.style == "flagged":
            ring = {"marker": "o", "ms": size + 5, "mfc": "none", "mec": style.DESIGN, "mew": 1.1}
            marks.append(self._add(x, y, **look | ring))
        if points.style == "left-out":
            look |= {"marker": "x", "color": style.INK, "mew": 1.2, "ms": size + 0.8}
        elif points.style in ("open", "runout"):
            look |= {"mfc": "white", "mew": 1.0, "ms": size - 0.5}
        else:
            look |= {"mec": "white", "mew": 0.4}
        self._key(points.label, *marks, self._add(x, y, label=points.label, **look))

    def _runout_arrows(self, way: str) -> None:
        """Runouts whose arrows would run into each other share one, with their count."""
        runouts = [p for p in self._points if p.style == "runout" and p.arrow == way]
        shares = ((x, y, p.series) for p in runouts for x, y in zip(*self._shares(p), strict=True))
        places = [(x, y, str(series)) for x, y, series in shares if not np.isnan(x + y)]
        # The farthest of a pile comes first, so that the arrow starts clear of the others.
        places.sort(key=lambda at: (-at[1], at[0]) if way == "up" else (-at[0], at[1]))
        wide, tall = (axes_length(self.ax, upright=upright) for upright in (False, True))
        piles = _gathered(places, (_PILE[way][0] / wide, _PILE[way][1] / tall))
        for series in dict.fromkeys(pile.names[0] for pile in piles):
            own = [(self.x.value(p.x), self.y.value(p.y)) for p in piles if p.names[0] == series]
            look = _arrow_look(way) | {"ls": "none", "color": self._colour(int(series))}
            x, y = np.transpose(own)
            self._add(x, y, zorder=3.8, **look)
        dx, dy, align = _COUNT_AT[way]
        shift = ScaledTranslation(dx / 72, dy / 72, self.ax.figure.dpi_scale_trans)
        for pile in (pile for pile in piles if len(pile.names) > 1):
            self.ax.text(
                self.x.value(pile.x),
                self.y.value(pile.y),
                f"×{len(pile.names)}",
                transform=self.ax.transData + shift,
                ha=align,
                va="center_baseline",
                size=style.TEXT_SIZE - 1,
                color=style.INK,
                bbox={"fc": "white", "lw": 0, "pad": 0.6},
                zorder=3.5,
            )

    def _line(self, line: Line, rank: int) -> None:
        x, y = drawable(line.x, self.x.log), drawable(line.y, self.y.log)
        if np.isnan(x + y).all():
            return
        beyond = np.broadcast_to(np.asarray(line.extrapolated, dtype=bool), x.shape)
        kept = peaks(x, y, _STRETCHES)
        x, y, beyond = x[kept], y[kept], beyond[kept]
        look = self._line_look(line, rank)
        solid = np.where(beyond, np.nan, y)
        if "marker" in look:
            look["markevery"] = _spaced(self.x.share(x), self.y.share(solid), rank)
        drawn = self._add(x, solid, label=line.label, **look)
        if beyond.any():
            weight = min(look["lw"], 1.1)
            look |= {"lw": weight, "ls": _dashes(style.EXTRAPOLATED, weight)}
            if "marker" in look:
                everywhere = _spaced(self.x.share(x), self.y.share(y), rank)
                look["markevery"] = everywhere if beyond.all() else []
            self._add(x, np.where(_widened(beyond), y, np.nan), **look)
            self._dashed = True
        self._key(line.label, drawn)

    def _line_look(self, line: Line, rank: int) -> dict[str, Any]:
        colour, weight = self._colour(line.series), _WEIGHTS[line.style]
        look: dict[str, Any] = {"zorder": 3, "solid_capstyle": "butt"}
        if line.style == "guide":
            colour, look["zorder"] = style.MUTED, 2
        elif line.style == "steps":
            look["drawstyle"] = "steps-post"
        elif line.style == "design" and self._lone:
            colour = style.DESIGN
        elif line.style == "design":
            rank += 1
        if line.style == "trace":
            rank = 0
        elif line.style == "main" and not self._points and max(self._ranks.values()) > 0:
            # Curves with no specimens to tell them apart carry their series' marker.
            shape = style.marker(line.series + self.first_series)
            look |= {"marker": shape, "ms": 4.0, "mfc": "white", "mew": 0.9}
            return look | {"color": colour, "lw": 1.3}
        return look | {"color": colour, "lw": weight, "ls": _dashes(style.pattern(rank), weight)}

    def _band(self, band: Band) -> None:
        sides = [
            np.column_stack([self.x.clipped(x), self.y.clipped(y)])
            for x, y in (band.first, band.second)
        ]
        first, second = (side[~np.isnan(side).any(axis=1)] for side in sides)
        if len(first) and len(second):
            outline = Path(np.vstack([first, second[::-1], first[:1]]), closed=True)
            look = {"fc": self._colour(band.series), "alpha": 0.13, "lw": 0}
            self._fill(outline, band.label, zorder=1.8, **look)

    def _bars(self, bars: Bars) -> None:
        edges, heights = self.x.clipped(bars.edges), self.y.clipped(bars.heights)
        floor = np.full(len(heights), self.y.clipped([0.0])[0])
        several = len(self.chart.layers) > 1
        look = {"fc": self._colour(bars.series), "ec": "white", "alpha": 0.35 if several else 0.85}
        outline = _rectangles(edges[:-1], edges[1:], floor, heights)
        self._fill(outline, bars.label, zorder=2, lw=0.5 * (len(heights) <= 100), **look)

    def _cells(self, cells: Cells) -> None:
        x, y = self.x.clipped(cells.x_edges), self.y.clipped(cells.y_edges)
        values = drawable(cells.values, log=True).reshape(len(y) - 1, len(x) - 1)
        if np.isnan(values).all():
            return
        bounds = _classes(float(np.nanmin(values)), float(np.nanmax(values)))
        shades = np.linspace(len(style.SHADES) - 1, 0, len(bounds)).round().astype(int)[::-1]
        for (low, high), shade in zip(pairwise([0.0, *bounds]), shades, strict=True):
            row, column = np.nonzero((values > low) & (values <= high))
            outline = _rectangles(x[column], x[column + 1], y[row], y[row + 1])
            top = labels([high])[0]
            label = f"{labels([low])[0]} to {top}" if low else f"{cells.label} up to {top}".strip()
            self._fill(outline, "", fc=style.SHADES[shade], lw=0, zorder=2)
            self._key(label, Patch(fc=style.SHADES[shade], lw=0))

    def _fill(self, outline: Path, label: str, **look: Any) -> None:
        if not len(outline):
            return
        # Not add_patch, which walks every segment to find limits that are already set.
        self.ax.add_artist(PathPatch(outline, label=label, **look))
        self._key(label, Patch(**look))


def _line_ranks(chart: Chart) -> dict[int, int]:
    """For each line, how many differently labelled ones before it could be mistaken for it."""
    marked = {layer.series for layer in chart.layers if isinstance(layer, Points)}
    seen: dict[tuple[str, int | None], dict[str, int]] = {}
    last: Counter[tuple[str, int]] = Counter()
    ranks = {}
    for index, line in enumerate(chart.layers):
        if isinstance(line, Line):
            own = line.series in marked and line.style != "guide" and len(marked) > 1
            alike = seen.setdefault((line.style, line.series if own else None), {})
            if line.label:
                last[line.style, line.series] = alike.setdefault(line.label, len(alike))
            ranks[index] = last[line.style, line.series]
    return ranks


def _alike(one: Artist, other: Artist) -> bool:
    if isinstance(one, Line2D) and isinstance(other, Line2D):
        return (one.get_linestyle() == "None") == (other.get_linestyle() == "None")
    return type(one) is type(other)


def _dashes(pattern: tuple[float, ...], weight: float) -> Any:
    return (0, tuple(length / weight for length in pattern)) if pattern else "-"


def _widened(flags: Bools) -> Bools:
    """With each neighbour, so that the dashes meet the solid line."""
    return np.asarray(flags | np.append(flags[1:], False) | np.append(False, flags[:-1]))


def _spaced(x: Floats, y: Floats, rank: int) -> list[int]:
    """Three of the points in view, at places that differ from one line to the next."""
    seen = np.flatnonzero(inside(x, y))
    shares = (np.arange(3) + (0.2 + 0.382 * rank) % 1) / 3
    return sorted({int(seen[int(share * len(seen))]) for share in shares if len(seen)})


def _arrow_look(way: str) -> dict[str, Any]:
    shaft = Path([(0.15, 0), (0.72, 0)])
    head = Path([(1, 0), (0.72, 0.11), (0.72, -0.11), (1, 0)], closed=True)
    arrow = Path.make_compound_path(shaft, head)
    if way == "up":
        arrow = Path(np.asarray(arrow.vertices)[:, ::-1], arrow.codes)
    return {"marker": arrow, "ms": 2 * _ARROW_LENGTH, "mew": 0.8}


def _rectangles(left: Floats, right: Floats, bottom: Floats, top: Floats) -> Path:
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    drawn = ~np.isnan(corners).any(axis=(0, 1)) & (top != bottom)
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1)[drawn])


def _classes(least: float, most: float) -> list[float]:
    """Round upper bounds for shading, no more of them than there are shades."""
    powers = range(int(np.floor(np.log10(least))), int(np.ceil(np.log10(most))) + 1)
    for multiples in ((1, 2, 5), (1, 3), (1,)):
        steps = [float(f"{m}e{power}") for power in powers for m in multiples]
        bounds = [step for step in steps if least <= step < most]
        bounds.append(next((step for step in steps if step >= most), most))
        if len(bounds) <= len(style.SHADES):
            break
    return bounds[-len(style.SHADES) :]


def _gathered(
    places: Iterable[tuple[float, float, str]], reach: tuple[float, float] = _COINCIDENT
) -> list[Spot]:
    """The places in view, with those that the eye cannot part taken as one."""
    grid: dict[tuple[int, int], Spot] = {}
    wide, tall = reach
    for x, y, name in places:
        if not (-1e-4 <= x <= 1.0001 and -1e-4 <= y <= 1.0001):
            continue
        column, row = int(x / wide), int(y / tall)
        around = (grid.get((column + i, row + j)) for i in (0, -1, 1) for j in (0, -1, 1))
        near = (s for s in around if s and abs(s.x - x) < wide and abs(s.y - y) < tall)
        spot = next(near, None) or grid.setdefault((column, row), Spot(x, y, []))
        spot.names.append(name)
    return list(grid.values())
