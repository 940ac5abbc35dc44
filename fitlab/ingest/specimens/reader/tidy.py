"""From a table as it stands to a specimen table: roles, numbers, outcomes and derived columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from fitlab.arrays import Bools, Ints
from fitlab.errors import InputError
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.numbers import cell_text
from fitlab.ingest.notation.roles import LIVES, LOADS, OUTCOMES, RATIOS, family
from fitlab.ingest.reading import Reading, in_order
from fitlab.ingest.specimens.reader.columns import by_role, take_roles
from fitlab.ingest.specimens.reader.convert import Converted, Converter
from fitlab.ingest.specimens.reader.derive import Derivation
from fitlab.ingest.specimens.reader.outcomes import Ending, Lives, repeats, settle
from fitlab.ingest.specimens.reader.selection import exclusions, select_by_cells, select_by_values
from fitlab.ingest.specimens.table import QUANTITIES, Column, Specimens

_AS_TEXT = ("specimen", "excluded", *OUTCOMES)


@dataclass
class Selected:
    """A table with its roles, narrowed by the conditions that need no converted value.

    `later` are the other conditions. `reasons` says why each row is excluded, by the `met` names.
    """

    converter: Converter
    later: list[Condition]
    wanted: Bools
    reasons: Any
    met: dict[str, str]
    converted: dict[str, Converted] = field(default_factory=dict)

    @classmethod
    def of(cls, table: RawTable, reading: Reading) -> "Selected":
        table = table.copy()
        roles = take_roles(table, reading)
        converter = Converter(table, roles, reading.get("unit") or {}, reading.get("decimal"))
        conditions = [Condition.parse(text) for text in reading.get("where") or ()]
        later = [condition for condition in conditions if not select_by_cells(converter, condition)]
        reasons, met = exclusions(converter, reading.get("exclude") or {})
        wanted = table.keep.copy()
        table.keep &= reasons == ""
        return cls(converter, later, wanted, reasons, met)

    def lives(self) -> Lives:
        count = len(self.wanted)
        cycles, marked = np.full(count, np.nan), np.zeros(count, dtype=np.bool_)
        for role, per_cycle in zip(LIVES, (1, 2), strict=True):
            if role in self.converter.roles and (found := self.convert(role)):
                cycles = np.where(np.isnan(cycles), found.values / per_cycle, cycles)
                marked |= found.marked
        return Lives(cycles, marked)

    def convert(self, role: str) -> Converted | None:
        found = self.converted.get(role) or self.converter.convert(
            role, *self.converter.roles[role]
        )
        self.converted |= {role: found} if found else {}
        return found


def leading_quantity(roles: Collection[str], reading: Reading) -> str | None:
    """The load that an S-N fit takes: as the reading says, or else stress before strain."""
    families = {family(role) for role in roles if role in LOADS}
    if "force" in families and {"area", "diameter", "width"} & set(roles):
        families.add("stress")
    return reading.get("quantity") or next((name for name in QUANTITIES if name in families), None)


def is_needed(role: str, roles: Collection[str], reading: Reading) -> bool:
    """Whether a fault or a doubt in this role's column must stop the reading."""
    leading = leading_quantity(roles, reading)
    if leading == "stress" and not any(family(other) == "stress" for other in roles):
        return role not in (*LOADS, *RATIOS) or family(role) == "force"
    return role not in (*LOADS, *RATIOS) or family(role) == leading


def tidy(table: RawTable, reading: Reading) -> Specimens:
    """Read a table as the reading says. Only the columns that it names get a role."""
    selected = Selected.of(table, reading)
    converter, converted = selected.converter, selected.converted
    table = converter.table
    lives = selected.lives()
    faults = _convert_all(selected, reading)
    ending = settle(converter, lives, reading)
    for role, per_cycle in zip(LIVES, (1, 2), strict=True):
        if role in converted:
            values = converted[role].values
            values[np.isnan(values)] = per_cycle * ending.cycles[np.isnan(values)]
    derived = Derivation(
        {role: converted[role].values for role in converter.roles if role in converted},
        {role: found.unit for role, found in converted.items()},
    )
    derived.complete()
    table.keep = selected.wanted
    for condition in selected.later:
        runouts = None if ending.runouts is None else ending.runouts > 0
        select_by_values(converter, condition, converted, derived.values, runouts)
    used = table.keep & (selected.reasons == "")
    _report(converter, derived, used)
    rows, runout = _tests(converter, derived, ending)
    parts = _columns(converter, converted, derived, ending, selected.reasons)
    data = {column.name: runout if values is None else values[rows] for column, values in parts}
    index = pd.Index(np.asarray(table.rows, dtype=np.int64)[rows], name="row")
    return Specimens(
        pd.DataFrame(data, index=index),
        tuple(column for column, _ in parts),
        table.source,
        (*table.sheet_warnings(used), *table.warnings),
        table.format,
        tuple(table.notes),
        undecided={role: (header,) for role, (header, _) in faults.items()},
        faults={role: message for role, (_, message) in faults.items()},
        filtered_out=int((~table.keep).sum()),
        reading=in_order({**reading, "exclude": selected.met, "unit": _units(selected, reading)}),
    )


def _convert_all(selected: Selected, reading: Reading) -> dict[str, tuple[str, str]]:
    """A fault in a column that an S-N fit can do without waits for a job that needs the column."""
    converter, faults = selected.converter, {}
    roles = list(converter.roles)
    for role in (role for role in roles if role not in _AS_TEXT):
        column = converter.roles[role][0]
        try:
            selected.convert(role)
        except InputError as error:
            if is_needed(role, roles, reading) or role in by_role(reading.get("set"), "--set"):
                raise
            del converter.roles[role]
            # Jobs ask for the amplitude, from whichever measure it follows.
            for each in {role, f"{family(role)}_amplitude" if role in LOADS else role}:
                faults[each] = column.header, str(error)
            at = f"in row {error.row}, " if error.row else ""
            converter.table.warn(
                "ratio-not-used" if role in RATIOS else "column-unread",
                f'"{column.header}" was not read as {role}: {at}{error.reason}',
            )
    return faults


def _units(selected: Selected, reading: Reading) -> dict[str, str]:
    """The reading's units, with those that the headers state."""
    # The unit of a bare "stress" would be taken for that of every stress.
    loads = [LOADS.get(role) for role in selected.converter.roles]
    stated = {
        meaning.role: found.given_unit
        for role, (column, meaning) in selected.converter.roles.items()
        if (found := selected.converted.get(role)) and found.given_unit and found.from_header
        if meaning.role
        and not column.settled
        and (loads.count(LOADS.get(role)) < 2 or meaning.role != LOADS.get(role))
    }
    return {**stated, **(reading.get("unit") or {})}


def _report(converter: Converter, derived: Derivation, used: Bools) -> None:
    table = converter.table

    def header(role: str) -> str:
        return f'"{converter.roles[role][0].header}"' if role in converter.roles else role

    for conflict in derived.conflicts:
        if (conflict.rows & used).any():
            given = " and ".join(map(header, conflict.used))
            swapped = conflict.used == (conflict.role.replace("_max", "_min"),) != (conflict.role,)
            table.warn(
                "columns-disagree",
                f"{header(conflict.role)} {'is below' if swapped else 'disagrees with'} {given} in "
                f"{table.listed(conflict.rows & used)}. Each column is kept as given, and what the "
                f"file lacks was worked out from {'the two, exchanged' if swapped else given}.",
            )
    for conflict in derived.impossible:
        if (rows := conflict.rows & used).any():
            ratio = derived.values[conflict.role][rows][0]
            cause = (
                "R = 1 is a constant load; a fully reversed cycle has R = -1"
                if ratio == 1
                else "in compression the maximum is negative, and the minimum is the larger load"
            )
            table.warn(
                "impossible-ratio",
                f"No cycle has the {header(conflict.used[0])} and the {header(conflict.role)} "
                f"({ratio:g}) of {table.listed(rows)}: {cause}. Nothing was worked out from the "
                "ratio there.",
            )


def _tests(converter: Converter, derived: Derivation, ending: Ending) -> tuple[Ints, Bools]:
    """The table's row for each test, and whether it is a runout. A row may stand for several."""
    table = converter.table
    runouts = np.zeros_like(ending.failures) if ending.runouts is None else ending.runouts
    counts = np.column_stack([ending.failures, runouts]) * table.keep[:, None]
    if "count" in derived.values and ending.runouts is not None:
        if (counts.sum(axis=1) <= 1).all():
            column = converter.roles["count"][0]
            counts *= repeats(table, column, derived.values["count"])[:, None]
        derived.values["count"] = np.ones(len(counts))
    if not counts.any():
        raise table.error("no row holds a test.")
    flat = np.repeat(np.arange(counts.size), counts.ravel())
    return flat // 2, flat % 2 == 1


def _columns(
    converter: Converter,
    converted: Mapping[str, Converted],
    derived: Derivation,
    ending: Ending,
    reasons: Any,
) -> list[tuple[Column, Any]]:
    """Each column with its values for every row of the table; None stands for the runouts."""
    roles = {
        id(column): role
        for role, (column, _) in converter.roles.items()
        if role not in (*OUTCOMES, "excluded")
    }
    names = {*roles.values(), *derived.values, "runout"}
    parts: list[tuple[Column, Any]] = []
    stored = converter.roles.get("excluded", [None])[0]
    if excluded := (reasons != "")[converter.table.keep].any():
        names.add("excluded")
    for raw in converter.table.columns:
        role = roles.get(id(raw))
        if raw in ending.columns[:1]:
            parts.append((Column("runout", raw.header, "outcome"), None))
            if len(raw.distinct - {None}) < 4:
                continue
        if role and role in converted:
            found = converted[role]
            column = Column(role, raw.header, role, found.unit, found.given_unit, found.factor)
            parts.append((column, derived.values[role]))
        elif role:
            parts.append((Column(role, raw.header, role, raw.heading.unit), _texts(raw)))
        elif raw is not stored or raw.header != "excluded":
            name = raw.header
            while name in names:
                name = f"{name} {raw.letter}"
            names.add(name)
            numbers = converter.plain_numbers(raw)
            unit = converter.units.get(raw.header, raw.heading.unit)
            header = name if raw in ending.columns[:1] else raw.header
            column = Column(name, header, None, None if numbers is None else unit)
            parts.append((column, _texts(raw) if numbers is None else numbers))
    for role, origin in derived.origins.items():
        column = Column(role, None, role, derived.units[role], derived_from=origin)
        parts.append((column, derived.values[role]))
    if ending.runouts is not None and not ending.columns:
        origin = ("cycles",) if ending.from_lives else ()
        parts.append((Column("runout", None, "outcome", derived_from=origin), None))
    if excluded:
        given = pd.array([reason or None for reason in reasons], dtype="string")
        parts.append((Column("excluded", None, "excluded"), given))
    return parts


def _texts(column: RawColumn) -> Any:
    """Names that look alike are made equal, however their accents and blanks were typed."""
    texts = {
        cell: None if cell in (None, "-") else " ".join(normalize("NFC", cell_text(cell)).split())
        for cell in column.distinct
    }
    return pd.array([texts[cell] for cell in column.cells], dtype="string")
