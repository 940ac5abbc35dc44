"""Each column's decimal mark, settled from the column, the options and the rest of the file."""

from functools import cached_property

from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.decimal_marks import settled_mark, two_readings
from fitlab.ingest.notation.numbers import (
    Decimal,
    cell_text,
    is_ambiguous,
    one_of_each,
    split_number,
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
        numbers = one_of_each(column.written_numbers)
        if not any(map(is_ambiguous, numbers)):
            return next(iter(column.marks)) if len(column.marks) == 1 else "point"
        return settled_mark(
            numbers, self.stated, lambda: self._in_file, counted=counted, small=small
        )

    def refuse(self, column: RawColumn) -> None:
        """Ask about the first ambiguous number, unless `--where` has left all of them out."""
        numbers = [(split_number(cell_text(cell)) or ("", "", ""))[1] for cell in column.cells]
        if (index := self.table.first(list(map(is_ambiguous, numbers)))) is not None:
            raise self.table.error(two_readings(numbers[index]), column, index)

    @cached_property
    def _in_file(self) -> set[Decimal]:
        """Names such as 1.2 and dates such as 3.10.2024 say nothing about the mark."""
        found: set[Decimal] = set()
        for column in self.table.columns:
            role = column.meaning.role
            if role in ESSENTIAL or (role not in _LABELS and column.is_numeric):
                found |= column.marks
        return {"point"} if len(found) != 1 and self.table.separator == "," else found
