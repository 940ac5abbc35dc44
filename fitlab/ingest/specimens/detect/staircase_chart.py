"""A staircase as it is drawn: levels down the side, and a cross or a ring for each test."""

from dataclasses import replace

from fitlab.ingest.cells.grid import Grid
from fitlab.ingest.notation.headers import Heading, Row, count_numbers, split_header
from fitlab.ingest.notation.numbers import Cell, is_number
from fitlab.ingest.notation.outcome_words import WORDS, verdict
from fitlab.ingest.notation.roles import LOADS, meaning_of

_FEWEST_TESTS = 5
_MOST_ROWS = 100


def as_rows(grid: Grid) -> Grid | None:
    """The drawing as a table, whose row numbers are the drawing's columns. Notes follow it."""
    if len(grid.rows) > _MOST_ROWS:
        return None
    tests: dict[int, list[Cell]] = {}
    drawn: list[int] = []
    sides = set()
    for number, row in enumerate(grid.rows):
        marks = [index for index, cell in enumerate(row) if _is_mark(cell)]
        numbers = [index for index in range(marks[0] if marks else 0) if is_number(row[index])]
        if not numbers:
            continue
        if len(numbers) > 1 or tests.keys() & set(marks):
            return None
        tests |= {index: [row[numbers[0]], row[index]] for index in marks}
        drawn.append(number)
        sides.add(numbers[0])
    if len(tests) < _FEWEST_TESTS or len(drawn) < 2 or len(sides) > 1:
        return None
    rows: list[list[Cell]] = [[_level_header(grid.rows[: drawn[0]], sides.pop()), "outcome"]]
    rows += [tests.get(index, []) for index in range(1, max(tests) + 1)]
    notes = [row for number, row in enumerate(grid.rows) if number not in drawn]
    rows += [[" ".join(filter(None, map(_text, row)))] for row in notes if _explains(row)]
    return replace(grid, rows=rows, merged=(), separator=None)


def _is_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and verdict(cell) in ("cross", "ring", *WORDS)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else ""


def _explains(row: Row) -> bool:
    return any(map(_text, row)) and not count_numbers(row)


def _level_header(above: list[list[Cell]], column: int) -> str:
    for row in reversed(above):
        text = _text(row[column]) if column < len(row) else ""
        if meaning_of(Heading(0, text, *split_header(text))).role in LOADS:
            return text
    return "stress"
