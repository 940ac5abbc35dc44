"""Pick the table out of a file: its sheet, its header, and the rows that are tests."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from fitlab.errors import InputError
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.grid import Grid, several_sheets
from fitlab.ingest.cells.raw_table import RawColumn, RawTable, row_list
from fitlab.ingest.notation.headers import (
    Header,
    Heading,
    Row,
    count_numbers,
    find_headers,
    is_comment,
    is_unit,
    split_header,
)
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, to_number
from fitlab.ingest.notation.roles import ESSENTIAL, GUESS, LIVES, LOADS, meaning_of
from fitlab.ingest.notation.vocabulary import fold, words_of
from fitlab.ingest.specimens.detect.alignment import check_widths, past_row_names
from fitlab.ingest.specimens.detect.filled_down import fill_levels, join_units
from fitlab.ingest.specimens.detect.legend import read_legend
from fitlab.ingest.specimens.detect.staircase_chart import as_rows
from fitlab.ingest.specimens.detect.titles import add_conditions

COMPLETE = 4
"""The score of a header that names both a load and what became of the tests."""

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "blanks"}
_SEARCHED_ROWS = 100
_DITTO = ("〃", "同上", "상동", "ditto", "''")


@dataclass
class _Body:
    """Indices into the grid's rows. `titles` has the section title over each of `tests`."""

    tests: list[int] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    other_table: int | None = None


def score(headings: Sequence[Heading]) -> int:
    """How much a header looks like that of a specimen table or a spectrum."""
    roles = {meaning_of(heading).role for heading in headings} - {None}
    loaded = bool(roles & {*LOADS, "kt", "level"})
    ended = bool(roles & {*LIVES, "outcome", "kf", "count"})
    return COMPLETE if loaded and ended else min(len(roles) + loaded + ended, COMPLETE - 1)


def table_of(grids: Sequence[Grid], named: Sequence[str] = (), strict: bool = True) -> RawTable:
    """The one table of test results among the grids. `named` are headers that options mention.

    Without `strict`, rows are not checked against the header: that is for a look at a file.
    """
    found = [(grid, *_best_header(grid, named)) for grid in grids]
    best = max(points for _, points, _ in found)
    if best < COMPLETE and (turned := _turned(grids)):
        return turned
    chosen = [(grid, headers) for grid, points, headers in found if points == best]
    if len(chosen) > 1 and best >= 0:
        raise several_sheets([grid for grid, _ in chosen])
    grid, headers = chosen[0]
    if not headers:
        raise InputError(
            "there is no row with numbers. A table needs a header, then a row for each test.",
            file=grid.place,
        )
    headers[0] = past_row_names(grid, headers[0])
    table = _table(grid, headers)
    if strict:
        check_widths(grid, headers[0], [row - 1 for row in table.rows])
    return table


def _best_header(grid: Grid, named: Sequence[str]) -> tuple[int, list[Header]]:
    """The best score, and the headers from the best one down."""
    rows = grid.rows if _height(grid) <= limits.MAX_SPECIMEN_ROWS else grid.rows[:_SEARCHED_ROWS]
    known = {index for index, row in enumerate(rows[:_SEARCHED_ROWS]) if _names_roles(row)}
    headers = find_headers(rows, grid.merged, known)
    first = next((index for index, row in enumerate(rows) if count_numbers(row) > 1), None)
    if first is not None and (not headers or first < headers[0].start):
        width = max(map(len, rows))
        blank = tuple(Heading(index, "", "") for index in range(width))
        headers.insert(0, Header(blank, first, first, headers[0].start if headers else len(rows)))
    if not headers:
        return -1, []
    wanted = {fold(name) for name in named}

    def merit(header: Header) -> tuple[int, int]:
        asked = sum(bool({fold(h.text), fold(h.name)} & wanted) for h in header.headings if h.text)
        points = score(header.headings) + COMPLETE * asked
        return points, 0 if points >= COMPLETE else header.stop - header.data_start

    best = max(headers[:_SEARCHED_ROWS], key=merit)
    return merit(best)[0], headers[headers.index(best) :]


def _height(grid: Grid) -> int:
    return sum(row.count(None) < len(row) for row in grid.rows)


def _names_roles(row: Row) -> bool:
    """Whether a row is a header although it holds numbers, as "Specimen, 5 mm, Cycles" does."""
    lead = next((index for index, cell in enumerate(row) if count_numbers([cell])), 0)
    texts = [cell for i, cell in enumerate(row) if isinstance(cell, str) and (i < lead or cell[2:])]
    if not lead or len(texts) < 2:
        return False
    meanings = [meaning_of(Heading(0, text, *split_header(text))) for text in texts]
    roles = {m.role for m in meanings if m.rank < GUESS and m.role not in (None, "outcome")}
    return len(roles) > 1 and bool(roles & set(LIVES))


def _turned(grids: Sequence[Grid]) -> RawTable | None:
    """A table that has a test in each column."""
    for grid in grids:
        if (turned := as_rows(grid) or _transposed(grid)) is None:
            continue
        points, headers = _best_header(turned, ())
        if points >= COMPLETE:
            table = _table(turned, headers)
            table.separator = grid.separator
            table.warn(
                "transposed",
                "Each test is a column in this file, so row numbers count its columns: 2 is B.",
            )
            return table
    return None


def _transposed(grid: Grid) -> Grid | None:
    rows = [row for row in grid.rows if count_numbers(row) > 1]
    if not 1 < len(rows) <= _SEARCHED_ROWS:
        return None
    width = min(sum(cell is not None for cell in row) for row in rows)
    rows = [r for r in grid.rows[:_SEARCHED_ROWS] if sum(c is not None for c in r) > 1 + width // 4]
    cells = [list(cells) for cells in zip_longest(*rows)]
    return replace(grid, rows=cells, merged=(), separator=None)


def _table(grid: Grid, headers: Sequence[Header]) -> RawTable:
    limits.check_limit(_height(grid), limits.MAX_SPECIMEN_ROWS, "rows of tests", grid.place)
    header = headers[0]
    rows = _filled_down(grid, header.data_start)
    width = max(len(header.headings), *map(len, rows[header.data_start :]))
    headings = [*header.headings, *(Heading(i, "", "") for i in range(len(header.headings), width))]
    edge = _right_edge(rows, header, headings)
    body = _body(rows, headers, headings[:edge])
    if not body.tests:
        raise InputError(
            "there are no tests under the header.", file=grid.place, row=header.data_start
        )
    columns = []
    for heading in headings:
        cells = _column(rows, body.tests, heading.index)
        if heading.text or any(cell is not None for cell in cells):
            columns.append(RawColumn(heading, cells, aside=heading.index >= edge))
    numbers = [index + 1 for index in body.tests]
    table = RawTable(columns, numbers, grid.source, grid.format, grid.separator)
    table.warnings += grid.warnings
    _report(table, grid, header, body)
    table.remarks = _remarks(rows, header, set(body.tests), edge)
    read_legend(table)
    join_units(table)
    fill_levels(table)
    add_conditions(table, rows[: header.data_start], body.titles)
    return table


def _remarks(rows: Sequence[Row], header: Header, tests: set[int], edge: int) -> dict[int, str]:
    """The first and the last of the notes over, beside and under the table."""
    inside = tests | {header.data_start - 1}
    notes = [(i, row[edge:] if i in inside else row) for i, row in enumerate(rows)]
    notes = [(index, row) for index, row in notes if any(row)]
    return {
        index + 1: "; ".join(filter(None, map(cell_text, row)))[:300]
        for index, row in (*notes[:_SEARCHED_ROWS], *notes[-_SEARCHED_ROWS:])
    }


def _filled_down(grid: Grid, start: int) -> list[list[Cell]]:
    """Cells merged downward, as a stress level over its tests, hold for each of their rows."""
    rows = [list(row) for row in grid.rows] if grid.merged else grid.rows
    for top, left, bottom, _ in grid.merged:
        if start <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _column(rows: Sequence[Row], tests: Sequence[int], index: int) -> list[Cell]:
    cells: list[Cell] = []
    for test in tests:
        cell = rows[test][index] if index < len(rows[test]) else None
        cells.append(cells[-1] if cell in _DITTO and cells else cell)
    return cells


def _right_edge(rows: Sequence[Row], header: Header, headings: Sequence[Heading]) -> int:
    """Where notes beside the table begin: after an empty column, and shorter than the table."""
    block = rows[header.data_start : min(header.stop, header.data_start + _SEARCHED_ROWS)]
    filled = [sum(i < len(r) and r[i] is not None for r in block) for i in range(len(headings))]
    for index, heading in enumerate(headings):
        if not heading.text and not filled[index] and score(headings[:index]) >= COMPLETE:
            named = [h for h in headings[index:] if h.text]
            twin = {h.name for h in named} >= {h.name for h in headings[:index] if h.text}
            short = 2 * max(filled[index:]) <= max(filled[:index])
            if not twin and (short or count_numbers([h.text for h in named]) or not named):
                return index
    return len(headings)


def _body(rows: Sequence[Row], headers: Sequence[Header], headings: Sequence[Heading]) -> _Body:
    first, body = headers[0], _Body()
    numeric = [h.index for h in headings if meaning_of(h).role in ESSENTIAL]
    stop, repeats = _extent(rows, headers, body)
    title = _lone_text(rows[first.start - 1]) if first.start and repeats else ""
    pending: list[int] = []
    gap = footer = False
    for index in range(first.data_start, stop):
        row = rows[index][: len(headings)]
        if index in repeats or all(cell is None for cell in row):
            gap, footer = True, False
            continue
        if not _has_values(row, numeric) and not _is_blank_test(row, rows, body.tests):
            if not is_comment(row) and not all(map(is_missing, row)):
                title = _lone_text(row) or title
                pending += [] if _lone_text(row) else [index]
            continue
        footer = footer or (gap and bool(body.tests) and _is_labelled(row, numeric))
        setting = body.tests and _is_setting(row, rows[body.tests[-1]], numeric, gap)
        if footer or setting or is_comment(row) or _is_summary(row):
            body.skipped.append(index)
        else:
            body.tests.append(index)
            body.titles.append(title)
            body.skipped += pending
            pending = []
        gap = gap and bool(setting)
    if _ends_in_total(rows, body.tests, numeric):
        body.skipped.append(body.tests.pop())
        body.titles.pop()
    return body


def _extent(rows: Sequence[Row], headers: Sequence[Header], body: _Body) -> tuple[int, set[int]]:
    """Where another table starts, and the rows before that which repeat this one's header."""
    first = headers[0]
    own = [list(filter(None, row)) for row in rows[first.start : first.data_start]]
    repeats: set[int] = set()
    for header in headers[1:]:
        span = range(header.start, header.data_start)
        same = {index for index in span if list(filter(None, rows[index])) in own}
        named = sum(bool(heading.text) for heading in header.headings)
        apart = all(cell is None for cell in rows[header.start - 1])
        if same and [h.unit for h in header.headings] == [h.unit for h in first.headings]:
            repeats |= same
        elif named > 1 and (apart or score(header.headings) >= COMPLETE):
            body.other_table = header.start
            return header.start, repeats
    return len(rows), repeats


def _lone_text(row: Row) -> str:
    texts = [cell_text(cell) for cell in row if cell is not None]
    return texts[0] if len(texts) == 1 else ""


def _has_values(row: Row, numeric: Sequence[int]) -> bool:
    """A mistyped row counts, so that it is refused by its number and not passed over."""
    if count_numbers(row):
        return True
    if lone := _lone_text(row):
        words = re.split(r"[\s;,]+", lone)
        return count_numbers(words) >= max(2, len(words) / 2) and not re.search("[=:]", lone)
    return any(re.match(r"\W?\d", cell_text(row[i])) for i in numeric if i < len(row))


def _is_blank_test(row: Row, rows: Sequence[Row], tests: Sequence[int]) -> bool:
    """A specimen with no results has a name like that of the one before it, or placeholders."""
    index, name = next((i, cell) for i, cell in enumerate(row) if cell is not None)
    if is_missing(name) or is_comment(row):
        return False
    before = cell_text(rows[tests[-1]][index]) if tests and index < len(rows[tests[-1]]) else ""
    alike = re.sub(r"\d+", "0", before) == re.sub(r"\d+", "0", cell_text(name))
    return alike or any(cell is not None and is_missing(cell) for cell in row)


def _is_labelled(row: Row, numeric: Sequence[int]) -> bool:
    """Whether a row starts with words where tests have a number, as "Slope, 5.2" does."""
    index, cell = next((i, cell) for i, cell in enumerate(row) if cell is not None)
    return index in numeric and not is_missing(cell) and not re.match(r"\W*\d", cell_text(cell))


def _is_setting(row: Row, test: Row, numeric: Sequence[int], gap: bool) -> bool:
    """Whether a row is a label and a value, as "Runout limit, 1e7" is, and so unlike `test`."""
    filled = [i for i, cell in enumerate(row) if cell is not None and not is_unit(cell_text(cell))]
    if len(filled) != 2 or filled[0] in numeric or len(numeric) < 2:
        return False
    label, above = (cell_text(r[filled[0]]) if filled[0] < len(r) else "" for r in (row, test))
    worded = len(label) > 2 and not re.search(r"\d", label) and not is_missing(label)
    return worded and (bool(re.search(r"\d", above)) if above else gap)


def _is_summary(row: Row) -> bool:
    for cell in row:
        if count_numbers([cell]):
            break
        if isinstance(cell, str) and not is_missing(cell):
            words = words_of(re.sub(r"\(.*\)", "", cell), "summaries")
            return "summary" in words.tags and not words.unknown
    return False


def _ends_in_total(rows: Sequence[Row], tests: Sequence[int], numeric: Sequence[int]) -> bool:
    """Whether the last row, with no label, holds nothing but the sums or means of its columns."""
    if len(tests) < 5:
        return False
    checked = 0
    for index in numeric:
        *above, last = (to_number(cell) for cell in _column(rows, tests, index))
        values = [value for value in above if value is not None]
        if last is None or len(set(values)) < 2:
            continue
        total = sum(values)
        if math.isclose(last, total, rel_tol=1e-9):
            checked += 2
        elif math.isclose(last, total / len(values), rel_tol=1e-4):
            checked += 1
        else:
            return False
    return checked > 1


def _report(table: RawTable, grid: Grid, header: Header, body: _Body) -> None:
    if grid.separator and grid.encoding:
        parted = _SEPARATORS.get(grid.separator, f'"{grid.separator}"')
        table.notes.append(f"{grid.encoding.removesuffix('-sig')} text parted by {parted}")
    span = range(header.start + 1, header.data_start + 1)
    table.notes.append(f"header in {row_list(span)}" if span else "no header")
    if body.skipped:
        table.warn(
            "rows-skipped",
            f"Not read as tests, since they hold summaries or notes: "
            f"{row_list(sorted(index + 1 for index in body.skipped))}.",
        )
    if body.other_table is not None:
        table.warn(
            "rows-skipped",
            f"Another table starts at row {body.other_table + 1} and was not read. To use it, "
            "give it the same header as the first, or a sheet of its own.",
        )
