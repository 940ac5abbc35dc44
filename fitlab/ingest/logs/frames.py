"""A log from a table that is already in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fitlab.errors import InputError
from fitlab.ingest.arrow import STAMP, texts
from fitlab.ingest.logs.quality import counted
from fitlab.ingest.logs.recording import Block, Channel, Findings, Recording, block_rows
from fitlab.ingest.logs.text.cells import (
    CellType,
    NumberColumn,
    is_usual_total,
    markers_in,
    number_and_unit,
    total_rows,
    type_of,
    usual_unit,
)
from fitlab.ingest.logs.text.clock import serial_days, with_clock
from fitlab.ingest.logs.text.headings import multiplier_notices, unit_in, with_multiplier
from fitlab.ingest.logs.text.lines import spelled
from fitlab.ingest.notation import dates
from fitlab.ingest.notation.numbers import decimal_marks, one_of_each
from fitlab.ingest.reading import Reading
from fitlab.options import flag
from fitlab.summary import Notice

_SAMPLE_ROWS = 1000


def open_frame(frame: pd.DataFrame, reading: Reading) -> Recording:
    """An index of stamps or durations, or one with a name, becomes the first channel."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A log is a path or a DataFrame, not a {type(frame).__name__}.")
    for key in ("cells", "header_rows", "separator"):
        if key in reading:
            raise InputError(f"{flag(key)} is for a file, and not for a DataFrame.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) or frame.index.name:
        frame = frame.reset_index(names=frame.index.name or "time", allow_duplicates=True)
    frame, notices = _without_totals(frame)
    worded = {
        place: _texts(series)
        for place, (_, series) in enumerate(frame.items())
        if _is_worded(series)
    }
    types = {place: _usual_type(cells) for place, cells in worded.items()}
    numbers = {
        place: one_of_each(number_and_unit(cell)[0] for cell in worded[place][:_SAMPLE_ROWS])
        for place, kind in types.items()
        if kind in ("number", "quantity")
    }
    marks = decimal_marks(cell for cells in numbers.values() for cell in cells)
    channels, columns, markers = [], [], {}
    for place, (name, series) in enumerate(frame.items()):
        channel = Channel(str(name), unit_in(str(name)))
        if place in numbers:
            suffix = usual_unit(worded[place][:_SAMPLE_ROWS]) if types[place] == "quantity" else ""
            channel = replace(channel, unit=suffix or channel.unit)
            notation = NumberColumn("table", channel.name, None, channel.unit, suffix)
            notation = notation.settled(numbers[place], reading.get("decimal"), marks)
            values, spellings = notation.read(texts(worded[place]))
            markers[place] = markers_in(spellings)
        elif place in worded:
            channel, values = _from_text(channel, types[place], texts(worded[place]), reading)
        else:
            channel, values = _from_values(channel, series)
        channels.append(channel)
        columns.append(values)
    notices += multiplier_notices(channels, reading)
    channels, _ = with_clock(
        list(map(with_multiplier, channels)),
        lambda at: columns[at][: _SAMPLE_ROWS * (channels[at].kind == "number")],
        None,
    )
    notices += serial_days(channels, reading)

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        for place in places:
            findings.count(place, markers.get(place))
        size = block_rows(len(places))
        for start in range(0, len(frame), size):
            yield [columns[place][start : start + size] for place in places]

    return Recording("table", "Table", channels, blocks, notices=notices)


def _without_totals(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    labels = _texts(frame.iloc[:, 0]) if frame.size and _is_worded(frame.iloc[:, 0]) else []
    if is_usual_total(labels[:100]) or (totals := total_rows(texts(labels))) is None:
        return frame, []
    message = f"Left out {counted(int(totals.sum()), 'row')} of totals."
    return frame[~totals], [Notice("skipped-lines", message)]


def _is_worded(series: "pd.Series[Any]") -> bool:
    return series.dtype.kind not in "Mmfiub"


def _texts(series: "pd.Series[Any]") -> list[str]:
    cells = series.astype(object).where(series.notna(), "")
    return [spelled(float(c)) if isinstance(c, float) else str(c).strip() for c in cells]


def _usual_type(cells: Sequence[str]) -> CellType:
    types: list[CellType] = [
        kind for cell in cells[:_SAMPLE_ROWS] if (kind := type_of(cell)) != "blank"
    ]
    return max(sorted(set(types)), key=types.count, default="number")


def _from_values(channel: Channel, series: "pd.Series[Any]") -> tuple[Channel, Any]:
    if series.dtype.kind == "M":
        plain = series.dt.tz_convert(None) if series.dt.tz else series
        return replace(channel, unit=None, kind="timestamp"), plain.to_numpy().astype(STAMP)
    if series.dtype.kind == "m":
        return replace(channel, unit="s"), series.dt.total_seconds().to_numpy(np.float64)
    return channel, series.to_numpy(np.float64, na_value=np.nan)


def _from_text(
    channel: Channel, kind: CellType, cells: Any, reading: Reading
) -> tuple[Channel, Any]:
    if kind == "clock":
        ((seconds,),) = dates.past_midnight([[dates.to_seconds(cells)]], [0])
        return replace(channel, unit="s", role="time"), seconds
    if kind in ("stamp", "date"):
        order = dates.find_order([cells], reading.get("date_order"), "table", channel.name)
        return replace(channel, unit=None, kind="timestamp"), dates.to_stamps(cells, order)
    return replace(channel, unit=None, kind="text"), cells
