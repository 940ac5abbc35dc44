"""Apply `--where`: to the cells as written where that is safe, else to the values once read."""

from collections.abc import Mapping, Sequence
from typing import Any

from fitlab.arrays import Bools, Floats
from fitlab.errors import suggestion
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.numbers import is_ambiguous
from fitlab.ingest.notation.roles import ESSENTIAL, LIVES, ROLES
from fitlab.ingest.specimens.convert import Converted, Converter


def select_by_cells(converter: Converter, condition: Condition) -> bool:
    """Apply a condition before the table is read, so that it can leave out a faulty row.

    False if it must wait: a life typed as ">1e7" is a number only once it is read.
    """
    column, role = _subject(converter, condition)
    if column is None or (column.settled and column.settled.role == "outcome"):
        return False
    if role and condition.is_quantity(ROLES[role]):
        as_written = converter.table.find(condition.header) and condition.number() is not None
        plain = column.is_numeric and not any(map(is_ambiguous, column.texts))
        if (role in ESSENTIAL and not plain) or (ROLES[role] and not as_written):
            return False
        if role in LIVES and None in column.cells:
            return False
    numbers = converter.plain_numbers(column)
    _narrow(converter.table, condition, condition.on_cells(column.cells, numbers), column.cells)
    return True


def select_by_values(
    converter: Converter,
    condition: Condition,
    converted: Mapping[str, Converted],
    values: Mapping[str, Floats],
    runout: Bools | None,
) -> None:
    """A bare number is in the file's unit for a header, and in base units for a role."""
    table = converter.table
    column, role = _subject(converter, condition)
    role = role or (column and column.meaning.role) or condition.header
    if role in ("runout", "outcome") and runout is not None:
        _narrow(table, condition, condition.on_outcomes(runout), ["runout", "failure"])
        return
    if role not in values:
        hint = suggestion(condition.header, [*(c.header for c in table.columns), *values])
        raise table.error(f'--where: there is no numeric column "{condition.header}". {hint}')
    as_written = table.find(condition.header) and condition.number() is not None
    found = values[role] / (converted[role].factor if as_written and role in converted else 1)
    keep = condition.on_numbers(found, condition.quantity(ROLES[role]))
    _narrow(table, condition, keep, found.tolist())


def _subject(converter: Converter, condition: Condition) -> tuple[RawColumn | None, str | None]:
    column = converter.table.find(condition.header)
    for role, (taken, _) in converter.roles.items():
        if taken is column or (column is None and role == condition.header):
            return taken, role
    return column, None


def _narrow(table: RawTable, condition: Condition, keep: Bools, cells: Sequence[Any]) -> None:
    if not (table.keep & keep).any():
        hint = "The conditions exclude one another." if keep.any() else condition.unmatched(cells)
        raise table.error(f'--where "{condition.text}" leaves no rows. {hint}')
    if condition.operator == "!=" and keep.all():
        message = f'--where "{condition.text}" leaves out nothing. {condition.unmatched(cells)}'
        table.warn("where-unmatched", message)
    table.keep &= keep
