"""A log from a table that is already in memory."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fitlab.errors import InputError
from fitlab.ingest.logs.arrow import STAMP, texts
from fitlab.ingest.logs.recording import Block, Channel, Findings, Kind, Recording, block_rows
from fitlab.ingest.logs.text.cells import sort_of, to_floats
from fitlab.ingest.logs.text.headings import unit_in
from fitlab.ingest.notation import dates
from fitlab.ingest.reading import Reading


def open_frame(frame: pd.DataFrame, reading: Reading) -> Recording:
    """An index of stamps or durations, or one with a name, becomes the first channel."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A log is a path or a DataFrame, not a {type(frame).__name__}.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) or frame.index.name:
        frame = frame.reset_index(names=frame.index.name or "time", allow_duplicates=True)
    channels, columns = [], []
    for name, series in frame.items():
        kind, values = _column(series, reading)
        unit = "s" if series.dtype.kind == "m" else unit_in(str(name))
        channels.append(Channel(str(name), unit if kind == "number" else None, kind=kind))
        columns.append(values)

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        size = block_rows(len(places))
        for start in range(0, len(frame), size):
            yield [columns[place][start : start + size] for place in places]

    return Recording("table", "Table", channels, blocks)


def _column(series: "pd.Series[Any]", reading: Reading) -> tuple[Kind, Any]:
    if series.dtype.kind == "M":
        plain = series.dt.tz_convert(None) if series.dt.tz else series
        return "timestamp", plain.to_numpy().astype(STAMP)
    if series.dtype.kind == "m":
        return "number", series.dt.total_seconds().to_numpy(np.float64)
    if series.dtype.kind in "fiub":
        return "number", series.to_numpy(np.float64, na_value=np.nan)
    cells = [str(cell).strip() for cell in series.astype(object).where(series.notna(), "")]
    sorts = [sort for cell in cells[:1000] if (sort := sort_of(cell)) != "blank"]
    usual = max(sorted(set(sorts)), key=sorts.count, default="number")
    array = texts(cells)
    if usual == "number":
        return "number", to_floats(array, reading.get("decimal"))[0]
    if usual in ("stamp", "date"):
        order = dates.find_order([array], reading.get("date_order"), "table", str(series.name))
        return "timestamp", dates.to_stamps(array, order)
    return "text", array
