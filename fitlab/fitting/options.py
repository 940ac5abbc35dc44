"""The options that several fits share, and their checks."""

import re
from typing import Annotated, Any, TypeAlias

from fitlab.curves.levels import DIMENSIONS, CurveQuantity
from fitlab.curves.line import Basis
from fitlab.errors import InputError
from fitlab.options import Option, probability, several
from fitlab.units import Quantity, quantity

Survival: TypeAlias = Annotated[float, Option("The share of parts that outlive the design line.")]
Confidence: TypeAlias = Annotated[float, Option("The one-sided confidence of the design line.")]

By: TypeAlias = Annotated[str | None, Option("Fit each series of a column.", "HEADER")]

CHECK_COLUMNS = "Check that the columns are the right ones. Select one series with --where."

_LARGEST_BARE_STRAIN = 0.1


def design_basis(survival: float, confidence: float) -> Basis:
    return Basis(probability(survival, "--survival"), probability(confidence, "--confidence"))


def levels(at: Any, kind: CurveQuantity, unit: str | None, name: str = "--at") -> tuple[float, ...]:
    """The levels of an option, in the `unit` of the fit, which is None if the file states none."""
    return tuple(_level(value, kind, unit, name) for value in several(at))


def _level(value: Quantity, kind: CurveQuantity, unit: str | None, name: str) -> float:
    if unit and DIMENSIONS[kind] == "strain":
        return strain(value, name)
    found = quantity(value, DIMENSIONS[kind], name, positive=True)
    if unit is None and not _is_bare(value):
        raise InputError(
            f'The file gives no unit, so {name} "{value}" cannot be converted. Give a bare '
            "number, or state the file's unit with --unit."
        )
    return found


def _is_bare(value: Quantity) -> bool:
    return not re.search(r"[^\d\s.eE+-]", str(value))


def strain(value: Quantity, name: str, positive: bool = True) -> float:
    """A strain as a fraction. A large one with no unit is more likely a percentage."""
    found = quantity(value, "strain", name, positive=positive)
    if found < 0:
        raise InputError(f"{name} cannot be negative.")
    if found >= _LARGEST_BARE_STRAIN and _is_bare(value):
        raise InputError(
            f"{name}: a strain of {value} is {100 * found:g}%. Write {value}% if percent is "
            f"meant, or else {100 * found:g}%."
        )
    return found
