"""The conditions of `--where`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError, suggestion
from fitlab.ingest.notation.numbers import (
    Cell,
    cell_text,
    is_missing,
    plain,
    split_number,
    to_number,
)
from fitlab.ingest.notation.outcome_words import verdict
from fitlab.units import Dimension, find_unit, quantity

_CONDITION = re.compile(
    r"((?:[^=<>!(\[]|\([^)]*\)|\[[^\]]*\]|[(\[]|!(?!=))+)(!=|<=|>=|==|=|<|>)(.*)", re.S
)


@dataclass(frozen=True)
class Condition:
    """One `HEADER=VALUE`. Numbers compare as numbers, and text without regard to case."""

    text: str
    header: str
    operator: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(text) if text.count("(") + text.count("[") < 10 else None
        if match is None:
            raise InputError(
                f'--where: "{text}" is not HEADER=VALUE, nor the same with !=, < or >.'
            )
        return cls(text, match[1].strip(), match[2], match[3].strip().strip("\"'"))

    def on_cells(self, cells: Sequence[Cell], numbers: Floats | None) -> Bools:
        """Test a column; `numbers` are its values if it is all numbers."""
        number = self.number()
        if number is None and self.operator not in ("=", "==", "!="):
            raise InputError(f'--where "{self.text}": {self.operator} needs a number after it.')
        if number is not None and numbers is None:
            numbers = np.array([_number(cell_text(cell)) for cell in cells], dtype=np.float64)
        if number is not None and numbers is not None:
            return self.on_numbers(numbers, number)
        equal = np.array([self._equals(cell) for cell in cells], dtype=np.bool_)
        return ~equal if self.operator == "!=" else equal

    def on_numbers(self, values: Floats, number: float) -> Bools:
        equal = np.isclose(values, number, rtol=1e-9, atol=0)
        below, above = (values < number) & ~equal, (values > number) & ~equal
        tests = {"!=": ~equal, "<": below, ">": above, "<=": below | equal, ">=": above | equal}
        return tests.get(self.operator, equal)

    def on_outcomes(self, runout: Bools) -> Bools:
        """Test outcomes that are already read, and so no longer have the file's words."""
        said = verdict(self.value)
        if said not in ("runout", "failed", "yes", "no") or self.operator not in ("=", "==", "!="):
            raise InputError(f'--where "{self.text}": write runout=yes or runout=no.')
        return runout if (said in ("runout", "yes")) != (self.operator == "!=") else ~runout

    def number(self) -> float | None:
        return _number(self.value)

    def is_quantity(self, dimension: Dimension | None) -> bool:
        """Whether the value is a number, bare or with a unit of this dimension."""
        before, _, after = split_number(self.value) or ("?", "", "")
        unit = find_unit(after)
        return not before and (not after or (unit is not None and unit.dimension == dimension))

    def quantity(self, dimension: Dimension | None) -> float:
        """The value in base units."""
        number = self.number()
        if number is not None:
            return number
        if dimension is None:
            raise InputError(f'--where "{self.text}": "{self.value}" is not a number.')
        return quantity(self.value, dimension, f'--where "{self.text}"')

    def unmatched(self, cells: Sequence[Cell]) -> str:
        """A sentence on what the column holds instead."""
        return suggestion(self.value, dict.fromkeys(cell_text(c) for c in cells if c is not None))

    def _equals(self, cell: Cell) -> bool:
        if not self.value:
            return is_missing(cell)
        return plain(cell_text(cell)).casefold().split() == plain(self.value).casefold().split()


def _number(text: str) -> float | None:
    number = to_number(text, "point")
    return to_number(text, "comma") if number is None else number
