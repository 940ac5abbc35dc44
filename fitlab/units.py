"""The unit table. Values are held in MPa, mm, N, N m, seconds, cycles and strain as a fraction."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from fitlab.errors import InputError

Dimension: TypeAlias = Literal[
    "stress", "strain", "force", "torque", "length", "area", "time", "cycles", "rate", "bridge"
]
Quantity: TypeAlias = float | str
"""A number in the base unit, or text such as "200GPa"."""

DAY = 86400.0
YEAR = 365 * DAY
_POUND_FORCE = 4.4482216152605
_PSI = _POUND_FORCE / 25.4**2


@dataclass(frozen=True)
class Unit:
    """`factor` turns a value in this unit into the base unit of its dimension."""

    symbol: str
    dimension: Dimension
    factor: float


# The first spelling is the symbol; the first unit of a dimension is its base.
_TABLE: dict[Dimension, dict[str, float]] = {
    "stress": {
        "MPa|MPaG|MPa(g)|N/mm2|Nmm-2|MN/m2|megapascal|兆帕|МПа": 1.0,
        "Pa|N/m2|pascal": 1e-6,
        "kPa|kPaG|kPa(g)|kN/m2": 1e-3,
        "GPa|kN/mm2": 1e3,
        "psi|psig|psia|lbf/in2|lb/in2": _PSI,
        "ksi|kpsi|kip/in2": 1e3 * _PSI,
        "Msi|Mpsi": 1e6 * _PSI,
        "N/cm2": 1e-2,
        "kgf/mm2|kg/mm2|kp/mm2": 9.80665,
        "kgf/cm2|kg/cm2|kp/cm2": 0.0980665,
        "daN/mm2|hbar|kN/cm2": 10.0,
        "bar|barg|bar(g)|barü|bar(ü)|bara|bar(a)|бар": 0.1,
        "mbar|hPa": 1e-4,
    },
    "strain": {
        "mm/mm|m/m|in/in|fraction|strain": 1.0,
        "%|pct|percent|prozent": 1e-2,
        "‰|mm/m|µm/mm|um/mm|permille|mε|millistrain": 1e-3,
        "µε|ue|uε|µe|µm/m|um/m|microstrain|µstrain|ustrain|µst|ust|µstr|ustr|µin/in|µdef|мкм/м"
        "|microstrains|µeps|ueps|uin/in|×10-6|x10-6|微应变": 1e-6,
    },
    "force": {
        "N|newton|newtons|Н": 1.0,
        "µN|uN": 1e-6,
        "mN|мН": 1e-3,
        "daN": 10.0,
        "kN|кН|千牛": 1e3,
        "MN|МН": 1e6,
        "kgf|kp": 9.80665,
        "tf|tonf": 9806.65,
        "lbf|lb|lbs": _POUND_FORCE,
        "kip|kips": 1e3 * _POUND_FORCE,
    },
    "torque": {
        "Nm|kNmm|newtonmetre|newtonmeter|Нм|牛米": 1.0,
        "Nmm|Нмм": 1e-3,
        "mNm": 1e-3,
        "Ncm": 1e-2,
        "daNm|kNcm": 10.0,
        "kNm|кНм": 1e3,
        "MNm": 1e6,
        "kgf·m|kpm|kgm": 9.80665,
        "kgf·cm|kpcm|kgcm": 0.0980665,
        "lbf·in|lbin|lbsin|inlbf|inlb|inlbs": 0.0254 * _POUND_FORCE,
        "lbf·ft|lbft|lbsft|ftlbf|ftlb|ftlbs": 0.3048 * _POUND_FORCE,
        "kip·in|inkip|inkips": 25.4 * _POUND_FORCE,
        "kip·ft|ftkip|ftkips": 304.8 * _POUND_FORCE,
    },
    "length": {"mm|мм": 1.0, "nm": 1e-6, "µm|um": 1e-3, "cm": 10.0, "m": 1e3, "in|inch": 25.4},
    "area": {"mm2": 1.0, "cm2": 100.0, "m2": 1e6, "in2": 25.4**2},
    "time": {
        "s|sec|secs|second|seconds|sek|seg|초|秒|с": 1.0,
        "ms|msec|мс": 1e-3,
        "µs|us": 1e-6,
        "min|minute|minutes|분|分|мин": 60.0,
        "h|hr|hrs|hour|hours|ч": 3600.0,
        "d|day|days": DAY,
        "week|weeks": 7 * DAY,
        "y|yr|yrs|year|years": YEAR,
    },
    "cycles": {
        "cycles|cycle|cyc": 1.0,
        "kilocycles|kcycles|kcyc|thousands|thousand": 1e3,
        "megacycles|mcycles|millions|million": 1e6,
    },
    "rate": {
        "Hz|1/s|/s": 1.0,
        "kHz": 1e3,
        "rev/min|rpm|1/min|/min|cpm": 1 / 60,
        "1/h|/h": 1 / 3600,
        "1/d|/d|/day": 1 / DAY,
        "1/y|/y|/year": 1 / YEAR,
    },
    "bridge": {"mV/V": 1.0, "V/V": 1e3, "µV/V|uV/V": 1e-3},
}


# Letters that are typed for an epsilon: Latin open e, Cyrillic ie, and the sign "element of".
_EPSILONS = str.maketrans(dict.fromkeys("ɛƐєԑ∈∊", "ε"))


def _compact(text: str) -> str:
    """Forget what people vary: blanks, carets, signs of a product, full-width and raised signs."""
    text = unicodedata.normalize("NFKC", text).translate(_EPSILONS)
    text = re.sub(r"^m[·⋅*. ]N$", "Nm", text.strip())  # metre newtons, not millinewtons
    return re.sub(r"[\s^·⋅∙•・*]|(?<=[^\W\d])[-.](?=[^\W\d])", "", text)


_UNITS = {
    _compact(spelling): Unit(spellings.split("|")[0], dimension, factor)
    for dimension, units in _TABLE.items()
    for spellings, factor in units.items()
    for spelling in spellings.split("|")
}
_ALIKE: dict[str, set[Unit]] = {}
for _spelling, _unit in _UNITS.items():
    _ALIKE.setdefault(_spelling.casefold(), set()).add(_unit)
_SCALED = re.compile(r"×(10*|0\.0*1|1e[-+]\d\d) ([^×]+)")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)")


def symbols(dimension: Dimension) -> list[str]:
    """The symbols of a dimension, its base unit first."""
    return [spellings.split("|")[0] for spellings in _TABLE[dimension]]


@lru_cache(maxsize=1024)
def find_unit(text: str | None, dimension: Dimension | None = None) -> Unit | None:
    """The unit that `text` spells, or None.

    Letter case is forgiven (Mpa, KN), unless it tells two units apart: "mn" is neither mN nor MN.
    The `dimension` that is expected settles a doubt: a torque in "nm" is in Nm.
    """
    if not text or (text[0] in "0123456789" and "/" not in text):
        return None
    if (scaled := _SCALED.fullmatch(text)) and (unit := find_unit(scaled[2], dimension)):
        return Unit(text, unit.dimension, float(scaled[1]) * unit.factor)
    spelling = _compact(text)
    alike = _ALIKE.get(spelling.casefold(), set())
    alike = {unit for unit in alike if unit.dimension == dimension} or alike
    if len(alike) == 1:
        return next(iter(alike))
    return _UNITS.get("Nm" if spelling == "NM" else spelling)


def multiple_of(unit: Unit, scale: float) -> str:
    """How to spell a power of ten times a unit: kN for 1000 N, and else as in "×100 N"."""
    for other in _UNITS.values():
        if other.dimension == unit.dimension and math.isclose(other.factor, scale * unit.factor):
            return other.symbol
    return f"×{scale:g} {unit.symbol}"


def unit_of(text: str, dimension: Dimension, name: str) -> Unit:
    """The unit that `text` spells, which must measure `dimension`; `name` is for the error."""
    unit = find_unit(text, dimension)
    if unit is None or unit.dimension != dimension:
        raise InputError(
            f'{name}: "{text}" is not a unit of {dimension}. '
            f"Use one of {', '.join(symbols(dimension))}."
        )
    return unit


def quantity(value: Quantity, dimension: Dimension, name: str, *, positive: bool = False) -> float:
    """A number, or text such as "200GPa", in the base unit. A time or a rate needs its unit."""
    number, unit = value, ""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value)
        if match is None:
            raise InputError(f'{name}: "{value}" is not a number with an optional unit.')
        number, unit = match[1], match[2]
    if not unit and dimension in ("time", "rate"):
        raise InputError(f"{name}: {value} needs a unit, one of {', '.join(symbols(dimension))}.")
    result = float(number) * (unit_of(unit, dimension, name).factor if unit else 1.0)
    if not math.isfinite(result) or (positive and result <= 0):
        raise InputError(f"{name} must be a {'positive' if positive else 'finite'} number: {value}")
    return result
