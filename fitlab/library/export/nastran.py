"""MSC Nastran MATFTG entries, in free field. Stress is a range in MPa."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

from fitlab.curves.strain_life import StrainLife
from fitlab.errors import InputError
from fitlab.files import write_text
from fitlab.library.export.chosen import Chosen, level_at, life_at_end, strain_life_at

_TARGET = "Nastran"
_NO_CUT_OFF = 1e20
_ANY_KNEE = 1e6
_INSIDE = 1e-6  # makes an end that is not allowed itself
# From the entry's page in MSC's Quick Reference Guide, for SOL 101, 103 and 112.
_LIMITS = {
    "UTS": (100, 4000),
    "RR": (-1e30, 1),
    "SRI1": (1, 2.5e4),
    "b1": (-1 + _INSIDE, -0.02 * (1 + _INSIDE)),
    "Nc1": (1, 1e25),
    "b2": (-0.5 * (1 - _INSIDE), 0),
    "Nfc": (1e-9, 1e30),
    "Sf": (50, 4000),
    "b": (-0.5, -0.002),
    "c": (-1.2, -0.15),
    "Ef": (0.001, 10),
    "n": (0.005, 0.5),
    "K": (50, 1.2e4),
}


def write(cards: Mapping[str, list[str]], path: Path) -> None:
    write_text(path, "".join(line + "\n" for card in cards.values() for line in card))


def convert(item: Chosen) -> list[str]:
    model, ratio = item.curve.model, item.stress_ratio
    lines = _strain_life(item, model) if isinstance(model, StrainLife) else _stress_life(item)
    if item.tensile_strength is None:
        raise InputError("A MATFTG entry needs the tensile strength: give --tensile-strength.")
    _within_limits(item, UTS=item.tensile_strength, RR=-1.0 if ratio is None else ratio)
    remarks = [
        f"{item.name}: {item.basis}. Stress in MPa.",
        "The line is already reduced to that survival, so its standard errors are zero.",
    ]
    if ratio is None:
        remarks.append("The curve states no stress ratio; RR is left blank, which means -1.")
    if isinstance(model, StrainLife):
        remarks.append(f"MAT1 {item.material_id} must have E = {model.modulus:.6g} MPa.")
    remarks += [f"Caution [{notice.code}]: {notice.message}" for notice in item.cautions]
    return [
        *(line for remark in remarks for line in _comment(remark)),
        f"MATFTG,{item.material_id},1.0",
        _fields("STATIC", None, item.tensile_strength, None, None, ratio, 0.0),
        *lines,
    ]


def _stress_life(item: Chosen) -> list[str]:
    segments = item.segments(_TARGET, "range")
    first, last = segments[0], segments[-1]
    flat = len(segments) == 1 and first.down_to > 0
    values = _within_limits(
        item,
        SRI1=level_at(first, 1.0),
        b1=-1 / first.slope,
        Nc1=life_at_end(first) if first.down_to else _ANY_KNEE,
        b2=0.0 if flat else -1 / last.slope,
        Nfc=life_at_end(last) if last.down_to else _NO_CUT_OFF,
    )
    return [_fields("SN", *values, 0.0)]


def _strain_life(item: Chosen, median: StrainLife) -> list[str]:
    item.require_constants(_TARGET)
    model = strain_life_at(median, item.basis.survival)
    if model.cyclic_strength_coefficient is None or model.cyclic_hardening_exponent is None:
        raise item.refusal(_TARGET, "it has no cyclic stress-strain curve")
    values = _within_limits(
        item,
        Sf=model.fatigue_strength_coefficient,
        b=model.fatigue_strength_exponent,
        c=model.fatigue_ductility_exponent,
        Ef=model.fatigue_ductility_coefficient,
        n=model.cyclic_hardening_exponent,
        K=model.cyclic_strength_coefficient,
    )
    return [_fields("EN", *values, _NO_CUT_OFF), _fields("", 0.0, 0.0, 0.0)]


def _within_limits(item: Chosen, **values: float) -> list[float]:
    for name, value in values.items():
        low, high = _LIMITS[name]
        if not low <= value <= high:
            reason = (
                f"{name} = {value:.5g} lies outside what MATFTG accepts, {low:.3g} to {high:.5g}"
            )
            raise item.refusal(_TARGET, reason)
    return list(values.values())


def _comment(text: str) -> list[str]:
    plain = " ".join(text.encode("ascii", "backslashreplace").decode().split())
    return textwrap.wrap(plain, 80, initial_indent="$ ", subsequent_indent="$   ")


def _fields(keyword: str, *values: float | None) -> str:
    return ",".join(["", keyword, *("" if value is None else _real(value) for value in values)])


def _real(value: float) -> str:
    """The most figures that fit a field of eight signs. A real needs its decimal point."""
    for digits in range(7, 0, -1):
        mantissa, _, power = f"{value:#.{digits}g}".partition("e")
        mantissa = mantissa.rstrip("0")
        if abs(value) > 0:
            mantissa = mantissa.removeprefix("0").replace("-0.", "-.")
        if len(text := mantissa + (f"{int(power):+d}" if power else "")) <= 8:
            break
    return text
