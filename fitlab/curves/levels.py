"""What the level of a curve can be, and how it is named."""

from typing import Literal, TypeAlias

from fitlab.curves.base import Measure
from fitlab.errors import CurveError
from fitlab.summary import labelled
from fitlab.units import Dimension, symbols

CurveQuantity: TypeAlias = Literal[
    "stress", "strain", "plastic_strain", "swt", "force", "torque", "shear_stress", "shear_strain"
]
DIMENSIONS: dict[CurveQuantity, Dimension] = {
    "stress": "stress",
    "strain": "strain",
    "plastic_strain": "strain",
    "swt": "stress",
    "force": "force",
    "torque": "torque",
    "shear_stress": "stress",
    "shear_strain": "strain",
}


def level_name(quantity: CurveQuantity, measure: Measure | None, prefix: str = "") -> str:
    """A level in words: "force range", "maximum shear stress"."""
    if quantity == "swt":
        return "SWT product"
    words = prefix + quantity.replace("_", " ")
    return f"maximum {words}" if measure == "maximum" else f"{words} {measure or ''}".strip()


def axis_label(name: str, unit: str | None) -> str:
    """A level's name as the label of an axis or a column."""
    name = name[0].upper() + name[1:]
    return labelled(name, unit) if unit else f"{name} (unit not stated)"


def require_stated(
    label: str, quantity: CurveQuantity, measure: Measure | None, unit: str | None
) -> None:
    """Refuse a level that does not say what it measures, and in which unit."""
    if measure is None and quantity != "swt":
        raise CurveError(
            f"{label} does not say whether its level is an amplitude, a range or a "
            "maximum. State it with --measure (in a recipe: measure, under [read])."
        )
    if unit is None:
        role, example = quantity.replace("swt", "stress"), symbols(DIMENSIONS[quantity])[0]
        raise CurveError(
            f"{label} has no unit. State it with --unit, such as --unit {role}={example} "
            f'(in a recipe: unit = {{ {role} = "{example}" }}, under [read]).'
        )
