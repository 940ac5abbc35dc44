"""A figure reduced to outlines and words, from which SVG and PDF are written.

matplotlib's own SVG is several times as large, styles the page around it and warns of every sign
that its font lacks; and ReportLab cannot place its PDF. Lengths are in points, with y upward.
"""

from dataclasses import dataclass
from typing import Any

from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.path import Path

from fitlab.reporting.details import Details
from fitlab.reporting.figure.draw import compose, house_style
from fitlab.reporting.figure.fonts import Lettering, text_width
from fitlab.reporting.figure.layers import Spot
from fitlab.summary.chart import Chart

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE4: "C", Path.CLOSEPOLY: "Z"}
_ALIGNMENTS = {"left": 0.0, "center": 0.5, "right": 1.0}


@dataclass(frozen=True)
class DrawnPath:
    """Path commands as SVG names them. A marker is drawn again at each of its `places`."""

    commands: list[tuple[str, list[float]]]
    fill: str | None
    stroke: str | None
    weight: float
    dashes: list[float]
    opacity: float
    clipped: bool
    places: list[list[float]] | None = None


@dataclass(frozen=True)
class DrawnText:
    """One line of text. (x, y) is on its baseline, the share `align` of the way along."""

    text: str
    x: float
    y: float
    align: float
    angle: float
    size: float
    colour: str
    bold: bool


@dataclass(frozen=True)
class Picture:
    """`frame` is the left, bottom, width and height of the axes, which clip the data."""

    width: float
    height: float
    frame: tuple[float, float, float, float]
    items: list[DrawnPath | DrawnText]
    spots: list[Spot]


def picture(
    chart: Chart, *, main: bool = True, shorter: float = 0.0, details: Details | None = None
) -> Picture:
    """Draw `chart`. Its text stays text, for the format to find fonts for."""
    with house_style():
        drawing = compose(chart, Lettering(), main=main, shorter=shorter, details=details)
        width, height = drawing.figure.bbox.size
        recorder = _Recorder(width, height)
        drawing.figure.draw(recorder)
    frame = drawing.painter.ax.bbox.bounds
    return Picture(width, height, frame, recorder.items, drawing.painter.spots())


class _Recorder(RendererBase):
    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.items: list[DrawnPath | DrawnText] = []
        self._size = (width, height)

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def get_text_width_height_descent(
        self, s: str, prop: Any, ismath: Any
    ) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return text_width(s, size), 0.97 * size, 0.21 * size

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        line = rgbFace is None
        page = (0, 0, *self._size) if line else None
        steps = path.iter_segments(transform, clip=page, simplify=line and path.should_simplify)
        self._keep(gc, steps, rgbFace, None)

    def draw_markers(
        self,
        gc: Any,
        marker_path: Any,
        marker_trans: Any,
        path: Any,
        trans: Any,
        rgbFace: Any = None,
    ) -> None:
        points = trans.transform(path.vertices)
        clip = gc.get_clip_rectangle()
        if clip is not None:
            points = points[((points >= clip.min - 0.1) & (points <= clip.max + 0.1)).all(axis=1)]
        if len(points):
            steps = marker_path.iter_segments(marker_trans, simplify=False)
            self._keep(gc, steps, rgbFace, points.tolist())

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        size = prop.get_size_in_points()
        align = _ALIGNMENTS[mtext.get_horizontalalignment()] if mtext else 0.0
        # Anchored as it was aligned, the text stays in place in a narrower font.
        shift = align * text_width(s, size) * 1j ** (angle / 90)
        look = (size, to_hex(gc.get_rgb()), prop.get_weight() == "bold")
        self.items.append(DrawnText(s, x + shift.real, y + shift.imag, align, angle, *look))

    def _keep(self, gc: GraphicsContextBase, steps: Any, face: Any, places: Any) -> None:
        commands = [
            (_COMMANDS[code], [] if code == Path.CLOSEPOLY else points.tolist())
            for points, code in steps
        ]
        opacity = 1.0 if face is None or len(face) < 4 else float(face[3])
        fill = to_hex(face) if face is not None and opacity else None
        stroke = to_hex(gc.get_rgb()) if gc.get_linewidth() and gc.get_rgb()[3] else None
        if len(commands) > 1 and (fill or stroke):
            dashes: Any = gc.get_dashes()[1]
            pen = (gc.get_linewidth(), [] if dashes is None else list(dashes))
            clipped = places is None and gc.get_clip_rectangle() is not None
            self.items.append(
                DrawnPath(commands, fill, stroke, *pen, opacity or 1, clipped, places)
            )
