"""How large each quantity can be. A name means the same in every job, so one table serves all.

A slip of unit gives a number that is valid and wrong: 400e6 for a strength in MPa, 0.05 for a
thickness in mm. So a bare number is also held to its usual size. With a unit it is taken as meant.
"""

import re
from dataclasses import dataclass
from typing import Any, TypeAlias

from fitlab.errors import InputError
from fitlab.units import Dimension, quantity, symbols

# Beyond this no number is a stress, a length or a count, and powers of it would overflow.
LARGEST = 1e30
_POSITIVE = 1 / LARGEST
_BARE = re.compile(r"[-+\d.eE\s]*")

Doubt: TypeAlias = tuple[str, str]
"""The code and the message of a caution."""


@dataclass(frozen=True)
class Slip:
    """Sizes beyond `limit` are most likely a mistake, which `hint` names. It may use {value}."""

    limit: float
    hint: str
    refused: bool = False
    code: str = "implausible-size"


@dataclass(frozen=True)
class Size:
    """Values from `least` to `most` are possible, in the base unit of `dimension`."""

    dimension: Dimension | None = None
    least: float = _POSITIVE
    most: float = LARGEST
    small: Slip | None = None
    large: Slip | None = None


def _bigger_unit(unit: str, what: str) -> str:
    return f"If it is in {what}, write {{value:g}}{unit}."


def _length(usual: float, least: float = _POSITIVE) -> Size:
    return Size("length", least, small=Slip(usual, _bigger_unit("m", "metres")))


def _share(hint: str) -> Size:
    return Size(most=1, small=Slip(0.5, hint, code="low-survival"))


_PASCALS = Slip(1e4, "If it is in Pa or psi, write {value:g}Pa or {value:g}psi.", refused=True)
_GIGAPASCALS = _bigger_unit("GPa", "GPa")
# An elastic stress from a model can lie far above any strength.
_LOAD = Size("stress", -LARGEST, large=Slip(1e5, _PASCALS.hint, refused=True))
_STRENGTH = Size("stress", small=Slip(3, _GIGAPASCALS, refused=True), large=_PASCALS)

_TABLE = {
    "amplitude range maximum minimum mean history": _LOAD,
    "pressure outer_pressure residual_stress": Size("stress", -LARGEST, large=_PASCALS),
    "stress": Size("stress", 0, large=_LOAD.large),
    "tensile_strength yield_strength allowable_stress": _STRENGTH,
    "fatigue_strength_coefficient cyclic_strength_coefficient": _STRENGTH,
    "modulus": Size(
        "stress",
        small=Slip(1000, _GIGAPASCALS, refused=True),
        large=Slip(1.3e6, _PASCALS.hint, refused=True),
    ),
    "thickness other_thickness gauge_length": _length(0.5),
    "diameter span": _length(4),
    "inner_radius interface_radius outer_radius groove_radius": _length(1),
    "radius notch_radius": _length(0.02),
    "peterson_length damage_length": _length(0.001),
    "offset peaking allowance": _length(0.02, least=0),
    "radial_interference": _length(0.001, least=0),
    "area": Size("area", small=Slip(0.1, _bigger_unit("m2", "square metres"))),
    "design_life duration": Size("time"),
    "rate": Size("rate"),
    "survival": _share(
        "Most parts fail before such a line. If it is the probability of failure, the survival "
        "is {rest:g}."
    ),
    "confidence": _share(
        "Such a bound lies on the unsafe side of the estimate. If it is the level of "
        "significance, the confidence is {rest:g}."
    ),
    "kt kf": Size(least=1),
    "surface_factor size_factor": Size(
        least=0.01,
        most=3,
        large=Slip(1.2, "It is the share of strength that is left, so this adds strength."),
    ),
    "strength_factor": Size(
        most=10,
        small=Slip(1, "The strength is divided by it, so this adds strength. 1.15 is a usual one."),
    ),
    "allowable_damage": Size(
        most=10, large=Slip(1, "Failure is expected at 1, and the standards allow 1 or less.")
    ),
    "gauge_factor": Size(small=Slip(0.5, "A foil gauge has about 2.")),
    "stress_gradient": Size(large=Slip(200, "It is taken in 1/mm, not in 1/m.")),
    "walker_exponent gradient_exponent size_exponent joint_efficiency": Size(most=1),
    "thickness_exponent overstrain": Size(least=0, most=1),
    "poisson": Size(least=0, most=0.5),
    "repeats part_ratio specimen_ratio": Size(),
}
SIZES = {name: size for names, size in _TABLE.items() for name in names.split()}


def sized(value: Any, size: Size, name: str) -> tuple[float, list[Doubt]]:
    """One value in its base unit, and the cautions that its size calls for. `name` is for those."""
    found = quantity(value, size.dimension, name) if size.dimension else float(value)
    if not size.least <= found <= size.most:
        raise InputError(f"{name} must {_bounds(size, found)}")
    if isinstance(value, str) and not _BARE.fullmatch(value):
        return found, []
    if size.small and 0 < abs(found) < size.small.limit:
        slip = size.small
    elif size.large and abs(found) > size.large.limit:
        slip = size.large
    else:
        return found, []
    hint = slip.hint.format(value=found, rest=round(1 - found, 12))
    unit = f" {symbols(size.dimension)[0]}" if size.dimension else ""
    if slip.refused:
        meant = f"If you do mean that, write {found:g}{unit.strip()}."
        raise InputError(f"{name} {found:g} would be {found:g}{unit}. {hint} {meant}")
    words = name.removeprefix("--").replace("-", " ").replace("_", " ")
    extreme = "low" if slip is size.small else "high"
    return found, [(slip.code, f"The {words} of {found:g}{unit} is unusually {extreme}. {hint}")]


def _bounds(size: Size, found: float) -> str:
    if size.least == -LARGEST or (found > size.most == LARGEST):
        return f"be of a size that can occur, not {found:g}."
    least = "positive" if size.least == _POSITIVE else f"at least {size.least:g}"
    most = f" and at most {size.most:g}" if size.most < LARGEST else ""
    share = size.most <= 10 and size.least < found / 100 <= min(size.most, 2) and found > 5
    return f"be {least}{most}, not {found:g}." + f" For {found:g}% write {found / 100:g}." * share
