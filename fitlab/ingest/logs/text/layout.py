"""Where the rows of a text log begin, among titles, settings and names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from fitlab.errors import InputError
from fitlab.ingest.cells.separators import BLANKS, find_separator, split_line, stated_separator
from fitlab.ingest.logs.recording import check_width
from fitlab.ingest.logs.text.cells import VALUES, CellType, is_remark, type_of
from fitlab.ingest.logs.text.lines import LogText, with_quoted_breaks_joined
from fitlab.ingest.notation.headers import Row
from fitlab.ingest.reading import Reading

_STAMP = re.compile(
    r"\b\d{1,4}([-/.])\d\d?\1\d{2,4}(?:[ T]\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?)?"
    r"|\b(?:[A-Z][a-z]{2} ){1,2}\d\d?,?(?: \d{4})? \d\d?:\d\d(?::\d\d)?(?: \d{4})?(?: ?[AP]M)?"
    r"|\b\d{4}\. \d\d?\. \d\d?\.?(?: \w\w)?(?: \d\d?:\d\d(?::\d\d)?)?"
    r"|\b\d\d?[- ][A-Z][a-z]{2,8}[- ]\d{2,4}(?: \d\d?:\d\d(?::\d\d)?)?|\b\d\d?:\d\d:\d\d"
)
_SETTING = re.compile(r"[:=：]$|offset|range|scale|factor|rate|resolution", re.IGNORECASE)
_SAMPLE_CELLS = 10_000
_LEAST_SAMPLE_ROWS = 40
_SMALL_TABLE = 20
_FILLED: tuple[CellType, ...] = (*VALUES, "text")


@dataclass(frozen=True)
class Layout:
    """`above` are the rows before the data, and `sample` the first rows of it."""

    separator: str
    above: Sequence[Row]
    sample: Sequence[Row]
    cell_types: Sequence[CellType]
    passed_over: Sequence[int] = ()
    """Rows of `above` that look like data, but stand under other names."""

    @property
    def width(self) -> int:
        """The cells in a usual row, with any empty ones at its end."""
        return len(self.cell_types)

    @property
    def filled(self) -> int:
        """The cells up to the last that holds anything."""
        return max(
            (place for place, cell_type in enumerate(self.cell_types, 1) if cell_type != "blank"),
            default=0,
        )

    def cells(self, index: int) -> list[str]:
        """The filled cells of one column of the sample."""
        return [str(row[index]) for row in self.sample if index < len(row) and row[index]]


def trimmed(row: Row) -> Row:
    """A row without the empty cells at its end."""
    end = len(row)
    while end and row[end - 1] is None:
        end -= 1
    return row[:end]


def split(line: str, separator: str) -> Row:
    if separator != BLANKS and '"' not in line:
        return [cell.strip() or None for cell in line.split(separator)]
    return split_line(line, separator)


def separator_of(text: LogText, reading: Reading) -> str:
    """The separator that is given, or else the one that the first rows of data show."""
    if text.separator is not None:
        return text.separator
    if stated := reading.get("separator"):
        return stated_separator(stated)
    filled = [line for line in text.lines if line.strip()]
    # A long preamble may follow rules of its own; the names just above the data are kept.
    first = next((i for i, line in enumerate(filled) if re.match(r'[\s"]*[-+]?\d', line)), 0)
    declared = bool(filled) and filled[0].lstrip('"').lower().startswith("sep=")
    kept = filled[:1] if declared else filled[max(first - 3, 0) :][: _LEAST_SAMPLE_ROWS * 20]
    lines = [_STAMP.sub("0", line[:600]) for line in kept[:30] + kept[30:][-50:]]
    separator = find_separator(lines)
    if separator == "," and all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?\s*", line) for line in kept):
        return _one_column_or_two(kept, text.file, reading)
    return separator


def _one_column_or_two(lines: Sequence[str], file: str, reading: Reading) -> str:
    firsts = [int(line.partition(",")[0][:18]) for line in lines]
    counting = all("," in line for line in lines) and firsts == sorted(set(firsts))
    decimal = reading.get("decimal") or ("point" if counting else None)
    if decimal is None and any("," not in line or re.search(r",0\d", line) for line in lines):
        decimal = "comma"
    if decimal is None:
        raise InputError(
            f'"{lines[0].strip()}" could be one number or two. Give --decimal comma for one '
            "column, or --decimal point for two.",
            file=file,
        )
    return "\t" if decimal == "comma" else ","


def find_layout(text: LogText, separator: str, start: int | None = None) -> Layout:
    """`start` is the index of the first line of data, where the format tells it."""
    rows = _first_rows(text, separator, start or 0)
    cell_types = [[type_of(cell) for cell in row] for row in rows]
    valued = [
        index
        for index in range(start or 0, len(rows))
        if not is_remark(rows[index])
        and any(cell_type in VALUES for cell_type in cell_types[index])
    ]
    if not valued:
        raise InputError(
            "there are no rows of numbers or dates near its top. Check that it is a log.",
            file=text.file,
        )
    body = _body(valued, rows, cell_types)
    columns = _column_sorts([cell_types[index] for index in body], len(rows[body[0]]))
    if not any(cell_type in VALUES for cell_type in columns):
        raise InputError("no column holds numbers or dates throughout.", file=text.file)
    unlabelled = [i for i in valued if columns[0] != "blank" or not _is_setting(rows[i])]
    fitting = [index for index in unlabelled if _fits(cell_types[index], columns)] or body
    if start is None:
        start = _start(rows, fitting, columns)
    sample = [index for index in fitting if index >= start]
    width = max(len(columns), *(len(trimmed(rows[i])) for i in _agreeing(sample, rows)))
    columns = _column_sorts([cell_types[index] for index in sample], width)
    passed_over = [index for index in fitting if index < start]
    if separator == BLANKS:
        for index, line in enumerate(text.lines[:start]):
            # Over columns that are lined up, a single blank is part of a name.
            phrases = re.split(r"\s{2,}|\t", line.strip().lstrip("# "))
            if len(phrases) == width > 1:
                rows[index] = phrases
    return Layout(separator, rows[:start], [rows[i] for i in sample], columns, passed_over)


def _is_setting(row: Row) -> bool:
    """A label such as "dx:" or "Offset", with a number for each channel after it."""
    return isinstance(row[0], str) and bool(_SETTING.search(row[0]))


def _first_rows(text: LogText, separator: str, start: int) -> list[Row]:
    """Enough rows to be well into the data."""
    rows: list[Row] = []
    cells = numeric = 0
    is_data = re.compile(rf'[\s"]*[-+]?\d.*{re.escape(separator)}').match
    for line in with_quoted_breaks_joined(list(text.lines), is_data):
        rows.append(split(line, separator))
        check_width(len(trimmed(rows[-1])), text.file)
        if len(rows) > start and re.match(r'[\s",;]*[-+]?\d', line):
            cells, numeric = cells + len(rows[-1]), numeric + 1
        if cells > _SAMPLE_CELLS and numeric > _LEAST_SAMPLE_ROWS:
            break
    return rows


def _body(
    valued: Sequence[int], rows: Sequence[Row], cell_types: Sequence[list[CellType]]
) -> list[int]:
    """The rows of the shape that holds the most values. Later rows win a tie."""

    def shape(index: int) -> tuple[int, bool]:
        return len(rows[index]), cell_types[index][0] == "text"

    weights: Counter[tuple[int, bool]] = Counter()
    for index in reversed(valued):
        values = sum(cell_type in VALUES for cell_type in cell_types[index])
        weights[shape(index)] += values * (1 if cell_types[index][0] == "text" else 4)
    best = weights.most_common(1)[0][0]
    return [index for index in valued if shape(index) == best]


def _agreeing(sample: Sequence[int], rows: Sequence[Row]) -> list[int]:
    """The rows whose length is no accident, as that of two rows run together is."""
    lengths = Counter(len(trimmed(rows[index])) for index in sample)
    often = max(len(sample) // 10, 2)
    return [
        i for i in sample if lengths[len(trimmed(rows[i]))] >= min(often, max(lengths.values()))
    ]


def _column_sorts(rows: Sequence[Sequence[CellType]], width: int) -> list[CellType]:
    found: list[CellType] = []
    for index in range(width):
        counts = Counter(row[index] for row in rows if index < len(row) and row[index] != "blank")
        if counts["stamp"]:  # Excel leaves out a time of midnight
            counts["stamp"] += counts.pop("date", 0)
        best = max(_FILLED, key=lambda cell_type: counts[cell_type])
        found.append(best if counts else "blank")
    return found


def _in_value_columns(row: Sequence[CellType], columns: Sequence[CellType]) -> list[CellType]:
    """Over plain numbers, "5 mm" is a name like any other."""
    pairs = (
        (cell, cell_type)
        for cell, cell_type in zip(row, columns, strict=False)
        if cell_type in VALUES
    )
    return ["text" if cell == "quantity" != cell_type else cell for cell, cell_type in pairs]


def _fits(row: Sequence[CellType], columns: Sequence[CellType]) -> bool:
    """Whether a row is data: its first value is in place, and the rest are mostly values."""
    cells = _in_value_columns(row, columns)
    key = next(cell_type for cell_type in columns if cell_type in VALUES)
    allowed = (key, "blank", {"stamp": "date", "quantity": "number"}.get(key))
    if not cells or cells[0] not in allowed or not any(cell in VALUES for cell in cells):
        return False
    return 2 * cells.count("text") <= len(cells) - (cells[0] == "blank")


def is_names(row: Row, columns: Sequence[CellType]) -> bool:
    """Whether a row could name the columns: it reaches over most, and is not just values."""
    wanted = [index for index, cell_type in enumerate(columns) if cell_type != "blank"]
    filled = [row[index] for index in wanted if index < len(row) and row[index] is not None]
    first_only = len(filled) == len(wanted) - 1 and bool(row) and row[0] is None
    reaches = 2 * len(filled) > len(wanted) or first_only
    return reaches and any(type_of(cell) in ("text", "quantity") for cell in filled)


def is_spoilt_data(row: Row, columns: Sequence[CellType]) -> bool:
    """Channels may be named by serial numbers, but a row of fractions holds readings."""
    cells = _in_value_columns([type_of(cell) for cell in row], columns)
    fractions = sum(type_of(cell) == "number" and not str(cell).isdigit() for cell in row)
    return len(row) == len(columns) and 2 * fractions >= len(cells) > 1


def _start(rows: Sequence[Row], fitting: Sequence[int], columns: Sequence[CellType]) -> int:
    """The first row of data, passing over a few numbers that stand above the real names."""

    def heads(index: int) -> bool:
        row = rows[index]
        return is_names(row, columns) and not is_remark(row) and not is_spoilt_data(row, columns)

    tables: list[tuple[Row | None, list[int]]] = [(None, [])]
    for is_data, run in groupby(range(fitting[-1] + 1), set(fitting).__contains__):
        if is_data:
            tables[-1][1].extend(run)
        elif names := [rows[index] for index in run if heads(index)]:
            tables.append((names[-1], []))
    main_names, _ = max(reversed(tables), key=lambda table: len(table[1]))
    filled = sum(cell_type != "blank" for cell_type in columns)
    small = _SMALL_TABLE if filled > 1 else 2
    start = next(
        data[0] for names, data in tables if data and (names == main_names or len(data) > small)
    )
    # A lone number over a wide table is a count or a rate; a row of markers is data.
    start = next((i for i in fitting if i >= start and 2 * len(rows[i]) > filled), start)
    while start and _only_markers(rows[start - 1], len(columns)):
        start -= 1
    if start > 1 and is_spoilt_data(rows[start - 1], columns) and heads(start - 2):
        return start - 1
    return start


def _only_markers(row: Row, width: int) -> bool:
    cells = [str(cell) for cell in row if cell is not None]
    ruled = all(not cell.strip("-=*#") for cell in cells)
    return len(row) == width and not ruled and all(type_of(cell) == "blank" for cell in cells)
