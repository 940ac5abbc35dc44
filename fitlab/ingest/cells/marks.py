"""Each column's decimal mark, settled from the column, the options and the rest of the file."""

import re
from functools import cached_property

from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import (
    Decimal,
    cell_text,
    decimal_marks,
    is_ambiguous,
    split_number,
    to_number,
)
from fitlab.ingest.notation.roles import ESSENTIAL

_LABELS = ("specimen", "order", "level")


class Marks:
    """`stated` is the user's --decimal. It settles only what a column leaves open."""

    def __init__(self, table: RawTable, stated: Decimal | None) -> None:
        self.table, self.stated = table, stated

    def of(
        self, column: RawColumn, *, counted: bool = False, small: bool = False
    ) -> Decimal | None:
        """The mark, or None if a number such as 125.000 could be read both ways.

        `counted` values are whole, and `small` ones are never in the thousands.
        """
        doubtful = {text for text in column.written_numbers if is_ambiguous(text)}
        if not doubtful:
            return next(iter(column.marks)) if len(column.marks) == 1 else "point"
        mark = self._evidence(column)
        if self.stated:
            return mark
        if len(column.marks) > 1:
            return None
        if counted:
            # Only the column itself can show that 125.000 cycles means 125.
            shrinks = any(("," in text) == (mark == "comma") for text in doubtful)
            proofs = column.written_numbers - doubtful
            if shrinks and not any(re.fullmatch(r"[\d.,]+[.,]\d+", text) for text in proofs):
                return None
        return mark or (("comma" if "," in min(doubtful) else "point") if small else None)

    def refuse(self, column: RawColumn) -> None:
        """Ask about the first ambiguous number, unless `--where` has left all of them out."""
        numbers = [(split_number(cell_text(cell)) or ("", "", ""))[1] for cell in column.cells]
        if (index := self.table.first(list(map(is_ambiguous, numbers)))) is not None:
            text = numbers[index]
            raise self.table.error(
                f'"{text}" is {to_number(text, "point"):g} with --decimal point and '
                f"{to_number(text, 'comma'):g} with --decimal comma, and the rest of the file does "
                "not settle it. Give one of the two.",
                column,
                index,
            )

    def _evidence(self, column: RawColumn) -> Decimal | None:
        # 1.5e6 reads the same under either mark, so it does not stand against the user's word.
        own = decimal_marks(t for t in column.written_numbers if not re.search("[eE^]", t))
        stated: set[Decimal] = {self.stated} if self.stated else set()
        commas: set[Decimal] = {"point"} if self.table.separator == "," else set()
        for marks in (own, stated, column.marks, self._in_file, commas):
            if len(marks) == 1:
                return next(iter(marks))
        return None

    @cached_property
    def _in_file(self) -> set[Decimal]:
        """Names such as 1.2 and dates such as 3.10.2024 say nothing about the mark."""
        found: set[Decimal] = set()
        for column in self.table.columns:
            role = column.meaning.role
            if role in ESSENTIAL or (role not in _LABELS and column.is_numeric):
                found |= column.marks
        return found
