"""The options that several fits share, and their checks."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Annotated, Any, TypeAlias

from fitlab.curves.curve import Basis
from fitlab.errors import InputError
from fitlab.options import Option, probability
from fitlab.units import Quantity, quantity

Survival: TypeAlias = Annotated[float, Option("The share of parts that outlive the design line.")]
Confidence: TypeAlias = Annotated[float, Option("The one-sided confidence of the design line.")]

_LARGEST_BARE_STRAIN = 0.1


def number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def share(value: Any, name: str) -> float:
    return probability(number(value, name), name)


def design_basis(survival: float, confidence: float) -> Basis:
    return Basis(share(survival, "--survival"), share(confidence, "--confidence"))


def several(values: Any) -> tuple[Any, ...]:
    """A repeatable option, for which a Python caller may give one bare value."""
    if values is None:
        return ()
    single = isinstance(values, str) or not isinstance(values, Iterable)
    given = [values] if single else values
    return tuple(value.item() if hasattr(value, "item") else value for value in given)


def stresses(at: Any) -> tuple[float, ...]:
    """The levels of --at, in MPa."""
    return tuple(quantity(level, "stress", "--at", positive=True) for level in several(at))


def strain(value: Quantity, name: str, positive: bool = True) -> float:
    """A strain as a fraction. A large one with no unit is more likely a percentage."""
    found = quantity(value, "strain", name, positive=positive)
    if found < 0:
        raise InputError(f"{name} cannot be negative.")
    if found >= _LARGEST_BARE_STRAIN and str(value).strip()[-1] in "0123456789.":
        raise InputError(
            f"{name}: a strain of {value} is {100 * found:g}%. Write {value}% if percent is "
            f"meant, or else {100 * found:g}%."
        )
    return found
