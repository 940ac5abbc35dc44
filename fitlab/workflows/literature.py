"""Library entries from printed constants, with no specimens."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import isfinite, log10
from typing import Annotated, Any, Literal

from fitlab.curves.base import Measure
from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.curve import Curve, Tested
from fitlab.curves.line import Basis
from fitlab.curves.piecewise import Piecewise, Segment
from fitlab.curves.strain_life import StrainLife
from fitlab.curves.swt import Swt
from fitlab.errors import InputError
from fitlab.library.schema import AnyEntry
from fitlab.options import Option, declared_options, doubts_about, probability
from fitlab.summary import Notice
from fitlab.units import Quantity, quantity, unit_of
from fitlab.workflows.settings import checked

_Span = Annotated[Sequence[float] | None, Option("The lowest and the highest value.")]
_Scatter = Annotated[float | None, Option("The standard deviation of log10 N.")]
_Stress = Annotated[Quantity, Option("A stress, in MPa unless a unit is given.")]
_Exponent = Annotated[float, Option("A negative exponent.")]
_Number = Annotated[float, Option("A number.")]
_Optional = Annotated[float | None, Option("A number.")]


def _sn(
    *,
    coefficient: Annotated[
        float | None, Option("Of the median: N = coefficient S^exponent.")
    ] = None,
    exponent: _Exponent,
    measure: Annotated[Measure, Option("What S is: amplitude, range or maximum.")],
    unit: Annotated[str, Option("The unit of S.")],
    stress_ratio: _Optional = None,
    scatter: _Scatter = None,
    design_coefficient: Annotated[float | None, Option("Of a printed lower line.")] = None,
    design_survival: Annotated[float | None, Option("The survival of that line.")] = None,
    tested_cycles: _Span = None,
) -> Curve:
    _signs(1, coefficient=coefficient, design_coefficient=design_coefficient, scatter=scatter)
    _signs(-1, exponent=exponent)
    if (design_coefficient is None) != (design_survival is None):
        raise InputError("design_coefficient and design_survival go together.")
    if (printed := design_coefficient or coefficient) is None:
        raise InputError("give coefficient, or design_coefficient with design_survival.")
    if coefficient is None and scatter is not None:
        raise InputError("scatter needs the median's coefficient.")
    survival = 0.5 if design_survival is None else probability(design_survival, "design_survival")
    if (
        coefficient
        and design_coefficient
        and (design_coefficient < coefficient) != (survival > 0.5)
    ):
        raise InputError(
            "design_survival is the share that outlives the line, so a line below the median "
            'has a survival above 0.5. "P = 10%" in a paper is 0.9.'
        )
    to_mpa = -exponent * log10(unit_of(unit, "stress", "unit").factor)
    model = Piecewise(
        (Segment(log10(printed) + to_mpa, -exponent),),
        survival,
        scatter,
        None if coefficient is None else log10(coefficient) + to_mpa,
    )
    curve = Curve(
        model=model, measure=measure, unit="MPa", stress_ratio=stress_ratio, design=Basis(survival)
    )
    return _tested(curve, tested_cycles, survival if coefficient is None else 0.5)


def _strain_life(
    *,
    modulus: _Stress,
    fatigue_strength_coefficient: _Stress,
    fatigue_strength_exponent: _Exponent,
    fatigue_ductility_coefficient: _Number,
    fatigue_ductility_exponent: _Exponent,
    cyclic_strength_coefficient: Annotated[Quantity | None, Option("K'.")] = None,
    cyclic_hardening_exponent: _Optional = None,
    scatter: _Scatter = None,
    tested_cycles: _Span = None,
) -> Curve:
    b, c = fatigue_strength_exponent, fatigue_ductility_exponent
    _signs(-1, fatigue_strength_exponent=b, fatigue_ductility_exponent=c)
    _signs(1, fatigue_ductility_coefficient=fatigue_ductility_coefficient, scatter=scatter)
    _signs(1, cyclic_hardening_exponent=cyclic_hardening_exponent)
    if (cyclic_strength_coefficient is None) != (cyclic_hardening_exponent is None):
        raise InputError("cyclic_strength_coefficient and cyclic_hardening_exponent go together.")
    stiffness = _stress(modulus, "modulus")
    strength = _stress(fatigue_strength_coefficient, "fatigue_strength_coefficient")
    if strength >= stiffness / 5:
        raise InputError(f'a modulus of {stiffness:g} MPa is too low. Is it "{stiffness:g}GPa"?')
    cyclic = cyclic_strength_coefficient
    model = StrainLife(
        modulus=stiffness,
        fatigue_strength_coefficient=strength,
        fatigue_strength_exponent=b,
        fatigue_ductility_coefficient=fatigue_ductility_coefficient,
        fatigue_ductility_exponent=c,
        cyclic_strength_coefficient=None if cyclic is None else _stress(cyclic, "K'"),
        cyclic_hardening_exponent=cyclic_hardening_exponent,
        scatter=scatter,
    )
    curve = Curve(model=model, quantity="strain", measure="amplitude", unit="mm/mm")
    return _tested(curve, tested_cycles)


def _swt(
    *,
    coefficient: _Stress,
    exponent: _Exponent,
    threshold: _Stress = 0.0,
    scatter: _Scatter = None,
    tested_cycles: _Span = None,
) -> Curve:
    _signs(-1, exponent=exponent)
    _signs(1, scatter=scatter)
    limit = quantity(threshold, "stress", "threshold")
    _signs(1, threshold=limit or None)
    model = Swt(_stress(coefficient, "coefficient"), exponent, limit, scatter)
    return _tested(Curve(model=model, quantity="swt", measure=None, unit="MPa"), tested_cycles)


def _notch(
    *,
    a: _Number,
    b: _Number,
    kt_range: _Span = None,
    cycles: _Optional = None,
    survival: _Optional = None,
) -> NotchCalibration:
    _signs(1, a=a, cycles=cycles)
    return NotchCalibration(
        a=a,
        b=quantity(b, "cycles", "b"),
        kt_range=None if kt_range is None else _span(kt_range, "kt_range"),
        cycles=cycles,
        survival=None if survival is None else probability(survival, "survival"),
    )


TABLES: dict[str, Callable[..., AnyEntry]] = {
    "sn": _sn,
    "strain_life": _strain_life,
    "swt": _swt,
    "notch": _notch,
}


def literature_entry(recipe: Mapping[str, Any]) -> AnyEntry:
    """The entry that a recipe's one table of constants describes."""
    given = [name for name in TABLES if name in recipe]
    if len(given) != 1:
        raise InputError(f"give exactly one of the tables [{'], ['.join(TABLES)}].")
    if not isinstance(recipe.get("reference"), str):
        raise InputError('say where the constants are printed: reference = "author, title, year".')
    make = TABLES[given[0]]
    constants = checked(recipe[given[0]], declared_options(make), f"[{given[0]}]")
    doubts_about(constants, str)
    entry = make(**constants)
    return replace(entry, origin="literature", reference=recipe["reference"])


def literature_notices(entry: AnyEntry) -> tuple[Notice, ...]:
    """Printed constants can disagree with one another."""
    model = entry.model if isinstance(entry, Curve) else None
    return tuple(model.notices()) if isinstance(model, StrainLife) else ()


def _stress(value: Quantity, name: str) -> float:
    return quantity(value, "stress", name, positive=True)


def _signs(sign: Literal[1, -1], **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not (isfinite(value) and sign * value > 0):
            raise InputError(f"{name} must be {'positive' if sign > 0 else 'negative'}: {value:g}.")


def _span(values: Sequence[float], name: str) -> tuple[float, float]:
    if len(values) != 2 or not (0 < values[0] < values[1] and isfinite(values[1])):
        raise InputError(f"{name} takes the lowest and the highest value, such as [1e4, 1e7].")
    return values[0], values[1]


def _tested(curve: Curve, cycles: Sequence[float] | None, survival: float = 0.5) -> Curve:
    if cycles is None:
        return curve
    lives = _span(cycles, "tested_cycles")
    highest, lowest = curve.line(survival).level(lives).tolist()
    return replace(curve, tested=Tested((lowest, highest), lives))
