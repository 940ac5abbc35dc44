"""The general reader of text logs, on which each text format builds."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from fitlab.arrays import Floats
from fitlab.ingest.arrow import TYPES, from_arrow, texts
from fitlab.ingest.cells.grid import text_format
from fitlab.ingest.cells.separators import separated_by
from fitlab.ingest.logs.recording import Block, Channel, Findings, Recording
from fitlab.ingest.logs.roles import folded, with_roles
from fitlab.ingest.logs.text.cells import (
    VALUES,
    CellType,
    NumberColumn,
    is_usual_total,
    markers_in,
    number_and_unit,
    type_of,
    usual_unit,
)
from fitlab.ingest.logs.text.clock import serial_days, with_clock
from fitlab.ingest.logs.text.headings import (
    LogHeader,
    find_heading,
    multiplier_notices,
    with_multiplier,
)
from fitlab.ingest.logs.text.layout import Layout, find_layout, separator_of
from fitlab.ingest.logs.text.lines import HEAD_LINES, LogText, lines_of, within
from fitlab.ingest.logs.text.row_repair import RowShape
from fitlab.ingest.logs.text.rows import Parsed, read_rows
from fitlab.ingest.notation import dates
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.numbers import Decimal, decimal_marks, one_of_each, to_number
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice
from fitlab.units import find_unit

_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_FRACTIONS = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "日時(ms)"), 3),
    **dict.fromkeys(("us", "μs", "日時(μs)"), 6),
}
_NOTES = re.compile(r"comment|note|remark|event|status|kommentar|bemerkung|備考|비고")


@dataclass(frozen=True)
class _Column:
    """How a channel comes from the cells at `index`.

    A time of day is joined to the `date` column, and a stamp to its `fraction` of a second,
    which is counted in steps of `micros`.
    """

    index: int
    cell_type: CellType
    channel: Channel
    notation: NumberColumn
    order: str = "ymd"
    iso: bool = False
    date: int | None = None
    fraction: int | None = None
    micros: int = 1
    factor: float = 1.0

    @property
    def decimal(self) -> Decimal | None:
        return self.notation.decimal

    @property
    def type(self) -> Any:
        if self.cell_type == "number" and not self.notation.suffix:
            return pa.float64()
        return TYPES["timestamp"] if self.iso else pa.string()

    def numbers(self, layout: Layout) -> list[str]:
        """The sample's cells, as bare numbers."""
        return [
            number_and_unit(cell)[0] if self.notation.suffix else cell
            for cell in layout.cells(self.index)
        ]

    def sample(self, layout: Layout) -> Floats:
        """The first values, if they are plain numbers."""
        cells = self.numbers(layout) if self.cell_type == "number" else []
        return np.array([to_number(cell, self.decimal or "point") for cell in cells], float)

    def values(self, parsed: Parsed) -> Any:
        cells = parsed.columns[self.index]
        if self.cell_type == "text":
            return _tidy_text(cells)
        if cells.type != pa.string():
            values = from_arrow(cells)
        elif self.cell_type == "number":
            values, parsed.spellings[self.index] = self.notation.read(cells)
        elif self.cell_type == "clock":
            values = dates.to_seconds(cells, "mm:ss" in re.findall(r"[\w:]+", self.channel.name))
        else:
            values = dates.to_stamps(cells, self.order)
        if self.factor != 1:
            values = values * self.factor
        if self.date is not None:
            days = dates.to_stamps(parsed.columns[self.date], self.order)
            values = dates.shifted(days, values * 1e6)
        if self.fraction is not None:
            extra = _Column(self.fraction, "number", self.channel, self.notation).values(parsed)
            values = dates.shifted(values, extra * self.micros)
        return values


def _tidy_text(cells: Any) -> Any:
    import pyarrow.compute as pc

    cells = pc.utf8_trim_whitespace(cells)
    filled = pc.binary_length(cells).cast(pa.bool_())
    return pc.if_else(filled, cells, pa.nulls(len(cells), pa.string()))


def read(text: LogText, reading: Reading) -> Recording:
    """Any table of numbers under any preamble."""
    if cells := reading.get("cells"):
        area = CellRange.parse(cells)
        inside = islice(islice(lines_of(text.pieces), area.top, area.rows.stop), HEAD_LINES)
        text = within(text, area, separator_of(replace(text, lines=[*inside] or [""]), reading))
    header_rows = reading.get("header_rows")
    start = None if header_rows is None else text.top + header_rows
    layout = find_layout(text, separator_of(text, reading), start)
    return recording_of(text, layout, find_heading(layout, header_rows), reading)


def recording_of(text: LogText, layout: Layout, heading: LogHeader, reading: Reading) -> Recording:
    """The rows below `layout.above`, as the channels of `heading`."""
    extra = len(heading.channels) - layout.width
    unfilled: list[CellType] = ["blank"] * extra
    layout = replace(layout, cell_types=[*layout.cell_types, *unfilled])
    columns = _with_decimals(_columns(layout, heading.channels, text), layout, reading)
    columns, multiplied = _with_units(columns, text, reading)
    shape = _shape(text, layout, heading, columns, layout.width - extra)
    columns = [
        _with_order(column, layout, text, shape, reading) for column in _joined(columns, layout)
    ]
    channels, interval = with_clock(
        [column.channel for column in columns],
        lambda place: columns[place].sample(layout),
        heading.interval,
    )
    columns = [replace(c, channel=channel) for c, channel in zip(columns, channels, strict=True)]
    shape = replace(shape, clock=next((c.index for c in columns if c.channel.role == "time"), None))
    by_index = {column.index: column for column in columns}

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        chosen = [columns[place] for place in places]
        needed = {shape.key}.union(*({c.index, c.date, c.fraction} for c in chosen))
        types = {i: by_index[i].type for i in needed if i is not None and i in by_index}

        def convert(parsed: Parsed) -> tuple[Block, list[Counter[str]]]:
            with np.errstate(all="ignore"):
                block = [column.values(parsed) for column in chosen]
            return block, [markers_in(parsed.spellings.get(c.index, Counter())) for c in chosen]

        def converted() -> Iterator[Block]:
            for block, markers in read_rows(text, shape, types, convert, findings):
                for place, counts in zip(places, markers, strict=True):
                    findings.count(place, counts)
                yield block

        clocks = [
            n for n, c in enumerate(chosen) if c.channel.role == "time" and c.cell_type == "clock"
        ]
        return dates.past_midnight(converted(), clocks)

    kind, title = text_format(layout.separator), "Delimited text"
    if text.encoding == "json":
        kind, title = "json", "JSON records"
    elif text.sheet is not None:
        kind, title = text.encoding, f'Workbook, sheet "{text.sheet}"'
    notices = [*text.notices, *heading.notices, *multiplied, *serial_days(channels, reading)]
    return Recording(
        kind,
        title,
        [column.channel for column in columns],
        blocks,
        heading.metadata,
        interval,
        _details(text, layout, columns),
        [*notices, *_interleaved(layout, columns, reading)],
        text.sheet,
    )


def _columns(layout: Layout, channels: Sequence[Channel], text: LogText) -> list[_Column]:
    """A column with neither a name nor a value, as after a trailing separator, is no channel."""
    columns = []
    for index, (cell_type, channel) in enumerate(zip(layout.cell_types, channels, strict=True)):
        cells = layout.cells(index)
        if cell_type == "blank" and not (channel.name or cells):
            continue
        if cell_type == "blank":
            cell_type = "text" if _NOTES.search(folded(channel.name)) else "number"
        suffix = ""
        if cell_type == "quantity":
            cell_type, suffix = "number", usual_unit(cells)
            channel = replace(channel, unit=suffix)
        elif cell_type in ("stamp", "date"):
            channel = replace(channel, kind="timestamp", unit=None, role=None)
        elif cell_type == "clock":
            channel = replace(channel, unit="s", role="time")
        elif cell_type == "text":
            channel = replace(channel, kind="text", unit=None, role=None)
        iso = channel.kind == "timestamp" and all(map(_ISO.fullmatch, cells))
        notation = NumberColumn(text.file, channel.name, layout.separator, channel.unit, suffix)
        columns.append(_Column(index, cell_type, channel, notation, iso=iso))
    return columns


def _with_decimals(columns: Sequence[_Column], layout: Layout, reading: Reading) -> list[_Column]:
    numeric = {c.index: one_of_each(c.numbers(layout)) for c in columns if c.cell_type == "number"}
    overall = decimal_marks(cell for cells in numeric.values() for cell in cells)
    stated = reading.get("decimal")
    return [
        replace(c, notation=c.notation.settled(numeric.get(c.index, []), stated, overall))
        for c in columns
    ]


def _with_units(
    columns: Sequence[_Column], text: LogText, reading: Reading
) -> tuple[list[_Column], list[Notice]]:
    """Follow multipliers in the header, and a sheet's cells that show percent."""
    given = map(find_unit, (reading.get("unit") or {}).values())
    as_stored = text.sheet is not None and find_unit("mm/mm") in given
    result = []
    for column in columns:
        channel = column.channel if column.notation.suffix else with_multiplier(column.channel)
        (guessed,) = with_roles([channel])
        if column.index in text.fractions and guessed.role == "strain" and not channel.unit:
            channel = replace(channel, unit="mm/mm")
        elif column.notation.suffix == "%" and as_stored:
            channel, column = replace(channel, unit="mm/mm"), replace(column, factor=0.01)
        notation = replace(column.notation, unit=column.notation.suffix or channel.unit)
        result.append(replace(column, channel=channel, notation=notation))
    return result, multiplier_notices([column.channel for column in columns], reading)


def _shape(
    text: LogText, layout: Layout, heading: LogHeader, columns: Sequence[_Column], width: int
) -> RowShape:
    numeric = [column.decimal for column in columns if column.cell_type == "number"]
    marks = {mark for mark in numeric if mark} or {"point"}
    last = max(
        (i for i, cell_type in enumerate(layout.cell_types, 1) if cell_type in VALUES), default=1
    )
    cells = (cell for c in columns if c.cell_type == "number" for cell in layout.cells(c.index))
    markers = (cell for cell in cells if cell[-1] not in "0123456789" and type_of(cell) == "blank")
    return RowShape(
        text.file,
        layout.separator,
        layout.cell_types,
        marks.pop() if len(marks) == 1 else None,
        len(layout.above),
        heading.rows,
        layout.above,
        last,
        width,
        _label(layout),
        markers=list(dict.fromkeys(markers))[:10],
    )


def _label(layout: Layout) -> int | None:
    """The first column, if it is text and "Total" is not one of its usual labels."""
    index = next((i for i, cell_type in enumerate(layout.cell_types) if cell_type != "blank"), 0)
    labels = layout.cells(index)[:100] if layout.cell_types[index] == "text" else []
    return index if labels and not is_usual_total(labels) else None


def _joined(columns: Sequence[_Column], layout: Layout) -> list[_Column]:
    """Make one stamp of a date, a time of day and milliseconds in columns of their own."""
    result = list(columns)
    cell_types = [column.cell_type for column in columns]
    if "date" in cell_types and "clock" in cell_types:
        day, time = cell_types.index("date"), cell_types.index("clock")
        as_text = replace(columns[day].channel, kind="text")
        result[day] = replace(columns[day], cell_type="text", channel=as_text, iso=False)
        stamped = replace(columns[time].channel, kind="timestamp", unit=None, role=None)
        result[time] = replace(columns[time], channel=stamped, date=columns[day].index)
    stamp = next((p for p, c in enumerate(result) if c.channel.kind == "timestamp"), None)
    for place, column in enumerate(columns):
        digits = _FRACTIONS.get(folded(column.channel.name), 0)
        within = all(cell.isdigit() and len(cell) <= digits for cell in layout.cells(column.index))
        if stamp is not None and column.cell_type == "number" and digits and within:
            if not any(re.search(r":\d\d[.,]\d", c) for c in layout.cells(result[stamp].index)):
                result[stamp] = replace(
                    result[stamp], fraction=column.index, micros=10 ** (6 - digits)
                )
            result[place] = replace(column, channel=replace(column.channel, role="index"))
    return result


def _with_order(
    column: _Column, layout: Layout, text: LogText, shape: RowShape, reading: Reading
) -> _Column:
    if column.channel.kind != "timestamp" or column.iso:
        return column
    index = column.index if column.date is None else column.date

    def cells() -> Iterator[Any]:
        yield texts(layout.cells(index))
        types = dict.fromkeys({index, shape.key}, pa.string())
        yield from read_rows(text, shape, types, lambda parsed: parsed.columns[index], Findings())

    order = dates.find_order(cells(), reading.get("date_order"), text.file, column.channel.name)
    return replace(column, order=order)


def _interleaved(layout: Layout, columns: Sequence[_Column], reading: Reading) -> list[Notice]:
    """A plant's historian writes a row for each tag at each time, all under one "Value"."""
    times = [c.index for c in columns if c.channel.role in ("time", "timestamp")]
    if reading.get("where") or not times or not any(c.channel.measured for c in columns):
        return []
    pairs = list(pairwise(layout.cells(times[0])))
    if 3 * sum(a == b for a, b in pairs) <= len(pairs):
        return []
    for column in columns:
        tags = layout.cells(column.index) if column.cell_type == "text" else []
        if 2 * sum(a != b for a, b in pairwise(tags)) > len(pairs) > 2 * len(set(tags)):
            message = (
                f'"{column.channel.name}" alternates from row to row at the same times, so the '
                "rows mix several signals. Keep one, as in "
                f'--where "{column.channel.name}={tags[0]}".'
            )
            return [Notice("mixed-signals", message)]
    return []


def _details(text: LogText, layout: Layout, columns: Sequence[_Column]) -> list[str]:
    dated = [c for c in columns if c.channel.kind == "timestamp" and not c.iso]
    zoned = any(dates.has_zone(cell) for c in dated for cell in layout.cells(c.index)[:1])
    firsts = [layout.cells(c.index if c.date is None else c.date)[0] for c in dated]
    unsure = [c for c, cell in zip(dated, firsts, strict=True) if re.match(r"\d\d?[-/.]\d", cell)]
    plain = text.sheet is None and text.encoding != "json"
    phrases = {
        text.encoding: plain and not text.encoding.startswith("utf-8"),
        separated_by(layout.separator): plain and layout.width > 1,
        "decimal comma": any(c.decimal == "comma" and c.cell_type == "number" for c in columns),
        f"dates as {unsure[0].order if unsure else ''}": bool(unsure),
        "stamps in UTC": zoned,
    }
    return [phrase for phrase, applies in phrases.items() if applies]
