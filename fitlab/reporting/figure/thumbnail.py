"""A chart as a sketch with no text, small and quick enough for an index of hundreds."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.reporting import style
from fitlab.reporting.figure.scales import Scale, floats, inside, peaks, scales
from fitlab.summary.chart import Bars, Cells, Chart, Line, Points

_WIDTH, _HEIGHT = 160, 100
_MOST_LAYERS, _MOST_DOTS, _STRETCHES = 16, 120, 40


def thumbnail(chart: Chart) -> str:
    """An <svg> element with no ids and no text of the user's."""
    x, y = scales(chart)
    paths = "".join(list(_paths(chart, x, y))[:_MOST_LAYERS])
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" aria-hidden="true" fill="none" '
        f'stroke-linecap="round" stroke-linejoin="round">{paths}</svg>'
    )


def _paths(chart: Chart, x: Scale, y: Scale) -> Iterator[str]:
    lone = style.has_one_design(chart)
    for layer in chart.layers:
        colour = style.colour(getattr(layer, "series", 0))
        match layer:
            case Points():
                dots = _dots(x.share(layer.x), y.share(layer.y))
                yield _path(dots, style.MUTED if layer.style == "left-out" else colour, 4.5)
                if layer.style in ("open", "runout"):
                    yield _path(dots, "#fff", 2.3)
            case Line() if layer.style != "guide":
                colour = style.DESIGN if lone and layer.style == "design" else colour
                across, up = x.share(layer.x), y.share(layer.y)
                if layer.style == "steps":
                    across, up = np.repeat(across, 2)[1:], np.repeat(up, 2)[:-1]
                weight = 0.7 if layer.style in ("secondary", "trace") else 1.4
                yield _path(_line(across, up), colour, weight)
            case Bars():
                up = y.share(y.clipped(np.concatenate([[0], np.repeat(layer.heights, 2), [0]])))
                yield _path(_line(np.repeat(x.share(layer.edges), 2), up), colour, 1.4)
            case Cells():
                across, up = _middles(x, layer.x_edges), _middles(y, layer.y_edges)
                row, column = np.nonzero(floats(layer.values).reshape(len(up), len(across)) > 0)
                yield _path(_dots(across[column], up[row]), colour, 3)


def _path(steps: str, colour: str, weight: float) -> str:
    return f'<path d="{steps}" stroke="{colour}" stroke-width="{weight}"/>' if steps else ""


def _middles(scale: Scale, edges: ArrayLike) -> Floats:
    shares = scale.share(edges)
    return (shares[1:] + shares[:-1]) / 2


def _dots(x: Floats, y: Floats) -> str:
    seen = inside(x, y)
    places = np.unique(np.column_stack([x[seen] * _WIDTH, (1 - y[seen]) * _HEIGHT]).round(), axis=0)
    every = 1 + len(places) // _MOST_DOTS
    return "".join(f"M{across:.0f} {down:.0f}h0" for across, down in places[::every])


def _line(x: Floats, y: Floats) -> str:
    kept = peaks(x, y, _STRETCHES)
    points = np.column_stack([x[kept] * _WIDTH, (1 - y[kept]) * _HEIGHT]).clip(-9999, 9999)
    steps: list[str] = []
    for piece in np.split(points, np.flatnonzero(np.isnan(points).any(axis=1))):
        corners = _corners(piece[~np.isnan(piece).any(axis=1)])
        if len(corners) > 1:
            steps.append("M" + " ".join(f"{value:.0f}" for value in corners.ravel()))
    return "".join(steps)


def _corners(points: Floats) -> Floats:
    """The points that a line needs, to within half a pixel (Ramer, Douglas and Peucker)."""
    if len(points) < 3:
        return points
    chord, offsets = points[-1] - points[0], points - points[0]
    along = (offsets @ chord / (chord @ chord or 1.0)).clip(0, 1)
    distances = np.hypot(*(offsets - np.outer(along, chord)).T)
    if distances[farthest := int(distances.argmax())] < 0.5:
        return points[[0, -1]]
    return np.vstack([_corners(points[: farthest + 1])[:-1], _corners(points[farthest:])])
