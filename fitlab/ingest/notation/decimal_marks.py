"""Which sign marks decimals in a column: one rule for tables, logs, tallies and DataFrames."""

import re
from collections.abc import Callable, Collection

from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    decimal_marks,
    is_ambiguous,
    one_of_each,
    to_number,
)


def settled_mark(
    numbers: Collection[str],
    stated: Decimal | None,
    elsewhere: Callable[[], set[Decimal]],
    *,
    counted: bool = False,
    small: bool = False,
) -> Decimal | None:
    """The mark of a column of numbers as they are written; None if nothing settles it.

    The column's own evidence comes first, then the `stated` option, then what the file shows
    `elsewhere`. `counted` values are whole, and `small` ones are never in the thousands.
    """
    numbers = one_of_each(numbers)
    # 1.5e6 reads the same under either mark, so it does not stand against the user's word.
    own = decimal_marks(text for text in numbers if not re.search("[eE^]", text))
    if stated:
        return _only(own) or stated
    if len(marks := decimal_marks(numbers)) > 1:
        return None
    mark = _only(marks) or _only(elsewhere())
    doubtful = set(filter(is_ambiguous, numbers))
    if counted and any(("," in text) == (mark == "comma") for text in doubtful):
        # Only the column itself can show that 125.000 cycles means 125.
        proofs = (text for text in numbers if text not in doubtful)
        if not any(re.fullmatch(r"[\d.,]+[.,]\d+", text) for text in proofs):
            return None
    if mark is None and doubtful and small:
        return "comma" if "," in min(doubtful) else "point"
    return mark


def whole_numbers(cell: Cell, stated: Decimal | None) -> set[float]:
    """What a cell can be if it must be whole: 1,200 is 1200, but 1,000 is 1 or 1000."""
    marks: list[Decimal] = [stated] if stated else ["point", "comma"]
    readings = (to_number(cell, mark) for mark in marks)
    return {value for value in readings if value is not None and value % 1 == 0}


def two_readings(text: str) -> str:
    """The refusal of a number whose mark nothing settles."""
    return (
        f'"{text}" is {to_number(text, "point"):g} with --decimal point and '
        f"{to_number(text, 'comma'):g} with --decimal comma, and the rest of the file does not "
        "settle it. Give one of the two."
    )


def _only(marks: set[Decimal]) -> Decimal | None:
    return next(iter(marks)) if len(marks) == 1 else None
