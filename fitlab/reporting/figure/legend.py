"""The legend, always under the axes and so never on the data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from fitlab.reporting.figure.fonts import Lettering, shortened, widest
from fitlab.reporting.figure.ticks import axes_length
from fitlab.reporting.style import TEXT_SIZE

# In points: the height of a row, and the width of a mark with the space around it.
_ROW, _MARK = 12.7, 46.0
_WIDEST_GAP = 30.0
_MOST_KEYS = 60


@dataclass(frozen=True)
class _Key:
    label: str
    marks: tuple[Artist, ...]
    lettering: Lettering = field(default_factory=Lettering)


@dataclass
class Legend:
    """The keys of every chart on a pair of axes. `height` is known once it is drawn."""

    ax: Axes
    keys: list[_Key]
    charts: int = 0
    height: float = 0.0

    @classmethod
    def of(cls, ax: Axes) -> "Legend":
        """The legend that `ax` has so far, or a new one with what the user has labelled."""
        if earlier := getattr(ax.get_legend(), "fitlab", None):
            return cls(ax, earlier.keys, earlier.charts, earlier.height)
        labelled = zip(*ax.get_legend_handles_labels(), strict=True)
        return cls(ax, [_Key(label, (mark,)) for mark, label in labelled])

    def add(self, keys: Mapping[str, Sequence[Artist]], lettering: Lettering) -> None:
        """Add a chart's keys. A label that is taken gets the number of its chart."""
        self.charts += 1
        taken = {key.label for key in self.keys}
        for text, marks in keys.items():
            label = lettering(text)
            if label not in taken:
                self.keys.append(_Key(label, tuple(marks), lettering))
            elif label != "Extrapolated":
                self.keys.append(_Key(f"{label} ({self.charts})", tuple(marks), lettering))

    def draw(self, depth: float) -> None:
        """Put the legend `depth` points under the axes."""
        if not (keys := list(self.keys)):
            return
        if len(keys) > _MOST_KEYS:
            rest = f"and {len(keys) - _MOST_KEYS + 1} more"
            keys[_MOST_KEYS - 1 :] = [_Key(rest, (Line2D([], [], ls="none"),))]
        width = axes_length(self.ax, upright=False) + 14
        columns, room = _columns(keys, width)
        rows = max(map(len, columns))
        self.height = _ROW * rows + 6
        spare = (width - 14 - _needed(columns)) / max(len(columns) - 1, 1)
        # matplotlib makes its columns equally long, so the shorter ones are filled with blanks.
        blank = _Key("", (Line2D([], [], ls="none"),))
        keys = [key for column in columns for key in (*column, *[blank] * (rows - len(column)))]
        down = ScaledTranslation(0, -(depth + 2) / 72, self.ax.figure.dpi_scale_trans)
        # The labels go in afterwards, because matplotlib drops one that starts with an underscore.
        legend: Any = self.ax.legend(
            [key.marks for key in keys],
            ["key"] * len(keys),
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=self.ax.transAxes + down,
            ncols=len(columns),
            frameon=False,
            fontsize=TEXT_SIZE,
            borderpad=0,
            borderaxespad=0,
            handlelength=3.2,
            columnspacing=1.7 + min(max(spare, 0), _WIDEST_GAP) / TEXT_SIZE,
        )
        legend.fitlab = self
        for text, key in zip(legend.get_texts(), keys, strict=True):
            text.set_text(shortened(key.label, TEXT_SIZE, room))
            key.lettering.apply(text)
        legend.texts = [t for t, key in zip(legend.texts, keys, strict=True) if key is not blank]
        marks = zip(legend.legend_handles, keys, strict=True)
        legend.legend_handles = [mark for mark, key in marks if key is not blank]


def _columns(keys: list[_Key], width: float) -> tuple[list[list[_Key]], float]:
    """The keys in the fewest rows that fit, and the room for a label.

    Where it costs no row, specimens, curves and areas each keep to their own columns.
    """
    kinds = [list(group) for _, group in groupby(keys, _kind)]
    for rows in range(math.ceil(len(keys) / 7), len(keys)):
        for groups in (kinds, [keys]):
            columns = [part for group in groups for part in _parted(group, rows)]
            if _needed(columns) <= width:
                return columns, width
    # A long legend gets two columns even if its labels must be cut.
    columns = _parted(keys, len(keys) if len(keys) <= 16 else math.ceil(len(keys) / 2))
    return columns, width / len(columns) - _MARK + 6


def _kind(key: _Key) -> str:
    mark = key.marks[0]
    if key.label == "Extrapolated" or not isinstance(mark, Line2D):
        return "other"
    return "specimens" if mark.get_linestyle() == "None" else "curves"


def _parted(keys: list[_Key], rows: int) -> list[list[_Key]]:
    parts = np.array_split(np.arange(len(keys)), math.ceil(len(keys) / rows))
    return [[keys[index] for index in part] for part in parts]


def _needed(columns: list[list[_Key]]) -> float:
    return sum(widest(key.label for key in column) + _MARK for column in columns) - 12
