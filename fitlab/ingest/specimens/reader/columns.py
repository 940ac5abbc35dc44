"""Give each role the column that the reading names, or the value that it sets."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from fitlab.errors import InputError
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.headers import Heading, count_numbers
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, is_number, to_number
from fitlab.ingest.notation.outcome_words import says_only
from fitlab.ingest.notation.roles import LOADS, ROLES, Meaning, family, meaning_of, role_named
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.column import SECTION, SUFFIXES
from fitlab.ingest.specimens.reader.legend import read_signs
from fitlab.ingest.specimens.reader.titles import ABOVE, stated_above
from fitlab.units import find_unit, symbols

Roles: TypeAlias = dict[str, tuple[RawColumn, Meaning]]


def by_role(given: Mapping[str, str] | None, option: str) -> dict[str, str]:
    """The values of an option under their roles, however those are spelled."""
    return {role_named(role, option): value for role, value in (given or {}).items()}


def named_columns(table: RawTable, reading: Reading) -> dict[str, RawColumn]:
    """The columns that `--column` names. An empty header says that no column has the role."""
    found: dict[str, RawColumn] = {}
    for role, header in by_role(reading.get("column"), "--column").items():
        if header.strip():
            column = table.named(header, f"--column {role}")
            for other in (other for other in found if found[other] is column):
                raise table.error(
                    f"it is given two roles, {other} and {role}. Choose one: --column {other}= "
                    "takes that of a saved reading back.",
                    column,
                )
            found[role] = column
    return found


def take_roles(table: RawTable, reading: Reading) -> Roles:
    """Each role's column, ready to be converted. Those that change are replaced in `table`."""
    for header in reading.get("fill_down") or ():
        _fill_down(table, table.named(header, "--fill-down"))
    columns = named_columns(table, reading)
    for role, column in columns.items():
        columns[role] = _swap(table, column, _with_units(table, role, column))
    if load := load_beside_runouts(columns):
        _join_loads(table, columns, load)
    sign = None if "outcome" in columns else reading.get("runout_value")
    for role, column in read_signs(table, columns, sign).items():
        columns[role] = _swap(table, columns[role], column)
    for role, value in by_role(reading.get("set"), "--set").items():
        if role in columns:
            raise table.error(f"--set and --column both give the {role}. Choose one.")
        columns[role] = _constant(table, role, value.strip())
    titles = set(table.sections)
    series = any(title and not says_only(title) for title in titles)
    if len(titles) > 1 and series and all(c.header != SECTION for c in table.columns):
        _add(table, SECTION, [title or "(untitled)" for title in table.sections], Meaning(None))
    roles = {role: (column, _meaning(column, role)) for role, column in columns.items()}
    _state_measure(roles, reading)
    return roles


def load_beside_runouts(columns: Mapping[str, RawColumn]) -> str | None:
    """The load whose gaps the outcome column fills, as on a sheet that plots runouts apart."""
    runouts = columns.get("outcome")
    if runouts is None or "runout" not in runouts.meaning.tags or not runouts.is_numeric:
        return None
    for role, column in columns.items():
        if (
            role in LOADS
            and None in column.distinct
            and column.heading.unit == runouts.heading.unit
        ):
            own, other = (np.abs(c.sizes) for c in (runouts, column))
            usual = np.nanmax(other, initial=0)
            alike = (own > usual / 100) & (own < usual * 2) & np.isnan(other)
            if alike.any() and (alike == np.isfinite(own)).all():
                return role
    return None


def _join_loads(table: RawTable, columns: dict[str, RawColumn], role: str) -> None:
    loads, runouts = columns[role], columns["outcome"]
    pairs = [
        (b, "runout") if is_number(b) else (a, None)
        for a, b in zip(loads.cells, runouts.cells, strict=True)
    ]
    for each, cells in zip((role, "outcome"), zip(*pairs, strict=True), strict=True):
        columns[each] = _swap(table, columns[each], RawColumn(columns[each].heading, list(cells)))
    table.warn(
        "outcome-inferred",
        f'The numbers under "{runouts.header}" were read as the loads of runouts: '
        f"{table.listed(np.isfinite(runouts.sizes))}.",
    )


def _meaning(column: RawColumn, role: str) -> Meaning:
    if column.settled and column.settled.role:
        return replace(column.settled, role=role)
    return replace(meaning_of(column.heading, role), role=role)


def _state_measure(roles: Roles, reading: Reading) -> None:
    """`--measure` says what a bare "Stress" is, unless the file has that measure as well."""
    if (measure := reading.get("measure")) is None:
        return
    for role in [role for role in roles if role in LOADS and role == family(role)]:
        stated = role + SUFFIXES[measure]
        twins = (f"{role}_amplitude", f"{role}_range") if measure != "maximum" else (stated,)
        if stated in ROLES and not any(twin in roles for twin in twins):
            roles[stated] = roles.pop(role)


def _swap(table: RawTable, old: RawColumn, new: RawColumn) -> RawColumn:
    table.columns[table.columns.index(old)] = new
    return new


def _add(table: RawTable, name: str, cells: list[Cell], meaning: Meaning) -> RawColumn:
    index = max(column.heading.index for column in table.columns) + 1
    table.columns.append(RawColumn(Heading(index, name, name), cells, meaning))
    return table.columns[-1]


def _fill_down(table: RawTable, column: RawColumn) -> None:
    """Only empty cells are filled: a dash or an error says that the value is not known."""
    cells = list(column.cells)
    for index in range(1, len(cells)):
        cells[index] = cells[index - 1] if cells[index] is None else cells[index]
    filled = np.array(
        [a is None and not is_missing(b) for a, b in zip(column.cells, cells, strict=True)]
    )
    _swap(table, column, RawColumn(column.heading, cells, column.settled))
    if filled.any():
        table.warn(
            "values-filled",
            f'Empty cells under "{column.header}" were given the value above them, as merged '
            f"cells would be ({table.listed(filled)}). Write - where a value is unknown.",
        )


def _with_units(table: RawTable, role: str, column: RawColumn) -> RawColumn:
    """A column that holds only units belongs to the numbers on its left."""
    right = next((b for a, b in pairwise(table.columns) if a is column), None)
    if right is None or not ROLES[role] or not 0 < len(right.distinct - {None}) < 10:
        return column
    units = [find_unit(cell_text(cell), ROLES[role]) for cell in right.distinct - {None}]
    if not all(unit and unit.dimension == ROLES[role] for unit in units):
        return column
    cells = [
        f"{cell_text(cell)} {unit}" if unit and count_numbers([cell]) else cell
        for cell, unit in zip(column.cells, right.cells, strict=True)
    ]
    return RawColumn(column.heading, cells, column.settled)


def _constant(table: RawTable, role: str, value: str) -> RawColumn:
    if value.lower() == ABOVE:
        cells = stated_above(table).get(role)
        if cells is None:
            raise table.error(
                f"no title over the table gives the {role.replace('_', ' ')}. Give its value, as "
                f"in --set {role}=VALUE."
            )
        origin = "the section titles" if len(set(cells)) > 1 else f"above the table ({cells[0]})"
        table.warn("value-from-title", f"The {role.replace('_', ' ')} was taken from {origin}.")
        return _add(table, role, cells, Meaning(role))
    if not value:
        raise InputError(
            f"--set {role} needs a value. To set a column aside, give --column {role}="
        )
    number, dimension = to_number(value), ROLES[role]
    number = to_number(value, "comma") if number is None else number
    # As with any other option, a bare number is in the stored unit.
    unit = symbols(dimension)[0] if dimension and dimension != "strain" else None
    return _add(
        table, role, [value if number is None else number] * len(table.rows), Meaning(role, 0, unit)
    )
