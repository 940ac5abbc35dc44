"""The options that several fits share, and their checks."""

from typing import Annotated, Any, TypeAlias

from fitlab.curves.curve import Basis
from fitlab.errors import InputError
from fitlab.options import Option, probability, several
from fitlab.units import Quantity, quantity

Survival: TypeAlias = Annotated[float, Option("The share of parts that outlive the design line.")]
Confidence: TypeAlias = Annotated[float, Option("The one-sided confidence of the design line.")]

_LARGEST_BARE_STRAIN = 0.1


def design_basis(survival: float, confidence: float) -> Basis:
    return Basis(probability(survival, "--survival"), probability(confidence, "--confidence"))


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
