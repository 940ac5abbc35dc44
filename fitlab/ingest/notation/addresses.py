"""Places in a table as Excel names them: column C, cell C7, the cells C7:F20."""

import re
from dataclasses import dataclass
from typing import TypeAlias

from fitlab.errors import InputError

Merged: TypeAlias = tuple[int, int, int, int]
"""The first row, first column, last row and last column of merged cells, counted from zero."""

_CORNER = r"([A-Z]{1,3})?([1-9]\d{0,11})?"
_RANGE = re.compile(rf"{_CORNER}(?::{_CORNER})?")


def column_letter(index: int) -> str:
    """Excel's name for a column counted from zero: A, B, ..., AA."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    """The place of a column, counted from zero, from Excel's name for it."""
    before = column_index(letters[:-1]) + 1 if len(letters) > 1 else 0
    return 26 * before + ord(letters[-1].upper()) - ord("A")


def cell_name(row: int, column: int) -> str:
    """Excel's name for a cell whose row and column are counted from zero."""
    return f"{column_letter(column)}{row + 1}"


@dataclass(frozen=True)
class CellRange:
    """A rectangle of cells, counted from zero with both ends included. None runs to the end."""

    top: int = 0
    left: int = 0
    bottom: int | None = None
    right: int | None = None

    @classmethod
    def parse(cls, text: str) -> "CellRange":
        """C7:F20; C7:F to the last row; C7 to the last row and column; C:F; 7:20."""
        match = _RANGE.fullmatch(re.sub(r"[\s$]", "", text).upper())
        if match is None or not (match[1] or match[2]):
            raise InputError(
                f'--cells: "{text}" does not name cells as Excel does. Write C7:F20, or C7:F to '
                "read to the last row."
            )
        left, right = (column_index(part) if part else None for part in match.group(1, 3))
        top, bottom = (int(part) - 1 if part else None for part in match.group(2, 4))
        if any(a and b is not None and b < a for a, b in ((left, right), (top, bottom))):
            raise InputError(f'--cells: "{text}" ends before it begins. Name the top left first.')
        return cls(top or 0, left or 0, bottom, right)

    def __str__(self) -> str:
        last = "" if self.right is None else column_letter(self.right)
        last += "" if self.bottom is None else str(self.bottom + 1)
        return f"{cell_name(self.top, self.left)}:{last}".rstrip(":")

    @property
    def rows(self) -> slice:
        return slice(self.top, None if self.bottom is None else self.bottom + 1)

    @property
    def columns(self) -> slice:
        return slice(self.left, None if self.right is None else self.right + 1)

    def holds(self, row: int, column: int) -> bool:
        past = (self.bottom is not None and row > self.bottom) or (
            self.right is not None and column > self.right
        )
        return row >= self.top and column >= self.left and not past
