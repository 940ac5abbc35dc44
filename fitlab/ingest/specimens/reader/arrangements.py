"""Tables that do not give a row to each test, put into the form of one that does."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from fitlab.errors import InputError
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.grid import Grid
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.headers import Heading, Row, split_header
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, is_number, split_number
from fitlab.ingest.notation.outcome_words import WORDS, verdict
from fitlab.ingest.notation.roles import LIVES, LOADS, meaning_of

_BETWEEN_LIVES = re.compile(r", +|\s*[;、，]\s*")


def transposed(grid: Grid) -> Grid:
    """A grid with a test in each column, turned so that row 2 is its column B."""
    limits.check_limit(len(grid.rows), limits.MAX_COLUMNS, "rows to turn into columns", grid.place)
    cells = [list(column) for column in zip_longest(*grid.rows)]
    return replace(grid, rows=cells, merged=(), separator=None)


def chart_as_rows(grid: Grid) -> Grid:
    """A staircase as it is drawn: levels down the side, and a cross or a ring for each test."""
    tests: dict[int, list[Cell]] = {}
    drawn: list[int] = []
    sides = set()
    for number, row in enumerate(grid.rows):
        marks = [index for index, cell in enumerate(row) if _is_mark(cell)]
        numbers = [index for index in range(marks[0] if marks else 0) if is_number(row[index])]
        if numbers:
            sides |= set(numbers)
            if tests.keys() & set(marks):
                sides.add(-1)
            tests |= {index: [row[numbers[0]], row[index]] for index in marks}
            drawn.append(number)
    if len(drawn) < 2 or len(sides) > 1:
        raise InputError(
            "a chart of a staircase has its levels down one column, and one mark in each further.",
            file=grid.place,
        )
    rows: list[list[Cell]] = [[_level_header(grid.rows[: drawn[0]], sides.pop()), "outcome"]]
    rows += [tests.get(index, []) for index in range(1, max(tests) + 1)]
    return replace(grid, rows=rows, merged=(), separator=None)


def _is_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and verdict(cell) in ("cross", "ring", *WORDS)


def _level_header(above: Sequence[Row], column: int) -> str:
    for row in reversed(above):
        text = cell_text(row[column]) if column < len(row) else ""
        if meaning_of(Heading(0, text, *split_header(text))).role in LOADS:
            return text
    return "stress"


def life_columns(table: RawTable, name: str) -> list[RawColumn]:
    """The columns that `--column cycles=` names in a table of levels: one, or a span as B:D."""
    if not re.fullmatch(r"[A-Z]{1,3}:[A-Z]{1,3}", name):
        return [table.named(name, "--column cycles")]
    span = CellRange.parse(name)
    if found := [column for column in table.columns if span.holds(0, column.heading.index)]:
        return found
    raise table.error(f"--column cycles: the table has no columns {name}.")


def stacked(table: RawTable, group: Sequence[RawColumn]) -> RawTable:
    """The table with a row for each of the lives that stand side by side, or share a cell."""
    found = [lives_in(cells) for cells in zip(*(column.cells for column in group), strict=True)]
    picks = [index for index, cells in enumerate(found) for _ in cells]
    if not picks:
        raise table.error("it holds no lives.", group[0])
    limits.check_limit(len(picks), limits.MAX_SPECIMEN_ROWS, "rows of tests", table.source.file)
    columns = [
        RawColumn(column.heading, [cell for cells in found for cell in cells])
        if column is group[0]
        else RawColumn(column.heading, [column.cells[index] for index in picks], column.settled)
        for column in table.columns
        if column is group[0] or not (column in group or column.meaning.role in (*LIVES, "count"))
    ]
    rows = [table.rows[index] for index in picks]
    sections = [table.sections[index] for index in picks] if table.sections else ()
    tests = replace(table.copy(), columns=columns, rows=rows, sections=sections)
    names = ", ".join(f'"{column.header}"' for column in group[:8])
    tests.warn(
        "lives-stacked",
        f"Each life under {names} was read as a test at its row's level, {len(picks)} in all. If "
        "they are stages of one test, choose one with --column cycles=HEADER.",
    )
    return tests


def lives_in(cells: Sequence[Cell]) -> list[Cell]:
    """The lives in a row's cells. A row of 1, 2, 3 only numbers the columns."""
    if len(cells) > 1 and list(map(cell_text, cells)) == [str(n + 1) for n in range(len(cells))]:
        return []
    found: list[Cell] = []
    for cell in cells:
        parts = _BETWEEN_LIVES.split(cell) if isinstance(cell, str) else []
        # "1, 200, 000" is one number that was typed with blanks.
        grouped = all(re.fullmatch(r"\d{3}", part) for part in parts[1:]) and any(
            part.startswith("0") for part in parts[1:]
        )
        listed = len(parts) > 1 and all(map(split_number, parts)) and not grouped
        found += parts if listed else [] if is_missing(cell) else [cell]
    return found
