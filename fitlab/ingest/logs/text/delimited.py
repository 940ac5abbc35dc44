"""The general reader of text logs, on which each text format builds."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from fitlab.errors import InputError
from fitlab.ingest.logs.arrow import TYPES, from_arrow, texts
from fitlab.ingest.logs.recording import ASSUMED, SECONDS, Block, Channel, Findings, Recording
from fitlab.ingest.logs.roles import folded, with_roles
from fitlab.ingest.logs.text.cells import VALUES, Sort, bare, number_and_unit, to_floats
from fitlab.ingest.logs.text.headings import Heading, find_heading
from fitlab.ingest.logs.text.layout import Layout, find_layout, separator_of
from fitlab.ingest.logs.text.lines import Text
from fitlab.ingest.logs.text.row_repair import Shape
from fitlab.ingest.logs.text.rows import Parsed, read_rows
from fitlab.ingest.notation import dates
from fitlab.ingest.notation.numbers import Decimal, decimal_marks, is_ambiguous, to_number
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "blanks", "|": "bars"}
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_FRACTIONS = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "日時(ms)"), 3),
    **dict.fromkeys(("us", "μs", "日時(μs)"), 6),
}
_LATEST_START = 1000
"""A clock that starts later could be Excel's days since 1900."""
_NOTES = re.compile(r"comment|note|remark|event|status|kommentar|bemerkung|備考|비고")


@dataclass(frozen=True)
class _Column:
    """How a channel comes from the cells at `index`.

    A time of day is joined to the `date` column, and a stamp to its `fraction` of a second,
    which is counted in steps of `micros`.
    """

    index: int
    sort: Sort
    channel: Channel
    decimal: Decimal | None = None
    order: str = "ymd"
    iso: bool = False
    suffix: str = ""
    date: int | None = None
    fraction: int | None = None
    micros: int = 1

    @property
    def type(self) -> Any:
        if self.sort == "number" and not self.suffix:
            return pa.float64()
        return TYPES["timestamp"] if self.iso else pa.string()

    def numbers(self, layout: Layout) -> list[str]:
        """The sample's cells, as bare numbers."""
        return [bare(cell.removesuffix(self.suffix)) for cell in layout.cells(self.index)]

    def values(self, parsed: Parsed) -> Any:
        cells = parsed.columns[self.index]
        if self.sort == "text":
            return _tidy_text(cells)
        if cells.type != pa.string():
            values = from_arrow(cells)
        elif self.sort == "number":
            values, parsed.markers[self.index] = to_floats(cells, self.decimal, self.suffix)
        elif self.sort == "clock":
            values = dates.to_seconds(cells, "mm:ss" in re.findall(r"[\w:]+", self.channel.name))
        else:
            values = dates.to_stamps(cells, self.order)
        if self.date is not None:
            days = dates.to_stamps(parsed.columns[self.date], self.order)
            values = dates.shifted(days, values * 1e6)
        if self.fraction is not None:
            extra = _Column(self.fraction, "number", self.channel).values(parsed)
            values = dates.shifted(values, extra * self.micros)
        return values


def _tidy_text(cells: Any) -> Any:
    import pyarrow.compute as pc

    cells = pc.utf8_trim_whitespace(cells)
    filled = pc.binary_length(cells).cast(pa.bool_())
    return pc.if_else(filled, cells, pa.nulls(len(cells), pa.string()))


def read(text: Text, reading: Reading) -> Recording:
    """Any table of numbers under any preamble."""
    layout = find_layout(text, separator_of(text, reading))
    return recording_of(text, layout, find_heading(layout), reading)


def recording_of(text: Text, layout: Layout, heading: Heading, reading: Reading) -> Recording:
    """The rows below `layout.above`, as the channels of `heading`."""
    extra = len(heading.channels) - layout.width
    unfilled: list[Sort] = ["blank"] * extra
    layout = replace(layout, sorts=[*layout.sorts, *unfilled])
    columns = _with_decimals(_columns(layout, heading.channels), layout, text, reading)
    shape = _shape(text, layout, heading, columns, layout.width - extra)
    columns = [
        _with_order(column, layout, text, shape, reading) for column in _joined(columns, layout)
    ]
    columns, interval = _with_clock(columns, layout, heading.interval)
    by_index = {column.index: column for column in columns}

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        chosen = [columns[place] for place in places]
        needed = {shape.key}.union(*({c.index, c.date, c.fraction} for c in chosen))
        types = {i: by_index[i].type for i in needed if i is not None and i in by_index}

        def convert(parsed: Parsed) -> tuple[Block, list[Counter[str] | None]]:
            with np.errstate(all="ignore"):
                block = [column.values(parsed) for column in chosen]
            return block, [parsed.markers.get(column.index) for column in chosen]

        def converted() -> Iterator[Block]:
            for block, markers in read_rows(text, shape, types, convert, findings):
                for place, counts in zip(places, markers, strict=True):
                    findings.count(place, counts)
                yield block

        clocks = [n for n, c in enumerate(chosen) if c.channel.role == "time" and c.sort == "clock"]
        return dates.past_midnight(converted(), clocks)

    kind = {",": "csv", ";": "csv", "\t": "tsv"}.get(layout.separator, "text")
    return Recording(
        kind if text.sheet is None else text.encoding,
        "Delimited text" if text.sheet is None else f'Workbook, sheet "{text.sheet}"',
        [column.channel for column in columns],
        blocks,
        heading.metadata,
        interval,
        _details(text, layout, columns),
        [*text.notices, *heading.notices, *_interleaved(layout, columns, reading)],
        text.sheet,
    )


def _columns(layout: Layout, channels: Sequence[Channel]) -> list[_Column]:
    """A column with neither a name nor a value, as after a trailing separator, is no channel."""
    columns = []
    for index, (sort, channel) in enumerate(zip(layout.sorts, channels, strict=True)):
        cells = layout.cells(index)
        if sort == "blank" and not (channel.name or cells):
            continue
        if sort == "blank":
            sort = "text" if _NOTES.search(folded(channel.name)) else "number"
        suffix = ""
        if sort == "quantity":
            units = Counter(filter(None, (number_and_unit(cell)[1] for cell in cells)))
            sort, suffix = "number", units.most_common(1)[0][0]
            channel = replace(channel, unit=suffix)
        elif sort in ("stamp", "date"):
            channel = replace(channel, kind="timestamp", unit=None, role=None)
        elif sort == "clock":
            channel = replace(channel, unit="s", role="time")
        elif sort == "text":
            channel = replace(channel, kind="text", unit=None, role=None)
        iso = channel.kind == "timestamp" and all(map(_ISO.fullmatch, cells))
        columns.append(_Column(index, sort, channel, iso=iso, suffix=suffix))
    return columns


def _with_decimals(
    columns: Sequence[_Column], layout: Layout, text: Text, reading: Reading
) -> list[_Column]:
    """Each column's own evidence of its decimal mark comes first, and then the file's."""
    numeric = {c.index: c.numbers(layout) for c in columns if c.sort == "number"}
    proven = {index: _marks(cells) for index, cells in numeric.items()}
    overall = set().union(*proven.values())
    stated = reading.get("decimal")
    result = []
    for column in columns:
        cells, marks = numeric.get(column.index, []), proven.get(column.index, set())
        if stated and marks and stated not in marks:
            example = next(cell for cell in cells if decimal_marks([cell]))
            message = f'"{example}" is not a number with --decimal {stated}.'
            raise InputError(message, file=text.file, column=column.channel.name)
        found = marks or overall or ({"point"} if text.sheet is not None else set())
        decimal = stated or (next(iter(found)) if len(found) == 1 else None)
        if decimal is None and len(marks) < 2:
            decimal = _likely(cells, layout.separator, text.file, column.channel.name)
        result.append(replace(column, decimal=decimal))
    return result


def _marks(cells: Sequence[str]) -> set[Decimal]:
    """One cell of each pattern of digits tells as much as all of them."""
    patterns = {cell.translate(_AS_ONES): cell for cell in cells}
    return decimal_marks(patterns.values())


_AS_ONES = str.maketrans("23456789-", "11111111+")


def _likely(cells: Sequence[str], separator: str, file: str, name: str) -> Decimal | None:
    """Loggers do not mark thousands, so 8.072 is taken as it looks unless 950 stands beside it."""
    unsure = next((cell for cell in cells if is_ambiguous(cell)), None)
    if unsure is None:
        return "point" if separator == "," else None
    hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells)
    if "." in unsure and (separator == "," or not hundreds):
        return "point"
    if "," in unsure and separator == ";" and not hundreds:
        return "comma"
    raise InputError(
        f'nothing in the file shows whether the mark in "{unsure}" parts decimals or thousands. '
        "Give the decimal mark with --decimal point or --decimal comma.",
        file=file,
        column=name,
    )


def _shape(
    text: Text, layout: Layout, heading: Heading, columns: Sequence[_Column], width: int
) -> Shape:
    numeric = [column.decimal for column in columns if column.sort == "number"]
    marks = {mark for mark in numeric if mark} or {"point"}
    last = max((i for i, sort in enumerate(layout.sorts, 1) if sort in VALUES), default=1)
    return Shape(
        text.file,
        layout.separator,
        layout.sorts,
        marks.pop() if len(marks) == 1 else None,
        len(layout.above),
        heading.rows,
        layout.above,
        last,
        width,
    )


def _joined(columns: Sequence[_Column], layout: Layout) -> list[_Column]:
    """Make one stamp of a date, a time of day and milliseconds in columns of their own."""
    result = list(columns)
    sorts = [column.sort for column in columns]
    if "date" in sorts and "clock" in sorts:
        day, time = sorts.index("date"), sorts.index("clock")
        as_text = replace(columns[day].channel, kind="text")
        result[day] = replace(columns[day], sort="text", channel=as_text, iso=False)
        stamped = replace(columns[time].channel, kind="timestamp", unit=None, role=None)
        result[time] = replace(columns[time], channel=stamped, date=columns[day].index)
    stamp = next((p for p, c in enumerate(result) if c.channel.kind == "timestamp"), None)
    for place, column in enumerate(columns):
        digits = _FRACTIONS.get(folded(column.channel.name), 0)
        within = all(cell.isdigit() and len(cell) <= digits for cell in layout.cells(column.index))
        if stamp is not None and column.sort == "number" and digits and within:
            if not any(re.search(r":\d\d[.,]\d", c) for c in layout.cells(result[stamp].index)):
                result[stamp] = replace(
                    result[stamp], fraction=column.index, micros=10 ** (6 - digits)
                )
            result[place] = replace(column, channel=replace(column.channel, role="index"))
    return result


def _with_order(
    column: _Column, layout: Layout, text: Text, shape: Shape, reading: Reading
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


def _with_clock(
    columns: Sequence[_Column], layout: Layout, interval: float | None
) -> tuple[list[_Column], float | None]:
    """Know an unnamed clock by its even steps, and keep the header's step only if it agrees."""
    channels = with_roles([column.channel for column in columns])
    result = [replace(c, channel=channel) for c, channel in zip(columns, channels, strict=True)]
    clocks = [c for c in result if c.channel.role in ("time", "timestamp")]
    if clocks and not result[0].channel.name and _is_row_number(layout.cells(result[0].index)):
        result[0] = replace(result[0], channel=replace(result[0].channel, role="index"))
    first = clocks[0] if clocks else result[0]
    if first.sort != "number" or len(result) == 1 or not layout.cells(first.index):
        return result, None if clocks else interval
    cells = first.numbers(layout)
    ticks = np.array([to_number(cell, first.decimal or "point") for cell in cells], float)
    with np.errstate(all="ignore"):
        steps = np.diff(ticks)
        step = float(steps.mean()) if len(steps) else np.nan
        even = len(steps) > 1 and step > 0 and bool((np.abs(steps / step - 1) < 0.02).all())
    agrees = interval is not None and abs(step / interval - 1) < 0.01
    channel = first.channel
    if not (clocks or channel.role or channel.unit) and even and (agrees or not channel.name):
        channel = replace(channel, role="time" if agrees or step != round(step) else "index")
    if channel.role == "time" and not channel.unit:
        since_1970 = (tick for tick in (1, 1e-3, 1e-6, 1e-9) if 9e8 < ticks[0] * tick < 4e9)
        if tick := 1.0 if agrees else next(since_1970, None):
            channel = replace(channel, calibration={SECONDS: tick})
        elif 0 < step < 1 and abs(ticks[0]) < _LATEST_START:
            # Loggers that count in ms or minutes write whole numbers.
            channel = replace(channel, calibration={SECONDS: 1.0, ASSUMED: 1.0})
    result[result.index(first)] = replace(first, channel=channel)
    return result, interval if agrees or channel.role != "time" else None


def _is_row_number(cells: Sequence[str]) -> bool:
    """As pandas and R write in front of each row."""
    whole = len(cells) > 2 and all(cell.isdecimal() for cell in cells)
    return whole and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _interleaved(layout: Layout, columns: Sequence[_Column], reading: Reading) -> list[Notice]:
    """A plant's historian writes a row for each tag at each time, all under one "Value"."""
    times = [c.index for c in columns if c.channel.role in ("time", "timestamp")]
    if reading.get("where") or not times or not any(c.channel.measured for c in columns):
        return []
    pairs = list(pairwise(layout.cells(times[0])))
    if 3 * sum(a == b for a, b in pairs) <= len(pairs):
        return []
    for column in columns:
        tags = layout.cells(column.index) if column.sort == "text" else []
        if 2 * sum(a != b for a, b in pairwise(tags)) > len(pairs) > 2 * len(set(tags)):
            message = (
                f'"{column.channel.name}" alternates from row to row at the same times, so the '
                "rows mix several signals. Keep one, as in "
                f'--where "{column.channel.name}={tags[0]}".'
            )
            return [Notice("mixed-signals", message)]
    return []


def _details(text: Text, layout: Layout, columns: Sequence[_Column]) -> list[str]:
    dated = [c for c in columns if c.channel.kind == "timestamp" and not c.iso]
    zoned = any(dates.has_zone(cell) for c in dated for cell in layout.cells(c.index)[:1])
    firsts = [layout.cells(c.index if c.date is None else c.date)[0] for c in dated]
    unsure = [c for c, cell in zip(dated, firsts, strict=True) if re.match(r"\d\d?[-/.]\d", cell)]
    plain = text.sheet is None
    phrases = {
        text.encoding: plain and not text.encoding.startswith("utf-8"),
        _SEPARATORS.get(layout.separator, layout.separator): plain and layout.width > 1,
        "decimal comma": any(c.decimal == "comma" and c.sort == "number" for c in columns),
        f"dates as {unsure[0].order if unsure else ''}": bool(unsure),
        "stamps in UTC": zoned,
    }
    return [phrase for phrase, applies in phrases.items() if applies]
