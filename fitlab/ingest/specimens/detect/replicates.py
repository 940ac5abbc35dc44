"""A row for each level, with the lives of its tests side by side or listed in one cell."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import (
    Cell,
    cell_text,
    is_missing,
    plain,
    split_number,
    to_number,
)
from fitlab.ingest.notation.roles import LIKELY, LIVES, LOADS

_SECOND_WITHIN, _OTHERS_WITHIN = 5, 100
_NUMBERED = re.compile(r"(?<![\d^])\d\d?(?![\d%])")
_BETWEEN_LIVES = re.compile(r", +|\s*[;、，]\s*")


def one_test_to_a_row(table: RawTable) -> RawTable:
    """The table with a row for each life, or else unchanged.

    A name or an outcome on each row, or a level that repeats, shows that a row is one test, and
    that N1 and N2 are stages of its life.
    """
    roles = [column.meaning.role for column in table.columns]
    loads = [column.cells for column in table.columns if column.meaning.role in LOADS]
    lives = [column for column in table.columns if column.meaning.role in LIVES]
    if not (loads and lives) or {"specimen", "outcome"} & set(roles):
        return table
    group = _numbered(lives) or _under_one_header(table, lives[0])
    found = [_lives(cells) for cells in zip(*(column.cells for column in group), strict=True)]
    if max(map(len, found)) < 2 or len(set(zip(*loads, strict=True))) < len(table.rows):
        return table
    picks = [index for index, cells in enumerate(found) for _ in cells]
    life = replace(group[0].meaning, rank=LIKELY)
    columns = [
        RawColumn(column.heading, [cell for cells in found for cell in cells], life)
        if column is group[0]
        else replace(column, cells=[column.cells[index] for index in picks])
        for column in table.columns
        if column is group[0] or not (column in (*group, *lives) or column.meaning.role == "count")
    ]
    stacked = replace(table, columns=columns, rows=[table.rows[index] for index in picks])
    names = ", ".join(f'"{column.header}"' for column in group[:8])
    stacked.warn(
        "lives-stacked",
        f"Each life under {names} was read as a test at its row's level, {len(picks)} in all. If "
        "they are stages of one test, choose one with --column cycles=HEADER.",
    )
    return stacked


def _numbered(lives: Sequence[RawColumn]) -> list[RawColumn]:
    """N1, N2, N3, but not an N50 beside them."""
    stem, group = _NUMBERED.sub("", lives[0].header), list[RawColumn]()
    for column in lives:
        alike = _NUMBERED.sub("", column.header) == stem
        if alike and _NUMBERED.findall(plain(column.header)) == [str(len(group) + 1)]:
            group.append(column)
    return group if len(group) > 1 else []


def _under_one_header(table: RawTable, first: RawColumn) -> list[RawColumn]:
    """A merged header leaves the columns after its first with the same name, or with none."""
    group, own = [first], first.heading
    for column in table.columns[table.columns.index(first) + 1 :]:
        heading = column.heading
        same = (heading.name, heading.unit, heading.group) == (own.name, own.unit, own.group)
        adjacent = heading.index == group[-1].heading.index + 1
        ratios = _ratios(first, column)
        if not (adjacent and (same or not heading.name) and len(ratios)):
            break
        # Lives at one level scatter; a column that is worked out from the first does not.
        margin = _SECOND_WITHIN if len(group) == 1 else _OTHERS_WITHIN
        scattered = np.ptp(ratios) > 0.01 or len(ratios) == 1 < len(group)
        if not (scattered and 1 / margin < np.median(ratios) < margin):
            break
        group.append(column)
    return group


def _ratios(first: RawColumn, other: RawColumn) -> Floats:
    pairs = zip(map(_size, first.cells), map(_size, other.cells), strict=True)
    return np.array([a / b for a, b in pairs if a and b])


def _size(cell: Cell) -> float | None:
    digits = (split_number(cell_text(cell)) or ("", "", ""))[1]
    size = to_number(digits) or to_number(digits, "comma")
    return size if size and 1e-9 < size < 1e30 else None


def _lives(cells: Sequence[Cell]) -> list[Cell]:
    """A row of 1, 2, 3 only numbers the columns."""
    if len(cells) > 1 and list(map(cell_text, cells)) == [str(n + 1) for n in range(len(cells))]:
        return []
    found: list[Cell] = []
    for cell in cells:
        parts = _BETWEEN_LIVES.split(cell) if isinstance(cell, str) else []
        # "1, 200, 000" is one number that was typed with blanks.
        grouped = all(re.fullmatch(r"\d{3}", part) for part in parts[1:]) and any(
            part.startswith("0") for part in parts[1:]
        )
        listed = len(parts) > 1 and all(map(_size, parts)) and not grouped
        found += parts if listed else [] if is_missing(cell) else [cell]
    return found
