"""Two habits of hand-made tables: a column of units, and a level written once for its tests."""

from itertools import pairwise

import numpy as np

from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.headers import count_numbers
from fitlab.ingest.notation.numbers import cell_text, is_number
from fitlab.ingest.notation.roles import LIVES, LOADS, RATIOS, ROLES
from fitlab.units import find_unit


def join_units(table: RawTable) -> None:
    """A column that holds only units belongs to the numbers on its left."""
    for left, right in pairwise(table.columns):
        dimension = ROLES.get(left.meaning.role or "")
        texts = set(right.cells) - {None}
        units = (find_unit(text) if isinstance(text, str) else None for text in texts)
        if dimension and texts and all(unit and unit.dimension == dimension for unit in units):
            left.cells = [
                f"{cell_text(cell)} {unit}" if unit and count_numbers([cell]) else cell
                for cell, unit in zip(left.cells, right.cells, strict=True)
            ]


def fill_levels(table: RawTable) -> None:
    """Merged cells, saved as text, leave each level on only the first row of its tests."""
    lives = [column for column in table.columns if column.meaning.role in LIVES]
    if len(lives) != 1:
        return
    tested = np.array([cell is not None for cell in lives[0].cells])
    for column in table.columns:
        if column.meaning.role in (*LOADS, *RATIOS) and _is_written_once(column):
            filled = np.array([cell is None for cell in column.cells]) & tested
            for index in np.flatnonzero(filled):
                column.cells[index] = column.cells[index - 1]
            table.warn(
                "values-filled",
                f'Empty cells under "{column.header}" were given the value above them, as merged '
                f"cells would be ({table.listed(filled)}). Write - where a value is unknown.",
            )


def _is_written_once(column: RawColumn) -> bool:
    given = [cell for cell in column.cells if cell is not None]
    sparse = 1 < len(given) <= len(column.cells) / 2 and column.cells[0] is not None
    if not sparse or len(set(given)) < len(given) or not all(map(is_number, given)):
        return False
    followed = sum(a is not None and b is None for a, b in pairwise(column.cells))
    return followed >= max(2, 0.7 * len(given))
