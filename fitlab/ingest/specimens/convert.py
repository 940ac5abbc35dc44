"""Cells to numbers in base units, settling the decimal mark and the unit on the way."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.marks import Marks
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.cell_values import LARGEST_VALUE, NotANumberError, Value, read_cell
from fitlab.ingest.notation.headers import is_unit
from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    cell_text,
    is_missing,
    tidy_digits,
    to_number,
)
from fitlab.ingest.notation.roles import ESSENTIAL, LIVES, LOADS, RATIOS, ROLES, Meaning, family
from fitlab.ingest.specimens.detect.assign import role_named
from fitlab.units import Unit, find_unit, symbols, unit_of

UNSTATED = "unstated"
"""Given as a unit, it leaves the values as they stand."""

_LARGEST_FRACTION = 0.1
_SMALLEST_PERCENT = 6e-4
_LONGEST_LIFE = 1e14
_SHORT_LIFE = 2000
_SMALL = (*RATIOS, "kt", "kf", "frequency", "temperature")


@dataclass(frozen=True)
class Converted:
    """`values` are the file's times `factor`. `marked` are lives typed as runouts: ">1e7"."""

    values: Floats
    unit: str | None
    given_unit: str | None
    factor: float
    marked: Bools


class Converter:
    """Reads the numeric columns of one table, which share their evidence."""

    def __init__(
        self,
        table: RawTable,
        roles: Mapping[str, tuple[RawColumn, Meaning]],
        units: Mapping[str, str],
        decimal: Decimal | None,
    ) -> None:
        self.table, self.roles, self.marks = table, roles, Marks(table, decimal)
        self.units = self._by_role(units)

    def plain_numbers(self, column: RawColumn) -> Floats | None:
        """A column as it stands, or None if it is not all numbers. 007 is a name."""
        if not column.is_numeric or any(re.match(r"0\d", text) for text in column.texts):
            return None
        mark = self.marks.of(
            column, small=self.table.separator != ";" and "," not in "".join(column.texts)
        )
        if mark is None:
            return None
        read = {
            text: math.nan if is_missing(text) else to_number(text, mark) for text in column.texts
        }
        if None in read.values():
            return None
        return np.array([read[c] if isinstance(c, str) else c for c in column.cells], np.float64)

    def convert(self, role: str, column: RawColumn, meaning: Meaning) -> Converted | None:
        """A column in base units. None if it holds text and its role can do with that."""
        cells = self._values(role, column, meaning)
        if cells is None:
            return None
        values, typed, marked = cells
        if role == "count":
            return Converted(values * self._multiple(role, meaning), None, None, 1.0, marked)
        if (dimension := ROLES[role]) is None:
            unit = self.units.get(role) or (meaning.unit if role == "temperature" else None)
            return Converted(values, unit, unit, 1.0, marked)
        stated = self._unit(role, column, meaning, next(iter(typed.values()), None))
        scale = 1.0 if role in self.units else meaning.scale
        factor = scale * (stated.factor if stated else 1.0)
        if factor != 1 or typed:
            scaled = (x * (typed[i].factor if i in typed else factor) for i, x in enumerate(values))
            values = np.array(list(map(tidy_digits, scaled)))
        if dimension == "strain" and role not in self.units and not (column.settled and stated):
            self._check_strain(role, column, values, stated is not None or scale != 1, factor)
        self._check_signs(role, column, values)
        if role in LIVES and factor == 1 and role not in self.units and not column.settled:
            self._check_whole(role, column, values)
        given = stated.symbol if stated else None
        if role not in self.units and scale != 1:
            given = meaning.given_unit or f"x{scale:g} {given or ''}".strip()
        known = stated is not None or dimension in ("strain", "cycles")
        return Converted(values, symbols(dimension)[0] if known else None, given, factor, marked)

    def _values(
        self, role: str, column: RawColumn, meaning: Meaning
    ) -> tuple[Floats, dict[int, Unit], Bools] | None:
        """The numbers as written, the units typed beside some, and the marks of runouts."""
        marked = np.zeros(len(column.cells), dtype=np.bool_)
        if not column.texts:
            values = np.array(column.cells, dtype=np.float64)
            if not (np.abs(values) > LARGEST_VALUE).any():
                return values, {}, marked
        mark = self._mark(role, column, meaning)
        read: dict[Cell, Value] = {}
        for index, cell in enumerate(column.cells):
            try:
                read[cell] = read.get(cell) or read_cell(cell, role, mark)
            except NotANumberError as fault:
                if self.table.keep[index] and role not in (*ESSENTIAL, "count"):
                    return None
                if self.table.keep[index]:
                    message = f'"{cell_text(cell)[:40]}" {fault} Correct the cell, or empty it.'
                    raise self.table.error(message, column, index) from None
        found = [read.get(cell, Value()) for cell in column.cells]
        marked[:] = [value.marked for value in found]
        typed = {index: value.unit for index, value in enumerate(found) if value.unit}
        return np.array([value.number for value in found], dtype=np.float64), typed, marked

    def _mark(self, role: str, column: RawColumn, meaning: Meaning) -> Decimal:
        counted = role in (*LIVES, "count") and self._multiple(role, meaning) == 1
        small = role in _SMALL or self.units.get(role, meaning.unit) in ("%", "mm")
        mark = self.marks.of(column, counted=counted, small=small)
        if mark is None and role not in ("specimen", "order", "level"):
            self.marks.refuse(column)
        return mark or "point"

    def _multiple(self, role: str, meaning: Meaning) -> float:
        """How many cycles a 1 stands for in a column of lives or counts."""
        if role in self.units and self.units[role] != UNSTATED:
            return _chosen_unit(self.units[role], "cycles").factor
        unit = find_unit(meaning.unit)
        return meaning.scale * (unit.factor if unit and unit.dimension == "cycles" else 1)

    def _by_role(self, units: Mapping[str, str]) -> dict[str, str]:
        """`--unit` names a role, a header, or a quantity for all of its roles."""
        found: dict[str, str] = {}
        for key, unit in units.items():
            column = None if key in ROLES else self.table.find(key)
            targets = [role for role, (c, _) in self.roles.items() if c is column]
            if column and not targets:
                found[column.header] = unit
                continue
            role = targets[0] if targets else role_named(key, "--unit")
            kin = [r for r in self.roles if r in LOADS and role in (family(r), LOADS[r])]
            unstated = [r for r in self.roles if r in LOADS and r == family(role)]
            if not (targets := targets or kin or ([role] if role in self.roles else unstated)):
                raise self.table.error(
                    f"--unit {key}: no column has this role. The roles found are "
                    f"{', '.join(self.roles) or 'none'}; name others with --column ROLE=HEADER."
                )
            found = {**dict.fromkeys(targets, unit), **found}
            found.update({role: unit} if role in self.roles else {})
        return found

    def _unit(
        self, role: str, column: RawColumn, meaning: Meaning, typed: Unit | None
    ) -> Unit | None:
        dimension = ROLES[role]
        assert dimension is not None
        stated = find_unit(meaning.unit)
        if role in self.units:
            if self.units[role].strip().lower() == UNSTATED:
                return None
            unit = _chosen_unit(self.units[role], role)
            if stated and stated.dimension == dimension and stated != unit:
                message = f'"{column.header}" was read in {unit.symbol}, as --unit says.'
                self.table.warn("unit-overruled", message)
            return unit
        if stated and stated.dimension == dimension:
            return stated
        spelled = (meaning.unit or "").strip("-1/ ")
        if spelled and role in ESSENTIAL and (is_unit(spelled) or re.search(r"[\d/]", spelled)):
            raise self.table.error(
                f'"{meaning.unit}" is not a unit of {dimension} that fitlab knows. Give --unit '
                f"{role}=UNIT with one of {', '.join(symbols(dimension))}, or {UNSTATED} to take "
                "the values as they stand.",
                column,
            )
        if role in LIVES:
            return None
        return typed or (None if meaning.scale != 1 else self._unit_of_kin(role, column))

    def _unit_of_kin(self, role: str, column: RawColumn) -> Unit | None:
        """A minimum with no unit beside a maximum in ksi is in ksi."""
        kin = {
            find_unit(self.units.get(other, meaning.unit))
            for other, (_, meaning) in self.roles.items()
            if role in LOADS and LOADS.get(other) == LOADS[role]
        }
        units = [unit for unit in kin if unit and unit.dimension == ROLES[role]]
        if not units:
            return None
        if len(units) > 1 or (ROLES[role] == "strain" and units[0].factor != 1):
            message = f"it has no unit, and its neighbours do. Give --unit {role}=UNIT."
            raise self.table.error(message, column)
        self.table.warn(
            "unit-assumed",
            f'"{column.header}" has no unit and was read in {units[0].symbol}, like its '
            f"neighbours. If that is wrong, give --unit {role}=UNIT.",
        )
        return units[0]

    def _check_strain(
        self, role: str, column: RawColumn, values: Floats, stated: bool, factor: float
    ) -> None:
        ask = f"Say which with --unit {role}=% or --unit {role}=mm/mm"
        largest_likely = _LARGEST_FRACTION if not stated else 0.5 if factor == 1 else 10
        index = self.table.first(np.abs(values) > largest_likely)
        if index is not None:
            raise self.table.error(
                f"a strain of {values[index]:g} as a fraction is too large: it is in percent or "
                f"microstrain, or a mistake. {ask} (or microstrain).",
                column,
                index,
            )
        largest = np.nanmax(np.abs(values), initial=0)
        total = role in ("strain", "strain_amplitude", "strain_range", "strain_max")
        if total and factor == 0.01 and 0 < largest < _SMALLEST_PERCENT:
            raise self.table.error(
                f"no strain is above {100 * largest:g}%, so these look like fractions, which is "
                f"how Excel stores cells that it shows as percent. {ask}.",
                column,
            )

    def _check_whole(self, role: str, column: RawColumn, values: Floats) -> None:
        """Short lives with decimals are mostly in thousands, by a note or a word not understood."""
        lives = values[np.isfinite(values)]
        if 2 * np.count_nonzero(lives % 0.5) > len(lives) and np.median(lives) < _SHORT_LIFE:
            self.table.warn(
                "unit-assumed",
                f'"{column.header}" holds fractions of a cycle, and was read as it stands. If it '
                f"is in thousands or millions, give --unit {role}=1000 or the like.",
            )

    def _check_signs(self, role: str, column: RawColumn, values: Floats) -> None:
        if role in LIVES:
            faulty = (values <= 0) | (values > _LONGEST_LIFE)
            rule = f"a life must be above zero and at most {_LONGEST_LIFE:g} cycles"
        elif role.endswith(("_amplitude", "_range")) and not role.startswith("plastic"):
            faulty, rule = values < 0, "an amplitude or a range cannot be negative"
        else:
            return
        if (index := self.table.first(faulty)) is not None:
            message = f"{rule}: {cell_text(column.cells[index])}. Correct the cell, or empty it."
            raise self.table.error(message, column, index)


def _chosen_unit(text: str, role: str) -> Unit:
    dimension = ROLES[role]
    assert dimension is not None
    if dimension == "cycles" and (multiple := to_number(text)):
        if not 0 < multiple < LARGEST_VALUE:
            raise InputError(f"--unit {role}: {text} is not a positive number of cycles.")
        return Unit(text, dimension, multiple)
    return unit_of("fraction" if text == "-" else text, dimension, f"--unit {role}")
