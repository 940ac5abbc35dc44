"""Fill in what a reading leaves open about a table: its roles, units, constants and runouts."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, cast

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.marks import Marks
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.numbers import is_number, to_number
from fitlab.ingest.notation.roles import (
    ESSENTIAL,
    GUESS,
    LIVES,
    LOADS,
    OUTCOMES,
    RATIOS,
    family,
    logarithm_of,
    meaning_of,
)
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.column import QUANTITIES, tie_message
from fitlab.ingest.specimens.detect.assign import Assignment, assign
from fitlab.ingest.specimens.detect.evidence import stopped, stopped_together
from fitlab.ingest.specimens.detect.outcomes import Marking, OutcomeSearch
from fitlab.ingest.specimens.detect.unheaded import find_runouts_apart, find_unheaded
from fitlab.ingest.specimens.reader.columns import by_role, load_beside_runouts, named_columns
from fitlab.ingest.specimens.reader.legend import carries
from fitlab.ingest.specimens.reader.outcomes import BY_WORDS, SAME_LIFE, Lives
from fitlab.ingest.specimens.reader.tidy import Selected, is_needed, leading_quantity
from fitlab.ingest.specimens.reader.titles import ABOVE, stated_above
from fitlab.summary import rounded
from fitlab.units import find_unit

_GEOMETRY = ("area", "diameter", "width", "thickness")


@dataclass
class Completion:
    """A reading as far as it is settled. Each step adds to it, and its evidence to the warnings.

    `tests` says that the rows are known to be fatigue tests, so that a load and a life may be
    looked for where no header names them. `undecided` has the headers that tie for a role.
    """

    table: RawTable
    given: Reading
    tests: bool
    reading: dict[str, Any] = field(default_factory=dict)
    undecided: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _limit: float | None = None

    def run(self) -> Reading:
        """The whole reading, with which the reader needs no guess."""
        table, given = self.table, self.given
        self.reading.update(given, **table.extent)
        for key in ("column", "set"):
            self.reading[key] = by_role(self.reading.get(key), f"--{key}")
        self.reading["unit"] = dict(given.get("unit") or {})
        named, keep = named_columns(table, given), _rows_wanted(table, given)
        spoken = {*self.reading["column"], *self.reading["set"]}
        if given.get("no_guess"):
            found = Assignment(dict(named))
        else:
            found = assign(table, keep, named, spoken)
            if self.tests:
                find_runouts_apart(table, found, spoken)
                find_unheaded(table, found, keep, spoken)
            self._from_titles(found, spoken)
            self._written_once(found)
        for role, column in found.roles.items():
            if named.get(role) is not column:
                self._name(role, column)
        self._quantity(found, named, keep)
        self._ties(found)
        self._units(found, keep)
        self._outcomes(found, spoken)
        self._decimal(found)
        return cast(Reading, {**self.reading, "no_guess": True})

    def _name(self, role: str, column: RawColumn) -> None:
        names, table = self.reading["column"], self.table
        for other in [
            other for other, name in names.items() if name and table.find(name) is column
        ]:
            del names[other]
        names[role] = table.name_of(column)

    def _from_titles(self, found: Assignment, spoken: set[str]) -> None:
        known = {*found.roles, *found.ties, *spoken}
        wanted = {*RATIOS, "modulus"}
        if any(family(role) == "force" for role in known) and "area" not in known:
            wanted |= set(_GEOMETRY)
        if self.tests and not known & set(LOADS):
            wanted |= set(LOADS)
        for role in sorted(stated_above(self.table).keys() & wanted - known):
            self.reading["set"][role] = ABOVE

    def _written_once(self, found: Assignment) -> None:
        """Merged cells, saved as text, leave each level on only the first row of its tests."""
        apart = load_beside_runouts(found.roles)
        if "fill_down" not in self.given and found.roles.keys() & LIVES and not apart:
            self.reading["fill_down"] = [
                self.table.name_of(column)
                for role, column in found.roles.items()
                if role in (*LOADS, *RATIOS) and self.table.area and _is_written_once(column)
            ]

    def _quantity(self, found: Assignment, named: dict[str, RawColumn], keep: Bools) -> None:
        """A load that the user names comes first, and one that is zero throughout comes last."""
        roles = {*found.roles, *found.ties, *self.reading["set"]}
        if self.given.get("quantity") or not (usual := leading_quantity(roles, {})):
            return
        loads = {family(role) for role in roles if role in LOADS}
        asked = {family(role) for role in named} - ({"force"} if usual not in loads else set())
        idle = {
            name
            for name in loads - {family(role) for role in (*found.ties, *self.reading["set"])}
            if not any(
                np.nan_to_num(column.sizes[keep]).any()
                for role, column in found.roles.items()
                if family(role) == name and not role.endswith("_mean")
            )
        }
        ranked = (name for name in QUANTITIES if name in loads | {usual})
        if (best := min(ranked, key=lambda name: (name in idle, name not in asked))) != usual:
            self.reading["quantity"] = best

    def _ties(self, found: Assignment) -> None:
        """A tie stops the reading only if the life or the level depends on it."""
        roles = {*found.roles, *found.ties}
        for role, rivals in found.ties.items():
            headers = tuple(column.header for column, _ in rivals)
            self.undecided[role] = headers
            needed = role in ESSENTIAL and is_needed(role, roles, cast(Reading, self.reading))
            if role == "count" or (needed and rivals[0][1].rank < GUESS):
                answer = {"column": {role: self.table.name_of(rivals[0][0])}}
                error = self.table.error(tie_message(role, headers), answer=answer)
                error.cell = self.table.cell(rivals[0][0])
                raise error
            if role in ESSENTIAL and not any(family(r) == family(role) for r in found.roles):
                code = "column-ambiguous" if needed or role in RATIOS else "column-unread"
                self.table.warn(code, f"No column was chosen: {tie_message(role, headers)}")

    def _units(self, found: Assignment, keep: Bools) -> None:
        units = self.reading["unit"]
        stated = {key.lower().replace("-", "_") for key in units}
        for role, column in found.roles.items():
            spoken = stated & {role, family(role), LOADS.get(role)} or any(
                key not in LOADS and self.table.find(key) is column for key in units
            )
            if spoken or role not in (*LIVES, *LOADS) or column.settled:
                continue
            if logarithm := logarithm_of(column.heading):
                units[role] = logarithm[1]
                if not re.search("10|ln|lg", column.header, re.IGNORECASE):
                    message = f'"{column.header}" was read as logarithms to base 10.'
                    advice = f"For natural ones, give --unit {role}=ln."
                    self.table.warn("logarithms-read", f"{message} {advice}")
            elif role in LIVES:
                self._limit_in_header(role, column, keep)
            elif LOADS[role] != "strain":
                self._unit_of_kin(role, column, found)

    def _limit_in_header(self, role: str, column: RawColumn, keep: Bools) -> None:
        """A number over lives that are written in full is where tests stop, and no multiplier."""
        scale = meaning_of(column.heading, role).scale
        number = to_number(re.sub(r"[.,](?=000)", "", column.heading.unit or "")) or scale
        known = column.sizes[keep & np.isfinite(column.sizes)]
        if (
            number >= 1e5
            and len(known)
            and np.median(known) >= 1000
            and known.max() >= number / 100
        ):
            self.reading["unit"][role] = "cycles"
            self._limit = number / (LIVES.index(role) + 1)

    def _unit_of_kin(self, role: str, column: RawColumn, found: Assignment) -> None:
        """A minimum with no unit beside a maximum in ksi is in ksi."""
        own = meaning_of(column.heading, role)
        if find_unit(own.unit) or own.scale != 1 or not column.is_numeric:
            return
        kin = {
            find_unit(
                self.reading["unit"].get(other, meaning_of(c.heading, other).unit), LOADS[role]
            )
            for other, c in found.roles.items()
            if LOADS.get(other) == LOADS[role] and (not c.settled or c.settled.unit)
        }
        kin |= {
            find_unit(c.settled.unit) for r, c in found.roles.items() if c.settled and r in LOADS
        }
        units = sorted(unit.symbol for unit in kin if unit and unit.dimension == LOADS[role])
        if len(units) > 1:
            message = f"it has no unit, and its neighbours do. Give --unit {role}=UNIT."
            raise self.table.error(message, column, answer={"unit": {role: units[0]}})
        if units and not (own.unit and re.search(r"[\d/]", own.unit.strip("-1/ "))):
            self.reading["unit"][self.table.name_of(column) if role == family(role) else role] = (
                units[0]
            )
            self.table.warn(
                "unit-assumed",
                f'"{column.header}" has no unit and was read in {units[0]}, like its neighbours. '
                f"If that is wrong, give --unit {role}=UNIT.",
            )

    def _outcomes(self, found: Assignment, spoken: set[str]) -> None:
        given, value = self.given, self.given.get("runout_value")
        pointed = spoken & set(OUTCOMES)
        if given.get("no_guess") and ("outcome" not in found.roles or value is not None):
            return
        if load_beside_runouts(found.roles):
            return
        if value is None and not pointed and not found.outcomes:
            value = self._starred(found)
        selected = Selected.of(self.table, cast(Reading, self.reading))
        table, lives = selected.converter.table, selected.lives()
        table.warnings = self.table.warnings
        loads = (c.sizes for role, c in found.roles.items() if role in (*LOADS, "level"))
        levels = next(
            (sizes for sizes in loads if len(set(sizes[:1000])) > 1), lives.cycles * np.nan
        )
        search = OutcomeSearch(table, lives, levels, bool(given.get("no_guess")))
        others = [c for c in found.others if not c.settled or value is not None]
        signed = (carries(found.roles[r], value).any() for r in LIVES if value and r in found.roles)
        marking = Marking({})
        if "outcome" in found.roles and value is None:
            marking = search.of(found.roles["outcome"])
        elif not pointed and value is None:
            marking = search.among(found.outcomes, others)
        elif not pointed and value is not None and not any(signed):
            marking = search.holding(found.outcomes, others, value)
        for role, column in marking.columns.items():
            self._name(role, column)
        if marking.value is not None:
            self.reading["runout_value"] = marking.value
        told = marking.columns or pointed & found.roles.keys() or "outcome" in self.reading["set"]
        limited = {"runout_at", "runout_life"} & given.keys() or given.get("no_guess")
        if not limited and (not told or marking.value == BY_WORDS):
            self._stopped(table, lives, silent=not told and not lives.marked.any())

    def _starred(self, found: Assignment) -> str | None:
        """A star that no note explains marks runouts, if it stands at lives that were stopped."""
        for column in (found.roles[role] for role in LIVES if role in found.roles):
            if column.is_numeric or any("*" in text for text in self.table.remarks.values()):
                continue
            if stopped(starred := carries(column, "*"), ~starred, column.sizes):
                message = (
                    f"The lives with a star were read as runouts: {self.table.listed(starred)}."
                )
                self.table.warn("outcome-inferred", message)
                self.reading["runout_value"] = "*"
                return "*"
        return None

    def _stopped(self, table: RawTable, lives: Lives, silent: bool) -> None:
        """Unmarked runouts are the lives at the header's limit, or those tied at the top."""
        cycles, limit = lives.cycles, self._limit
        if limit:
            tied = (cycles >= limit) & (cycles <= 1.01 * limit)
        elif silent:
            tied = stopped_together(cycles)
            # One series may have been stopped sooner than another; a range of lives is no series.
            if not _selects_by_results(self.table, self.reading):
                tied |= stopped_together(np.where(table.keep, cycles, np.nan))
        else:
            return
        if (tied := tied & table.keep).any():
            self.reading["runout_life"] = _stops(cycles[tied])
            table.warn(
                "runouts-inferred",
                f"No column marks runouts, so the lives tied at {rounded(cycles[tied].min())} "
                f"cycles were read as runouts ({table.listed(tied)}). If they failed, give "
                "--runout-at with a longer life, such as --runout-at 1e15.",
            )

    def _decimal(self, found: Assignment) -> None:
        """The mark that the numbers prove, where all that are used prove the same one."""
        marks = {mark for role, c in found.roles.items() if role in ESSENTIAL for mark in c.marks}
        if "decimal" not in self.reading and len(marks) == 1 and self.table.area:
            stated, own = Marks(self.table, next(iter(marks))), Marks(self.table, None)
            numeric = (column for column in self.table.columns if column.has_numbers)
            if all(own.of(c, counted=c.meaning.role in LIVES) == stated.of(c) for c in numeric):
                self.reading["decimal"] = marks.pop()


def _stops(cycles: Floats) -> list[float]:
    """The fewest lives that have all these within 0.1%, round where they can be."""
    found: list[float] = []
    for life in np.unique(cycles).tolist():
        if not any(abs(life / stop - 1) <= SAME_LIFE for stop in found):
            rough = float(f"{life:.2g}")
            found.append(rough if abs(life / rough - 1) <= SAME_LIFE else life)
    return found


def _rows_wanted(table: RawTable, reading: Reading) -> Bools:
    """The rows that `--where` keeps, as far as that shows before any column has a role."""
    keep = table.keep.copy()
    for condition in map(Condition.parse, reading.get("where") or ()):
        with suppress(InputError):
            column = table.find(condition.header)
            if column and column.meaning.role not in (*LIVES, *LOADS) and not column.settled:
                keep &= condition.on_cells(column.cells, column.floats, column.heading.unit)
    return keep if keep.any() else table.keep.copy()


def _selects_by_results(table: RawTable, reading: dict[str, Any]) -> bool:
    results = {name for role, name in reading["column"].items() if role in (*LIVES, *LOADS)}
    for condition in map(Condition.parse, reading.get("where") or ()):
        column = table.find(condition.header) or table.lettered(condition.header)
        if condition.header in (*LIVES, *LOADS) or (column and table.name_of(column) in results):
            return True
    return False


def _is_written_once(column: RawColumn) -> bool:
    if None not in column.distinct or column.cells[0] is None:
        return False
    given = [cell for cell in column.cells if cell is not None]
    numbers = [cell for cell in given if is_number(cell)]
    if not 1 < len(given) <= len(column.cells) / 2 or len(set(numbers)) < max(len(numbers), 2):
        return False
    followed = sum(a is not None and b is None for a, b in pairwise(column.cells))
    return followed >= max(2, 0.7 * len(given))
