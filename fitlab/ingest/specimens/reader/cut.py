"""Cut a table out of a grid, where `cells`, `header_rows` and `arrangement` say that it is."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, zip_longest

from fitlab.errors import InputError
from fitlab.ingest.cells.grid import Grid
from fitlab.ingest.cells.raw_table import RawColumn, RawTable, row_list
from fitlab.ingest.cells.separators import separated_by, separator_option
from fitlab.ingest.notation.addresses import CellRange, cell_name
from fitlab.ingest.notation.headers import Header, Heading, Row, count_numbers, header_in
from fitlab.ingest.notation.numbers import Cell, cell_text
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.column import BLOCK
from fitlab.ingest.specimens.reader.alignment import check_widths, past_row_names
from fitlab.ingest.specimens.reader.arrangements import chart_as_rows, transposed
from fitlab.ingest.specimens.reader.body import SKIPPED, Body, body_of, lone_text

_NOTED_ROWS = 100
_TITLE_ROWS = 50
_DITTO = frozenset(("〃", "同上", "상동", "ditto", "''"))


def cut(grid: Grid, reading: Reading, strict: bool = True) -> RawTable:
    """The table at the reading's cells. Without `strict`, rows are not held against the header."""
    area, arrangement = CellRange.parse(reading["cells"] or "A1"), reading.get("arrangement")
    inside, top, count = grid.within(area), area.top, reading["header_rows"] or 0
    if arrangement == "columns":
        inside, top = transposed(inside), area.left
    elif arrangement == "chart":
        inside, top, count = chart_as_rows(inside), 0, 1
    turned = arrangement in ("columns", "chart")
    rows = _merged_down(inside, top + count)
    header = past_row_names(inside, header_in(rows, top, top + count, inside.merged))
    title = lone_text(grid.rows[top - 1]) if 0 < top <= len(grid.rows) and not turned else ""
    body = body_of(rows, header, title, closed=(area.right if turned else area.bottom) is not None)
    if not body.tests:
        raise InputError("there are no tests under the header.", file=grid.place, row=top + count)
    if strict and not turned:
        _check_cut_numbers(grid, inside, header, body)
    table = RawTable(
        _columns(rows, header, body.tests),
        [index + 1 for index in body.tests],
        grid.source,
        grid.format,
        grid.separator,
        grid=inside,
        sections=_sections(body),
        extent=_extent(grid, area, count, arrangement),
    )
    last = max(column.heading.index for column in table.columns), body.tests[-1]
    last = (len(grid.rows) - 1, last[1]) if arrangement == "chart" else last
    table.area = _closed(area, last if turned else last[::-1])
    table.above = _above(grid, table.area, turned)
    table.remarks = _remarks(grid, table.area, set() if turned else set(body.tests), top + count)
    _report(table, grid, header, body)
    if not turned:
        _check_foot(table, grid, area, bool(reading.get("no_guess")))
    return table


def _closed(area: CellRange, corner: tuple[int, int]) -> CellRange:
    return replace(area, bottom=corner[0], right=corner[1])


def _extent(grid: Grid, area: CellRange, count: int, arrangement: str | None) -> dict[str, object]:
    text = grid.encoding is not None
    return {
        "sheet": grid.source.sheet,
        "encoding": grid.encoding.removesuffix("-sig") if grid.encoding else None,
        "separator": separator_option(grid.separator) if grid.separator and text else None,
        "cells": str(area),
        "header_rows": count,
        "arrangement": arrangement or "rows",
    }


def _check_cut_numbers(grid: Grid, inside: Grid, header: Header, body: Body) -> None:
    """A number that holds the separator makes its row longer than the header, and spills out."""
    if grid.separator is None:
        return
    width = max(map(len, grid.rows[header.start : header.data_start]), default=0)
    if 0 < width <= len(header.headings):
        check_widths(grid, header, body.tests)
    elif (
        width or len({len(inside.rows[index]) for index in body.tests}) > 1 or grid.separator == ","
    ):
        check_widths(inside, header, body.tests)


def _merged_down(grid: Grid, start: int) -> list[list[Cell]]:
    """Cells merged downward, as a stress level over its tests, hold for each of their rows."""
    rows = [list(row) for row in grid.rows] if grid.merged else grid.rows
    for top, left, bottom, _ in grid.merged:
        if start <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _columns(rows: Sequence[Row], header: Header, tests: Sequence[int]) -> list[RawColumn]:
    found = list(zip_longest(*(rows[index] for index in tests)))
    columns = []
    for index, (heading, given) in enumerate(zip_longest(header.headings, found)):
        cells = list(given or [None] * len(tests))
        column = RawColumn(heading or Heading(index, "", ""), cells)
        if not _DITTO.isdisjoint(column.distinct):
            for at in range(1, len(cells)):
                cells[at] = cells[at - 1] if cells[at] in _DITTO else cells[at]
            column = RawColumn(column.heading, cells)
        if column.heading.text or column.distinct != {None}:
            columns.append(column)
    return columns


def _sections(body: Body) -> list[str]:
    """Each test's title, or else the rows of its block, if empty rows set blocks of tests apart."""
    if len(set(body.titles)) > 1 or not any(body.gaps[1:]):
        return body.titles
    count = 0
    numbers = [count := count + bool(gap) for gap in body.gaps]
    blocks = [
        [test + 1 for _, test in group]
        for _, group in groupby(zip(numbers, body.tests, strict=True), lambda pair: pair[0])
    ]
    if sum(len(block) > 2 for block in blocks) < 2:
        return body.titles
    return [f"{BLOCK}{block[0]} to {block[-1]}" for block in blocks for _ in block]


def _above(grid: Grid, area: CellRange, turned: bool) -> list[Row]:
    """The titles over a table, but not those of another table over it or beside it."""
    rows: list[Row] = list(grid.rows[max(area.top - _TITLE_ROWS, 0) : area.top])
    tabular = [count_numbers(row) > 1 and count_numbers(row[area.columns][:2]) > 1 for row in rows]
    rows = rows[
        max((i + 1 for i in range(1, len(rows)) if all(tabular[i - 1 : i + 1])), default=0) :
    ]
    beside = (
        count_numbers(row) - count_numbers(row[area.columns]) > 1
        for row in grid.rows[area.rows][:_TITLE_ROWS]
    )
    return [row[area.columns] for row in rows] if sum(beside) > 2 and not turned else rows


def _remarks(grid: Grid, area: CellRange, tests: set[int], data_start: int) -> dict[int, str]:
    """The first and the last of the notes over, beside and under the table."""
    assert area.right is not None
    notes = []
    for index, row in enumerate(grid.rows):
        if index in tests or (tests and index == data_start - 1):
            row = row[: area.left] + row[area.right + 1 :]
        if any(row):
            notes.append((index, row))
    return {
        index + 1: "; ".join(filter(None, map(cell_text, row)))[:300]
        for index, row in (*notes[:_NOTED_ROWS], *notes[-_NOTED_ROWS:])
    }


def _report(table: RawTable, grid: Grid, header: Header, body: Body) -> None:
    if grid.separator and grid.encoding:
        encoding = grid.encoding.removesuffix("-sig")
        table.notes.append(f"{encoding} text separated by {separated_by(grid.separator)}")
    span = range(header.start + 1, header.data_start + 1)
    table.notes += [f"cells {table.area}", f"header in {row_list(span)}" if span else "no header"]
    if table.extent["arrangement"] in ("columns", "chart"):
        message = "Each test is a column in this file, so row numbers count its columns: 2 is B."
        table.warn("transposed", message)
    if body.skipped:
        skipped = row_list(sorted(index + 1 for index in body.skipped))
        table.warn("rows-skipped", f"{SKIPPED} {skipped}.")
    if other := body.other_table:
        left = next(heading.index for heading in other.headings if heading.text)
        table.warn(
            "rows-skipped",
            f"Another table starts at row {other.start + 1} and was not read. To read it, give "
            f"--cells {cell_name(other.start, left)}.",
        )
        if body.other_tests:
            message = (
                f"The file holds further tests from row {other.start + 1}, which are not used."
            )
            table.warn("other-table", message)


def _check_foot(table: RawTable, grid: Grid, area: CellRange, pinned: bool) -> None:
    """A saved reading with a last row would cut a longer table short."""
    if area.bottom is None or table.rows[-1] <= area.bottom or area.bottom + 1 >= len(grid.rows):
        return
    last, after = (row[area.columns] for row in grid.rows[area.bottom : area.bottom + 2])
    if count_numbers(after) >= max(count_numbers(last), 2):
        table.warn(
            "table-goes-on" if pinned else "rows-skipped",
            f"The table goes on in row {area.bottom + 2}, under the cells that were read. To read "
            f"it to the end, give --cells {replace(area, bottom=None)}.",
        )
