"""The conditions of `--where`, for every kind of file."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError, suggestion
from fitlab.ingest.notation.numbers import (
    Cell,
    cell_text,
    is_missing,
    plain,
    read_number,
    split_number,
)
from fitlab.ingest.notation.outcome_words import verdict
from fitlab.units import Dimension, find_unit, unit_of

_CONDITION = re.compile(
    r"((?:[^=<>!(\[]|\([^)]*\)|\[[^\]]*\]|[(\[]|!(?!=))+)(!=|<=|>=|==|=|<|>)(.*)", re.S
)
# The last "in" is the operator, since a header may be "Stress in MPa".
_ANY_OF = re.compile(r"(.*?\S)\s+(not\s+)?in\s+(?!.*\sin\s)(\S.*)", re.S)
_EQUALITIES = ("=", "==", "!=")


@dataclass(frozen=True)
class Condition:
    """One `HEADER=VALUE`. Numbers compare as numbers, and text without regard to case.

    `HEADER in A,B` has the operator "=", A for its `value` and B among its `others`.
    """

    text: str
    header: str
    operator: str
    value: str
    others: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Read a condition. A list with semicolons in it may hold decimal commas: 0,1;0,5."""
        match = _CONDITION.fullmatch(text) if text.count("(") + text.count("[") < 10 else None
        listed = _ANY_OF.fullmatch(text.strip())
        if listed and not (match and match.start(2) < listed.end(1)):
            # "Series in R=0.1,R=-1" is a list, and "Stress in MPa>300" is not.
            items = re.sub(r"^[(\[{](.*)[)\]}]$", r"\1", listed[3])
            sign = ";" if ";" in items else ","
            first, *others = map(_unquoted, _split(items, sign))
            if match is None or (others and sum("=" in item for item in (first, *others)) > 1):
                return cls(text, listed[1], "!=" if listed[2] else "=", first, tuple(others))
        if match is None:
            raise InputError(
                f'--where: "{text}" is not HEADER=VALUE, the same with !=, < or >, nor '
                '"HEADER in A,B".'
            )
        return cls(text, match[1].strip(), match[2], _unquoted(match[3]))

    def on_cells(
        self, cells: Sequence[Cell], numbers: Floats | None = None, unit: str | None = None
    ) -> Bools:
        """Test a column as it is written; `numbers` are its values if it is all numbers.

        A value with a unit is converted to the column's `unit`, or to the one typed in a cell.
        """
        return self._any([part._matches(cells, numbers, unit) for part in self._parts])

    def on_values(self, values: Floats, dimension: Dimension | None, factor: float = 1.0) -> Bools:
        """Test values in base units. A bare number in the condition is multiplied by `factor`."""
        return self._any(
            [
                part._compare(values, part.quantity(dimension) * (factor if part._bare else 1))
                for part in self._parts
            ]
        )

    def on_numbers(self, values: Floats, number: float) -> Bools:
        """Test values against `number`, which stands for the condition's only value."""
        if self.others:
            raise InputError(f'--where "{self.text}": give one value, or a range with < and >.')
        return self._any([self._compare(values, number)])

    def on_outcomes(self, runout: Bools) -> Bools:
        """Test outcomes that are already read, and so no longer have the file's words."""
        said = {verdict(part.value) for part in self._parts}
        if not said <= {"runout", "failed", "yes", "no"} or self.operator not in _EQUALITIES:
            raise InputError(f'--where "{self.text}": write runout=yes or runout=no.')
        return self._any([runout == (word in ("runout", "yes")) for word in said])

    def number(self) -> float | None:
        return read_number(self.value)

    def is_quantity(self, dimension: Dimension | None) -> bool:
        """Whether the value is a number, bare or with a unit of this dimension."""
        before, _, after = split_number(self.value) or ("?", "", "")
        unit = find_unit(after, dimension)
        return not before and (not after or (unit is not None and unit.dimension == dimension))

    def quantity(self, dimension: Dimension | None) -> float:
        """The value in base units."""
        before, digits, after = split_number(self.value) or ("?", "", "")
        number = self.number() if self._bare else None if before else read_number(digits)
        if number is None or (dimension is None and not self._bare):
            raise InputError(f'--where "{self.text}": "{self.value}" is not a number.')
        if dimension is None or self._bare:
            return number
        return number * unit_of(after, dimension, f'--where "{self.text}"').factor

    def unmatched(self, cells: Sequence[Cell]) -> str:
        """A sentence on what the column holds instead."""
        return suggestion(self.value, dict.fromkeys(cell_text(c) for c in cells if c is not None))

    @property
    def _bare(self) -> bool:
        return self.number() is not None

    @property
    def _parts(self) -> list["Condition"]:
        return [replace(self, value=value, others=()) for value in (self.value, *self.others)]

    def _any(self, matches: Sequence[Bools]) -> Bools:
        found: Bools = np.logical_or.reduce(matches)
        return ~found if self.operator == "!=" else found

    def _compare(self, values: Floats, number: float) -> Bools:
        equal = np.isclose(values, number, rtol=1e-9, atol=0)
        below, above = (values < number) & ~equal, (values > number) & ~equal
        tests = {"<": below, ">": above, "<=": below | equal, ">=": above | equal}
        return tests.get(self.operator, equal)

    def _matches(self, cells: Sequence[Cell], numbers: Floats | None, unit: str | None) -> Bools:
        number, wanted = _measure(self.value)
        if number is None and self.operator not in _EQUALITIES:
            raise InputError(f'--where "{self.text}": {self.operator} needs a number after it.')
        if number is None:
            return np.array([self._equals(cell) for cell in cells], dtype=np.bool_)
        if numbers is not None and not wanted:
            return self._compare(numbers, number)
        read = {cell: _measure(cell_text(cell)) for cell in set(cells)}
        values = [read[cell][0] for cell in cells] if numbers is None else numbers
        factors = [self._factor(read[cell][1] or unit, wanted) for cell in cells]
        return self._compare(np.array(values, dtype=np.float64) * factors, number)

    def _factor(self, unit: str | None, wanted: str) -> float:
        """From a cell's unit to the condition's."""
        own, other = find_unit(unit), find_unit(wanted)
        if other is None:
            return 1.0
        return own.factor / other.factor if own and own.dimension == other.dimension else np.nan

    def _equals(self, cell: Cell) -> bool:
        if not self.value:
            return is_missing(cell)
        return plain(cell_text(cell)).casefold().split() == plain(self.value).casefold().split()


def _split(items: str, sign: str) -> list[str]:
    return next(csv.reader([" ".join(items.split())], delimiter=sign, skipinitialspace=True)) or [
        ""
    ]


def _unquoted(text: str) -> str:
    return text.strip().strip("\"'")


def _measure(text: str) -> tuple[float | None, str]:
    """The number and unit of "15 kN". Names such as 1d and 2N are not measures."""
    if (number := read_number(text)) is not None:
        return number, ""
    before, digits, after = split_number(text) or ("?", "", "")
    named = len(after) == 1 and after.isalpha() and " " not in text
    return (None, "") if before or named or not find_unit(after) else (read_number(digits), after)
