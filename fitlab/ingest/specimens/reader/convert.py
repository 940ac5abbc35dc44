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
    is_ambiguous,
    is_missing,
    split_number,
    tidy_digits,
    to_number,
)
from fitlab.ingest.notation.roles import (
    ESSENTIAL,
    LIVES,
    LOADS,
    RATIOS,
    ROLES,
    Meaning,
    family,
    role_named,
)
from fitlab.units import Unit, find_unit, symbols, unit_of

UNSTATED = "unstated"
"""Given as a unit, it leaves the values as they stand."""
LOGARITHMS = {"log10": 10.0, "log": 10.0, "lg": 10.0, "ln": math.e}
"""Given as a unit, these say that the values are logarithms to this base."""

_LARGEST_FRACTION = 0.1
_SMALLEST_PERCENT = 6e-4
_LONGEST_LIFE = 1e14
_SMALL = (*RATIOS, "kt", "kf", "frequency", "temperature")


@dataclass(frozen=True)
class Converted:
    """`values` are the file's times `factor`. `marked` are lives typed as runouts: ">1e7"."""

    values: Floats
    unit: str | None
    given_unit: str | None
    factor: float
    marked: Bools
    from_header: bool = False


class Converter:
    """Reads the numeric columns of one table, which share their evidence."""

    def __init__(
        self,
        table: RawTable,
        roles: dict[str, tuple[RawColumn, Meaning]],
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
        if (plain := column.floats_with(mark)) is not None:
            return plain.copy()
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
        if base := LOGARITHMS.get(self.units.get(role, "").lower()):
            return self._from_logarithms(role, column, meaning, values, base, marked)
        stated, scale = self._unit(role, column, meaning, next(iter(typed.values()), None))
        factor = scale * (stated.factor if stated else 1.0)
        if factor != 1 or typed:
            scaled = (x * (typed[i].factor if i in typed else factor) for i, x in enumerate(values))
            values = np.array(list(map(tidy_digits, scaled)))
        if dimension == "strain" and role not in self.units and not (column.settled and stated):
            self._check_strain(role, column, values, stated is not None or scale != 1, factor)
        self._check_signs(role, column, values)
        given = stated.symbol if stated else None
        if scale != 1:
            given = (role not in self.units and meaning.given_unit) or f"x{scale:g} {given or ''}"
        known = stated is not None or dimension in ("strain", "cycles")
        unit = symbols(dimension)[0] if known else None
        from_header = not typed and role not in self.units
        return Converted(values, unit, given and given.strip(), factor, marked, from_header)

    def counts_single_cycles(self, meaning: Meaning) -> bool:
        """Whether a 1 in a column of lives is one cycle or one reversal."""
        role = next(role for role, (_, own) in self.roles.items() if own is meaning)
        return self._multiple(role, meaning) == 1

    def _from_logarithms(
        self,
        role: str,
        column: RawColumn,
        meaning: Meaning,
        logs: Floats,
        base: float,
        marked: Bools,
    ) -> Converted:
        dimension = ROLES[role]
        assert dimension is not None
        unit = find_unit(meaning.unit, dimension)
        unit = unit if unit and unit.dimension == dimension else None
        if (index := self.table.first(np.abs(logs) * math.log10(base) > 14)) is not None:
            message = f"{logs[index]:g} is too large to be a logarithm. Check --unit {role}."
            raise self.table.error(message, column, index)
        with np.errstate(over="ignore"):
            values = base**logs * (unit.factor if unit else 1.0)
        stored = symbols(dimension)[0] if unit or dimension in ("strain", "cycles") else None
        return Converted(values, stored, self.units[role], 1.0, marked)

    def _values(
        self, role: str, column: RawColumn, meaning: Meaning
    ) -> tuple[Floats, dict[int, Unit], Bools] | None:
        """The numbers as written, the units typed beside some, and the marks of runouts."""
        marked = np.zeros(len(column.cells), dtype=np.bool_)
        mark = self._mark(role, column, meaning)
        plain = column.floats_with(mark)
        if plain is not None and not (np.abs(plain) > LARGEST_VALUE).any():
            return plain.copy(), {}, marked
        read: dict[Cell, Value] = {}
        faults: dict[Cell, str] = {}
        for cell in column.distinct:
            try:
                read[cell] = read_cell(cell, role, mark)
            except NotANumberError as fault:
                faults[cell] = str(fault)
        faulty = column.where(faults.__contains__)
        if (index := self.table.first(faulty)) is not None:
            if role not in (*ESSENTIAL, "count") and not (
                ROLES[role] and column.meaning.rank == 0 and len(column.distinct) == 1
            ):
                return None
            cell = column.cells[index]
            others = (faulty & self.table.keep).sum() > 1
            also = f" So it is in {self.table.listed(faulty)}." if others else ""
            message = (
                f'"{cell_text(cell)[:40]}" {faults[cell]}{also} Correct the cell, or empty it.'
            )
            answer = self._sign_of_runouts(column, faulty) if role in LIVES else {}
            raise self.table.error(
                message, column, index, answer or self.table.without(faulty, "unreadable")
            )
        found = [read.get(cell, Value()) for cell in column.cells]
        marked[:] = [value.marked for value in found]
        typed = {index: value.unit for index, value in enumerate(found) if value.unit}
        return np.array([value.number for value in found], dtype=np.float64), typed, marked

    def _sign_of_runouts(self, column: RawColumn, faulty: Bools) -> dict[str, str]:
        """One sign that follows only the longest lives is likelier to mark runouts than faults."""
        parts = [split_number(cell_text(column.cells[i])) for i in np.flatnonzero(faulty)]
        signs = {part[2].strip("()") if part and not part[0] else "" for part in parts}
        longest = column.sizes[faulty].min() >= np.nanmax(column.sizes[~faulty], initial=0)
        if len(signs) > 1 or not longest or "outcome" in self.roles or faulty.all():
            return {}
        return {"runout_value": sign} if re.fullmatch(r"\D+", sign := signs.pop()) else {}

    def _mark(self, role: str, column: RawColumn, meaning: Meaning) -> Decimal:
        counted = role in (*LIVES, "count") and self._multiple(role, meaning) == 1
        small = role in _SMALL or self.units.get(role, meaning.unit) in ("%", "mm", *LOGARITHMS)
        mark = self.marks.of(column, counted=counted, small=small)
        if mark is None and role not in ("specimen", "order", "level"):
            try:
                self.marks.refuse(column)
            except InputError as error:
                # Of the two readings, a life is the larger and anything else the smaller.
                pointed = "." in min(filter(is_ambiguous, column.written_numbers))
                error.answer = {"decimal": "comma" if pointed == counted else "point"}
                raise
        return mark or "point"

    def _multiple(self, role: str, meaning: Meaning) -> float:
        """How many cycles a 1 stands for in a column of lives or counts."""
        if self.units.get(role, "").lower() in LOGARITHMS:
            return math.nan
        if role in self.units:
            unit, scale = _chosen_unit(self.units[role], "cycles")
            return scale * (unit.factor if unit else 1)
        unit = find_unit(meaning.unit)
        return meaning.scale * (unit.factor if unit and unit.dimension == "cycles" else 1)

    def _by_role(self, units: Mapping[str, str]) -> dict[str, str]:
        """`--unit` names a role, a header, or a quantity for all of its roles."""
        found: dict[str, str] = {}
        for key, unit in units.items():
            column = None if key in ROLES else self.table.find(key) or self.table.lettered(key)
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
    ) -> tuple[Unit | None, float]:
        """The unit of a column, if it has one, and the multiplier before it."""
        dimension = ROLES[role]
        assert dimension is not None
        stated = find_unit(meaning.unit, dimension)
        if role in self.units:
            unit, scale = _chosen_unit(self.units[role], role)
            if unit and stated and stated.dimension == dimension and stated != unit:
                message = f'"{column.header}" was read in {unit.symbol}, as --unit says.'
                self.table.warn("unit-overruled", message)
            return unit, scale
        if stated and stated.dimension == dimension:
            return stated, meaning.scale
        spelled = (meaning.unit or "").strip("-1/ ")
        if spelled and role in ESSENTIAL and (is_unit(spelled) or re.search(r"[\d/]", spelled)):
            raise self.table.error(
                f'"{meaning.unit}" is not a unit of {dimension} that fitlab knows. Give --unit '
                f"{role}=UNIT with one of {', '.join(symbols(dimension))}, or {UNSTATED} to take "
                "the values as they stand.",
                column,
                answer={"unit": {role: UNSTATED}},
            )
        if dimension == "strain" and not typed and meaning.scale == 1 and not column.settled:
            self._check_kin(role, column)
        return None if role in LIVES else typed, meaning.scale

    def _check_kin(self, role: str, column: RawColumn) -> None:
        """A strain with no unit beside one in percent may be in either."""
        for other, (_, meaning) in self.roles.items():
            unit = find_unit(self.units.get(other, meaning.unit))
            if LOADS.get(other) == "strain" and unit and unit.factor != 1:
                message = f"it has no unit, and its neighbours do. Give --unit {role}=UNIT."
                raise self.table.error(message, column, answer={"unit": {role: unit.symbol}})

    def _check_strain(
        self, role: str, column: RawColumn, values: Floats, stated: bool, factor: float
    ) -> None:
        ask = f"Say which with --unit {role}=% or --unit {role}=mm/mm"
        largest_likely = _LARGEST_FRACTION if not stated else 0.5 if factor == 1 else 10
        index = self.table.first(np.abs(values) > largest_likely)
        if index is not None:
            likely = "%" if np.nanmax(np.abs(values)) < 20 else "microstrain"
            raise self.table.error(
                f"a strain of {values[index]:g} as a fraction is too large: it is in percent or "
                f"microstrain, or a mistake. {ask} (or microstrain).",
                column,
                index,
                {"unit": {role if stated or self._strain_has_unit() else "strain": likely}},
            )
        largest = np.nanmax(np.abs(values[self.table.keep]), initial=0)
        total = role in ("strain", "strain_amplitude", "strain_range", "strain_max")
        if total and factor == 0.01 and 0 < largest < _SMALLEST_PERCENT:
            raise self.table.error(
                f"no strain is above {100 * largest:g}%, so these look like fractions, which is "
                f"how Excel stores cells that it shows as percent. {ask}.",
                column,
                answer={"unit": {role: "mm/mm"}},
            )

    def _strain_has_unit(self) -> bool:
        strains = (role for role in self.roles if LOADS.get(role) == "strain")
        return any(role in self.units or self.roles[role][1].unit for role in strains)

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
            raise self.table.error(message, column, index, self.table.without(faulty, "unreadable"))


def _chosen_unit(text: str, role: str) -> tuple[Unit | None, float]:
    """The unit and the multiplier that `--unit` gives: "ksi", "x1000 psi", or for lives "1000"."""
    dimension = ROLES[role]
    assert dimension is not None
    if text.strip().lower() == UNSTATED:
        return None, 1.0
    scaled = None if find_unit(text) else re.fullmatch(r"[x×] ?(\S+) ?(.*)", text.strip())
    multiple = to_number(scaled[1] if scaled else text if dimension == "cycles" else None)
    if multiple is None:
        return unit_of("fraction" if text == "-" else text, dimension, f"--unit {role}"), 1.0
    if not 0 < multiple < LARGEST_VALUE:
        raise InputError(f"--unit {role}: {text} is not a positive number.")
    if not scaled:
        return Unit(text, dimension, multiple), 1.0
    return unit_of(scaled[2], dimension, f"--unit {role}") if scaled[2] else None, multiple
