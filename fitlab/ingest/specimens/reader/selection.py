"""Which rows are read (`--where`), and which stay in the table but out of a fit (`--exclude`)."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitlab.arrays import Bools, Floats
from fitlab.errors import suggestion
from fitlab.ingest.cells.raw_table import RawColumn, RawTable, row_list
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.numbers import cell_text, is_ambiguous, is_missing, plain
from fitlab.ingest.notation.outcome_words import is_static, verdict
from fitlab.ingest.notation.roles import ESSENTIAL, LIVES, RATIOS, ROLES
from fitlab.ingest.specimens.reader.convert import Converted, Converter
from fitlab.ingest.specimens.table import STATIC


def select_by_cells(converter: Converter, condition: Condition) -> bool:
    """Apply a condition before the table is read, so that it can leave out a faulty row.

    False if it must wait: a life typed as ">1e7" is a number only once it is read.
    """
    column, role = _subject(converter, condition)
    if column is None or (column.settled and column.settled.role == "outcome"):
        return False
    if role == "outcome" and not converter.table.find(condition.header):
        return False
    if role and condition.is_quantity(ROLES[role]):
        as_written = converter.table.find(condition.header) and condition.number() is not None
        plain = column.is_numeric or role in RATIOS
        if (role in ESSENTIAL and not plain) or (ROLES[role] and not as_written):
            return False
        if role in ESSENTIAL and any(map(is_ambiguous, column.texts)) and role not in RATIOS:
            return False
        if role in LIVES and None in column.distinct:
            return False
    keep = condition.on_cells(column.cells, converter.plain_numbers(column), column.heading.unit)
    _narrow(converter.table, condition, keep, column.cells)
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
    factor = converted[role].factor if table.find(condition.header) and role in converted else 1
    keep = condition.on_values(values[role], ROLES[role], factor)
    _narrow(table, condition, keep, (values[role] / factor).tolist())


def _subject(converter: Converter, condition: Condition) -> tuple[RawColumn | None, str | None]:
    table = converter.table
    column = table.find(condition.header)
    if column is None and condition.header not in ROLES:
        column = table.lettered(condition.header)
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


def exclusions(
    converter: Converter, exclude: Mapping[str, str]
) -> tuple[NDArray[np.object_], dict[str, str]]:
    """Why each row is left out of a fit, or else ""; and the part of `exclude` that met a row."""
    table = converter.table
    reasons = np.full(len(table.rows), "", dtype=object)
    reasons[_static(converter)] = STATIC
    if "excluded" in converter.roles:
        column = converter.roles["excluded"][0]
        for cell in (c for c in column.distinct if verdict(c) not in ("blank", "no")):
            worded = verdict(cell) not in ("yes", "cross", "ring")
            reasons[column.equal_to(cell)] = cell_text(cell) if worded else column.header
    met = {}
    for name, reason in exclude.items():
        if (rows := _rows_named(converter, name)).any():
            reasons[rows], met[name] = reason.strip(), reason
    return reasons, met


def _rows_named(converter: Converter, name: str) -> Bools:
    table, wanted = converter.table, plain(name).casefold().split()
    numbers = np.asarray(table.rows)
    if match := re.fullmatch(r"row ?(\d{1,9})", " ".join(wanted)):
        return np.asarray(numbers == int(match[1]))
    if "specimen" not in converter.roles:
        return np.zeros(len(numbers), dtype=np.bool_)
    column = converter.roles["specimen"][0]
    found = column.where(lambda cell: cell_text(cell) == name)
    if not found.any():
        found = column.where(lambda cell: plain(cell_text(cell)).casefold().split() == wanted)
    if len(rows := set(numbers[found & table.keep].tolist())) > 1:
        raise table.error(
            f'--exclude: {row_list(sorted(rows))} are each called "{name}". Name one by its row, '
            f'as in --exclude "row {max(rows)}=REASON".'
        )
    return found


def _static(converter: Converter) -> Bools:
    """Tensile tests listed among fatigue tests: they say so, or have one cycle and no ratio."""
    table, roles = converter.table, converter.roles
    found = np.zeros(len(table.rows), dtype=np.bool_)
    lives = next((roles[role] for role in LIVES if role in roles), None)
    if lives is None:
        return found
    ratios = [roles[role][0] for role in RATIOS if role in roles]
    for column in (lives[0], *ratios):
        found |= column.where(is_static)
    single = (lives[0].sizes <= 1) & converter.counts_single_cycles(lives[1])
    if not (single | np.isnan(lives[0].sizes)).any():
        return found
    for column in table.columns:
        found |= (single | lives[0].where(is_missing)) & column.where(is_static)
    for column in ratios:
        found |= single & column.where(is_missing) & (not single.all())
    return found
