"""The options of an assessment, declared once for Python, commands, case files and HTTP."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

from fitlab.errors import InputError
from fitlab.mechanics.corrections import Correction
from fitlab.mechanics.local_strain import NotchRule
from fitlab.mechanics.mean_stress import RuleName
from fitlab.options import Option, flag
from fitlab.options.sizes import SIZES, sized
from fitlab.units import Quantity

Miner: TypeAlias = Literal["elementary", "original", "haibach"]
MeanStress: TypeAlias = Literal[RuleName, "none"]


class Settings(TypedDict, total=False):
    """How a load is assessed: everything but the curve, the load and other library entries."""

    survival: Annotated[
        float | None, Option("The share of parts that outlive (default: the design line).")
    ]
    confidence: Annotated[float | None, Option("The one-sided confidence in that survival.")]
    miner: Annotated[
        Miner | None, Option("The line below the knee (default: the curve's own tail).")
    ]
    constant_amplitude: Annotated[bool | None, Option("Use a standard's constant-amplitude curve.")]
    repeats: Annotated[float | None, Option("How often the load is applied (default: once).", "N")]
    rate: Annotated[str | None, Option("How fast the load repeats, such as 105rpm.", "RATE")]
    duration: Annotated[
        str | None, Option("The time that one repeat of the load stands for, such as 1y.", "TIME")
    ]
    design_life: Annotated[
        str | None, Option("The time in service that the damage is for, such as 20y.", "TIME")
    ]
    allowable_damage: Annotated[
        float | None, Option("The damage that counts as failure (default: 1).", "D")
    ]
    strength_factor: Annotated[
        float | None, Option("A partial factor that divides the strength, such as 1.15.", "G")
    ]
    mean_stress: Annotated[
        MeanStress | None, Option("The mean-stress rule; none leaves the mean out on purpose.")
    ]
    tensile_strength: Annotated[Quantity | None, Option("For Goodman, Gerber and Peterson.", "MPA")]
    yield_strength: Annotated[Quantity | None, Option("For Soderberg.", "MPA")]
    fatigue_strength_coefficient: Annotated[
        Quantity | None, Option("For Morrow with a stress-life curve.", "MPA")
    ]
    walker_exponent: Annotated[float | None, Option("For Walker.")]
    residual_stress: Annotated[
        Quantity | None, Option("A steady stress at the crack's site; Kt does not raise it.", "MPA")
    ]
    kt: Annotated[float | None, Option("The stress concentration factor.")]
    kf: Annotated[float | None, Option("The fatigue notch factor, where it is known.")]
    notch_radius: Annotated[Quantity | None, Option("Find Kf from Kt by Peterson's formula.", "MM")]
    peterson_length: Annotated[
        Quantity | None, Option("Peterson's length (default: from the tensile strength).", "MM")
    ]
    surface_factor: Annotated[float | None, Option("The share of strength that the finish leaves.")]
    size_factor: Annotated[float | None, Option("The share of strength that the size leaves.")]
    correction: Annotated[
        Correction | None, Option("How notch, surface and size combine (default: product).")
    ]
    damage_length: Annotated[Quantity | None, Option("L of the gradient correction.", "MM")]
    stress_gradient: Annotated[float | None, Option("G of the gradient correction, in 1/mm.")]
    gradient_exponent: Annotated[float | None, Option("v of the gradient correction.")]
    thickness: Annotated[
        Quantity | None, Option("The plate thickness, for a standard's correction.", "MM")
    ]
    thickness_exponent: Annotated[
        float | None, Option("Its exponent, where that depends on the joint.")
    ]
    notch_rule: Annotated[
        NotchRule | None, Option("For a strain-life or SWT curve (default: neuber).")
    ]


_GRADIENT = "it belongs to --correction gradient"
_STRESS_LIFE = "it needs a stress-life curve"
_WHY_UNUSED = {
    "notch_rule": "it needs a strain-life or SWT curve",
    "cyclic_curve": "it needs a strain-life or SWT curve",
    "walker_exponent": "it belongs to --mean-stress walker",
    "fatigue_strength_coefficient": "it belongs to --mean-stress morrow on a stress-life curve",
    "residual_stress": "it acts through a mean-stress rule; choose one with --mean-stress",
    "peterson_length": "it belongs to --notch-radius",
    "thickness_exponent": "it belongs to --thickness",
    "damage_length": _GRADIENT,
    "stress_gradient": _GRADIENT,
    "gradient_exponent": _GRADIENT,
    "count": "it belongs to --amplitude, --range or --maximum",
}


class Given:
    """The options that were given, already checked. None of them may go unread."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = {k: v for k, v in values.items() if v is not None and v is not False}
        self._unread = dict.fromkeys(self.values)

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def take(self, name: str) -> Any:
        self._unread.pop(name, None)
        return self.values.get(name)

    def number(self, name: str) -> float | None:
        """A number, or a quantity in its base unit."""
        value = self.take(name)
        return None if value is None else sized(value, SIZES[name], flag(name))[0]

    def at_most_one(self, *names: str) -> None:
        if len(found := [flag(name) for name in names if name in self]) > 1:
            raise InputError(f"Give only one of {' and '.join(found)}: they say the same thing.")

    def check_all_read(self) -> None:
        for name in self._unread:
            why = _WHY_UNUSED.get(name, _STRESS_LIFE)
            raise InputError(f"{flag(name)} would have no effect here: {why}.")
