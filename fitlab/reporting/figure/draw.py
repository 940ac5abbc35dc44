"""A chart as a matplotlib figure. The layout is worked out once, from the widths of its texts."""

import math
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from fitlab.curves.base import Entry
from fitlab.errors import FitlabWarning, InputError
from fitlab.reporting import style
from fitlab.reporting.details import Details, details_from
from fitlab.reporting.figure.fonts import Lettering, lettering_for, shortened, text_width, widest
from fitlab.reporting.figure.layers import Painter
from fitlab.reporting.figure.legend import Legend
from fitlab.reporting.figure.scales import Scale, scales
from fitlab.reporting.figure.ticks import (
    RoundFormatter,
    RoundLocator,
    axes_length,
    labels,
    major_ticks,
    minor_ticks,
)
from fitlab.reporting.outline import chosen_chart, outline
from fitlab.summary import Result
from fitlab.summary.chart import Axis, Chart

# Lengths are in points. The width is that of the text on an A4 page.
WIDTH = 482.0
_MAIN_HEIGHT, _MINOR_HEIGHT = 226.0, 146.0
_RIGHT = 14.0
_CATEGORY_ROOM = 130.0
_SETTINGS = threading.RLock()


@dataclass(frozen=True)
class Drawing:
    """A finished figure, and the painter that knows where its points are."""

    figure: Figure
    painter: Painter


def plot(
    result: Result | Entry,
    ax: Axes | None = None,
    *,
    figure: str | None = None,
    display_unit: str | Sequence[str] | None = None,
    about: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw a figure of a result. No setting of matplotlib is changed.

    Parameters
    ----------
    result : Result or Entry
        A fit, a count, an assessment, or an entry of a library.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new pyplot figure. On axes that already hold a result, this
        one takes the next colour and joins the legend.
    figure : str, optional
        The name of one of `result.charts()`; by default the main one.
    display_unit : str or sequence of str, optional
        Units in which to show the values, such as "ksi" or "%".
    about : mapping, optional
        As for `write_report`. A figure shows the title, and whether the data are simulated.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fitlab
    >>> from matplotlib.figure import Figure
    >>> fit = fitlab.fit_sn("raw_data/sppv235-smooth/tests.csv")
    >>> fitlab.plot(fit, Figure().add_subplot(), display_unit="ksi").get_ylabel()
    'Stress amplitude (ksi)'
    """
    details = details_from(about, display_unit, "about")
    chart = chosen_chart(outline(result, details).charts, figure)
    if ax is not None and not isinstance(ax, Axes):
        raise InputError("ax must be one matplotlib Axes. Name a figure as figure=NAME.")
    lettering = lettering_for([*texts(chart), details.title or ""])
    for notice in lettering.warnings():
        warnings.warn(notice.message, FitlabWarning, stacklevel=2)
    if ax is None:
        from matplotlib import pyplot

        return compose(
            chart, lettering, details=details, on=pyplot.figure(layout="none")
        ).painter.ax
    legend = Legend.of(ax)
    earlier = ax.get_xlabel(), ax.get_ylabel()
    legend.add(_draw(ax, chart, lettering).keys, lettering)
    for old, new in zip(earlier, (ax.get_xlabel(), ax.get_ylabel()), strict=True):
        if legend.charts > 1 and old != new:
            message = f'"{old}" and "{new}" now share an axis, and neither has been converted.'
            warnings.warn(message, FitlabWarning, stacklevel=2)
    _heading(ax, details, lettering, *(axes_length(ax, upright=way) for way in (False, True)))
    reserved = legend.height
    legend.draw(_below(chart.x, lettering, axes_length(ax, upright=False)))
    _give_room(ax, legend.height - reserved)
    return ax


@contextmanager
def house_style() -> Iterator[None]:
    """While a report is drawn, set aside the user's matplotlib settings."""
    with _SETTINGS, matplotlib.style.context("default"):
        yield


def texts(chart: Chart) -> list[str]:
    """All the text of the user's that is drawn."""
    names = [layer.label for layer in chart.layers]
    return [chart.x.label, chart.y.label, *chart.x.categories, *chart.y.categories, *names]


def compose(
    chart: Chart,
    lettering: Lettering,
    *,
    main: bool = True,
    shorter: float = 0.0,
    details: Details | None = None,
    on: Figure | None = None,
) -> Drawing:
    """The chart with its legend underneath. `details` head a figure that stands alone."""
    figure = on or Figure(dpi=72)
    _, y = scales(chart)
    height = (_MAIN_HEIGHT if main else _MINOR_HEIGHT) - shorter
    height = max(height, 12.0 * min(len(chart.y.categories), 40))
    upright = _names(chart.y, lettering) or labels(major_ticks(y, height, upright=True))
    left = max(widest(upright) + 24, 44)
    width = WIDTH - left - _RIGHT
    below = _below(chart.x, lettering, width)
    # A figure of the user's has room for a title of theirs.
    above = 24 if on or (details and (details.title or details.simulated)) else 8

    figure.set_size_inches(WIDTH / 72, height / 72)
    ax = figure.add_axes((left / WIDTH, 0, width / WIDTH, 1))
    legend = Legend.of(ax)
    painter = _draw(ax, chart, lettering)
    legend.add(painter.keys, lettering)
    legend.draw(below)
    foot = below + legend.height
    total = foot + height + above
    figure.set_size_inches(WIDTH / 72, total / 72)
    ax.set_position((left / WIDTH, foot / total, width / WIDTH, height / total))
    # Fixed places spare matplotlib from measuring every tick label to find them.
    ax.xaxis.set_label_coords(0.5, -(below - 15) / height)
    ax.yaxis.set_label_coords(-(left - 13) / width, 0.5)
    ax.set_title("", y=1)
    if details:
        _heading(ax, details, lettering, width, height)
    return Drawing(figure, painter)


class _MinorGrid(LineCollection):
    """The fine lines of a log axis as one artist; as ticks they take longer than all the rest."""

    def __init__(self, ax: Axes, upright: bool) -> None:
        transform = ax.get_yaxis_transform() if upright else ax.get_xaxis_transform()
        super().__init__([], colors=style.FAINT, linewidths=0.5, zorder=0.4, transform=transform)
        self._ax, self._upright = ax, upright

    def draw(self, renderer: Any) -> None:
        axis = self._ax.yaxis if self._upright else self._ax.xaxis
        low, high = axis.get_view_interval()
        ticks = minor_ticks(Scale(low, high, axis.get_scale() == "log"))
        lines = np.array([point for t in ticks for point in ((t, 0), (t, 1), (t, np.nan))])
        self.set_segments([lines[:, ::-1] if self._upright else lines] if ticks else [])
        super().draw(renderer)


def _draw(ax: Axes, chart: Chart, lettering: Lettering) -> Painter:
    x, y = scales(chart)
    taken = {line.get_color() for line in ax.lines if isinstance(line.get_color(), str)}
    first_series = next((n for n in range(8) if style.colour(n) not in taken), 0)
    if ax.has_data():
        x, y = _joined(x, ax.get_xlim()), _joined(y, ax.get_ylim())
    _dress(ax, chart.x, x, lettering, upright=False)
    _dress(ax, chart.y, y, lettering, upright=True)
    ax.set_axisbelow(True)
    for spine in ax.spines.values():
        spine.set(color=style.MUTED, linewidth=0.6)
    painter = Painter(ax, chart, x, y, first_series)
    painter.paint()
    return painter


def _joined(scale: Scale, limits: tuple[float, float]) -> Scale:
    ends = [end for end in (scale.low, scale.high, *limits) if end > 0 or not scale.log]
    return replace(scale, low=min(ends), high=max(ends))


def _dress(ax: Axes, spec: Axis, scale: Scale, lettering: Lettering, *, upright: bool) -> None:
    axis = ax.yaxis if upright else ax.xaxis
    length = axes_length(ax, upright=upright)
    (ax.set_yscale if upright else ax.set_xscale)("log" if scale.log else "linear")
    (ax.set_ylim if upright else ax.set_xlim)(scale.low, scale.high)
    axis.set_minor_locator(NullLocator())
    axis.set_tick_params(length=0, pad=4.5, labelsize=style.TEXT_SIZE, labelcolor=style.INK)
    if spec.categories:
        every = math.ceil(len(spec.categories) / 40)
        names = _names(spec, lettering)[::every]
        axis.set_major_locator(FixedLocator(range(0, len(spec.categories), every)))
        axis.set_major_formatter(FixedFormatter(names))
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        for label in axis.get_majorticklabels():
            lettering.apply(label)
            label.update(slant if not upright and _slanted(spec, length) else {})
    else:
        axis.set_major_locator(RoundLocator(scale, upright))
        axis.set_major_formatter(RoundFormatter())
    axis.grid(True, color=style.GRID, linewidth=0.5, linestyle="-")
    if scale.log:
        ax.add_collection(_MinorGrid(ax, upright), autolim=False)
    title = lettering(spec.label)
    size = min(style.LABEL_SIZE, max(length / (text_width(title, 1) or 1), 6.5))
    lettering.apply(axis.set_label_text(shortened(title, size, length + 4), size=size))


def _names(axis: Axis, lettering: Lettering) -> list[str]:
    return [shortened(lettering(name), style.TEXT_SIZE, _CATEGORY_ROOM) for name in axis.categories]


def _below(axis: Axis, lettering: Lettering, length: float) -> float:
    """The depth of the ticks and the label under the axes."""
    return 34 + (0.72 * widest(_names(axis, lettering)) if _slanted(axis, length) else 0)


def _give_room(ax: Axes, depth: float) -> None:
    """Raise the foot of the user's axes for the legend, unless a layout engine will."""
    if ax.figure.get_layout_engine() is None and depth > 0:
        box, in_layout = ax.get_position(), ax.get_in_layout()
        rise = box.height * min(depth / axes_length(ax, upright=True), 0.6)
        ax.set_position((box.x0, box.y0 + rise, box.width, box.height - rise))
        ax.set_in_layout(in_layout)


def _slanted(axis: Axis, length: float) -> bool:
    return (widest(axis.categories) + 6) * len(axis.categories) > length


def _heading(ax: Axes, details: Details, lettering: Lettering, width: float, height: float) -> None:
    line = 1 + 8 / height
    if details.simulated:
        look = {"size": style.LABEL_SIZE, "color": style.DESIGN, "weight": "bold"}
        ax.text(1, line, "SIMULATED DATA", look, transform=ax.transAxes, ha="right")
        width -= 100
    if details.title:
        title = shortened(lettering(details.title), 9.5, width)
        lettering.apply(ax.text(0, line, title, transform=ax.transAxes, size=9.5))
