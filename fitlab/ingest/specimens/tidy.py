"""From a table as it stands to a specimen table: roles, numbers, outcomes and derived columns."""

from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from fitlab.arrays import Bools, Ints
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.headers import column_letter
from fitlab.ingest.notation.numbers import cell_text
from fitlab.ingest.notation.roles import ESSENTIAL, LIVES, LOADS, ROLES, family
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.convert import Converted, Converter
from fitlab.ingest.specimens.derive import Derivation
from fitlab.ingest.specimens.detect.assign import Assignment, assign, tie_message
from fitlab.ingest.specimens.detect.outcome_codes import Evidence
from fitlab.ingest.specimens.lives import Ending, repeats, settle
from fitlab.ingest.specimens.selection import select_by_cells, select_by_values
from fitlab.ingest.specimens.table import SUFFIXES, Column, Specimens


def tidy(table: RawTable, reading: Reading) -> Specimens:
    """Read every column of `table` under the options, which are already checked."""
    assignment = assign(table, reading.get("column") or {})
    _state_measure(table, assignment, reading)
    converter = Converter(
        table, assignment.roles, reading.get("unit") or {}, reading.get("decimal")
    )
    conditions = [Condition.parse(text) for text in reading.get("where") or ()]
    later = [condition for condition in conditions if not select_by_cells(converter, condition)]
    reasons = _excluded(table, assignment, reading)
    selected = table.keep.copy()
    table.keep &= reasons == ""
    converted = {
        role: found
        for role, (column, meaning) in assignment.roles.items()
        if role not in ("specimen", "excluded")
        and (found := converter.convert(role, column, meaning))
    }
    ending = _ending(converter, assignment, converted, reading)
    derived = Derivation(
        {role: found.values for role, found in converted.items()},
        {role: found.unit for role, found in converted.items()},
    )
    derived.complete()
    table.keep = selected
    for condition in later:
        runouts = None if ending.runouts is None else ending.runouts > 0
        select_by_values(converter, condition, converted, derived.values, runouts)
    _report(table, assignment, derived)
    rows, runout = _tests(table, assignment, derived, ending)
    parts = _columns(converter, converted, derived, ending)
    if (reasons != "").any():
        given = pd.array([reason or None for reason in reasons], dtype="string")
        parts = [part for part in parts if part[0].role != "excluded"]
        parts.append((Column("excluded", None, "excluded"), given))
    data = {column.name: runout if values is None else values[rows] for column, values in parts}
    index = pd.Index(np.asarray(table.rows, dtype=np.int64)[rows], name="row")
    return Specimens(
        pd.DataFrame(data, index=index),
        tuple(column for column, _ in parts),
        table.source,
        tuple(table.warnings),
        table.format,
        tuple(table.notes),
        assignment.undecided,
        filtered_out=int((~table.keep).sum()),
    )


def _excluded(table: RawTable, assignment: Assignment, reading: Reading) -> Any:
    reasons = np.full(len(table.rows), "", dtype=object)
    if "excluded" in assignment.roles:
        reasons[:] = list(map(cell_text, assignment.roles["excluded"][0].cells))
    named = assignment.roles.get("specimen")
    for name, reason in (reading.get("exclude") or {}).items():
        found = np.array([f"row {row}" == name for row in table.rows])
        if named:
            found |= [cell_text(cell) == name for cell in named[0].cells]
        if not found.any():
            raise table.error(f'--exclude: there is no specimen "{name}".')
        reasons[found] = reason
    return reasons


def _state_measure(table: RawTable, assignment: Assignment, reading: Reading) -> None:
    """`--measure` says what a bare "Stress" is, unless the file has that measure as well."""
    roles, measure = assignment.roles, reading.get("measure")
    if measure is None:
        return
    for role in [role for role in roles if role in LOADS and role == family(role)]:
        stated = role + SUFFIXES[measure]
        twins = (f"{role}_amplitude", f"{role}_range") if measure != "maximum" else (stated,)
        if stated in ROLES and not any(twin in roles for twin in twins):
            roles[stated] = roles.pop(role)


def _ending(
    converter: Converter, assignment: Assignment, converted: dict[str, Converted], reading: Reading
) -> Ending:
    table = converter.table
    lives, marked = np.full(len(table.rows), np.nan), np.zeros(len(table.rows), dtype=np.bool_)
    given = {role: per for role, per in zip(LIVES, (1, 2), strict=True) if role in converted}
    for role, per_cycle in given.items():
        lives = np.where(np.isnan(lives), converted[role].values / per_cycle, lives)
        marked |= converted[role].marked
    varying = (c.values for r, c in converted.items() if r in (*LOADS, "level"))
    levels = next((values for values in varying if len(set(values)) > 1), np.nan * lives)
    taken = [column for column, _ in assignment.roles.values()]
    others = [
        c for c in table.columns if c not in taken and (not c.settled or "runout_value" in reading)
    ]
    ending = settle(
        converter, assignment.outcomes, others, Evidence(lives, levels, marked), reading
    )
    for role, per_cycle in given.items():
        values = converted[role].values
        values[np.isnan(values)] = per_cycle * ending.lives[np.isnan(values)]
    return ending


def _report(table: RawTable, assignment: Assignment, derived: Derivation) -> None:
    def header(role: str) -> str:
        return f'"{assignment.roles[role][0].header}"' if role in assignment.roles else role

    for conflict in derived.conflicts:
        if (conflict.rows & table.keep).any():
            used = " and ".join(map(header, conflict.used))
            swapped = conflict.used == (conflict.role.replace("_max", "_min"),) != (conflict.role,)
            table.warn(
                "columns-disagree",
                f"{header(conflict.role)} {'is below' if swapped else 'disagrees with'} {used} in "
                f"{table.listed(conflict.rows)}. Each column is kept as given, and what the file "
                f"lacks was worked out from {'the two, exchanged' if swapped else used}.",
            )
    for role, headers in assignment.undecided.items():
        if role in ESSENTIAL and not any(family(r) == family(role) for r in derived.values):
            table.warn("column-ambiguous", f"No column was chosen: {tie_message(role, headers)}")


def _tests(
    table: RawTable, assignment: Assignment, derived: Derivation, ending: Ending
) -> tuple[Ints, Bools]:
    """The table's row for each test, and whether it is a runout. A row may stand for several."""
    runouts = np.zeros_like(ending.failures) if ending.runouts is None else ending.runouts
    counts = np.column_stack([ending.failures, runouts]) * table.keep[:, None]
    if "count" in derived.values and ending.runouts is not None:
        if (counts.sum(axis=1) <= 1).all():
            column = assignment.roles["count"][0]
            counts *= repeats(table, column, derived.values["count"])[:, None]
        derived.values["count"] = np.ones(len(counts))
    if not counts.any():
        raise table.error("no row holds a test.")
    flat = np.repeat(np.arange(counts.size), counts.ravel())
    return flat // 2, flat % 2 == 1


def _columns(
    converter: Converter, converted: dict[str, Converted], derived: Derivation, ending: Ending
) -> list[tuple[Column, Any]]:
    """Each column with its values for every row of the table; None stands for the runouts."""
    roles = {id(column): role for role, (column, _) in converter.roles.items()}
    names = {*converter.roles, *derived.values, "runout"}
    parts: list[tuple[Column, Any]] = []
    for raw in converter.table.columns:
        role = roles.get(id(raw))
        if raw in ending.columns[:1]:
            parts.append((Column("runout", raw.header, "outcome"), None))
            if len(set(raw.cells) - {None}) < 4:
                continue
        if role in converted:
            found = converted[role]
            column = Column(role, raw.header, role, found.unit, found.given_unit, found.factor)
            parts.append((column, derived.values[role]))
        elif role:
            parts.append((Column(role, raw.header, role, raw.heading.unit), _texts(raw)))
        else:
            name = raw.header
            while name in names:
                name = f"{name} {column_letter(raw.heading.index)}"
            names.add(name)
            numbers = converter.plain_numbers(raw)
            unit = (
                converter.units.get(raw.header, raw.heading.unit) if numbers is not None else None
            )
            header = name if raw in ending.columns[:1] else raw.header
            parts.append(
                (Column(name, header, None, unit), _texts(raw) if numbers is None else numbers)
            )
    for role, origin in derived.origins.items():
        column = Column(role, None, role, derived.units[role], derived_from=origin)
        parts.append((column, derived.values[role]))
    if ending.runouts is not None and not ending.columns:
        origin = ("cycles",) if ending.from_lives else ()
        parts.append((Column("runout", None, "outcome", derived_from=origin), None))
    return parts


def _texts(column: RawColumn) -> Any:
    """Names that look alike are made equal, however their accents and blanks were typed."""
    texts = {
        cell: None if cell in (None, "-") else " ".join(normalize("NFC", cell_text(cell)).split())
        for cell in set(column.cells)
    }
    return pd.array([texts[cell] for cell in column.cells], dtype="string")
