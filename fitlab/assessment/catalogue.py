"""The formulas that `calculate` and case files know: their inputs, results and limits."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.mechanics import corrections, cylinders, misalignment, notch
from fitlab.options.sizes import SIZES
from fitlab.summary import Notice, amount, joined, rounded, say, varying
from fitlab.units import symbols

Values: TypeAlias = dict[str, Floats]
_ZERO, _ONE, _POISSON = np.zeros(()), np.ones(()), np.asarray(0.3)
_THIN_WALL = 20.0  # diameters per thickness, at which the bore carries 5% more than P d / (2 t)


UNITS = {name: symbols(size.dimension)[0] for name, size in SIZES.items() if size.dimension}
UNITS |= dict.fromkeys(("hoop_stress", "radial_stress", "bore_hoop_stress"), "MPa")
UNITS |= dict.fromkeys(("contact_pressure", "autofrettage_pressure"), "MPa")
UNITS |= dict.fromkeys(("displacement", "plastic_radius", "least_thickness"), "mm")
UNITS |= {"stress_gradient": "1/mm"}


def _no_check(values: Mapping[str, Floats]) -> Iterator[Notice]:
    return iter(())


@dataclass(frozen=True)
class Formula:
    """`gives` says what the first result of `function` is, and so where a case may use it.

    The first `compared` results are answers to one question, and share a figure.
    """

    name: str
    title: str
    gives: Literal["stress", "thickness", "kt", "kf", "size_factor"] | None
    function: Callable[..., Values]
    equations: tuple[str, ...]
    check: Callable[[Mapping[str, Floats]], Iterator[Notice]] = _no_check
    compared: int = 1


def _hoop(pressure: Floats, diameter: Floats, thickness: Floats) -> Values:
    return {"hoop_stress": cylinders.thin_hoop(pressure, diameter, thickness)}


def _check_hoop(values: Mapping[str, Floats]) -> Iterator[Notice]:
    if np.any(values["diameter"] < _THIN_WALL * values["thickness"]):
        yield Notice(
            "thick-wall",
            f"The wall is thicker than 1/{_THIN_WALL:g} of the diameter, so the bore carries over "
            "5% more than the thin-wall hoop stress. Use the lame formula.",
        )


def _lame(
    pressure: Floats,
    inner_radius: Floats,
    outer_radius: Floats,
    radius: Floats | None = None,
    outer_pressure: Floats = _ZERO,
    modulus: Floats | None = None,
    poisson: Floats | None = None,
) -> Values:
    radius = inner_radius if radius is None else radius
    wall = cylinders.lame(inner_radius, outer_radius, radius, pressure, outer_pressure)
    values = {"hoop_stress": wall.hoop, "radial_stress": wall.radial, "radius": radius}
    if modulus is not None:
        ratio = _POISSON if poisson is None else poisson
        values["displacement"] = cylinders.displacement(wall, radius, modulus, ratio)
    elif poisson is not None:
        raise InputError("poisson serves the displacement, which needs the modulus too.")
    return values


def _shrink_fit(
    inner_radius: Floats,
    interface_radius: Floats,
    outer_radius: Floats,
    radial_interference: Floats,
    modulus: Floats,
    radius: Floats | None = None,
    pressure: Floats = _ZERO,
) -> Values:
    radius = inner_radius if radius is None else radius
    radii = (inner_radius, interface_radius, outer_radius)
    contact = cylinders.contact_pressure(*radii, radial_interference, modulus)
    fit = cylinders.shrink_fit(*radii, radius, contact)
    working = cylinders.lame(inner_radius, outer_radius, radius, pressure, _ZERO)
    return {
        "hoop_stress": fit.hoop + working.hoop,
        "radial_stress": fit.radial + working.radial,
        "radius": radius,
        "contact_pressure": contact,
    }


def _autofrettage(
    inner_radius: Floats,
    outer_radius: Floats,
    overstrain: Floats,
    yield_strength: Floats,
    radius: Floats | None = None,
    groove_radius: Floats | None = None,
) -> Values:
    radius = inner_radius if radius is None else radius
    outside = outer_radius if groove_radius is None else groove_radius
    if np.any(outside > outer_radius):
        raise InputError("groove_radius, the root of an outside groove, must lie within the wall.")
    plastic = np.minimum(inner_radius + overstrain * (outer_radius - inner_radius), outside)
    wall, bore = (
        cylinders.autofrettage(inner_radius, outside, place, plastic, yield_strength)
        for place in (radius, inner_radius)
    )
    pressure = cylinders.autofrettage_pressure(inner_radius, outside, plastic, yield_strength)
    return {
        "hoop_stress": wall.hoop,
        "radial_stress": wall.radial,
        "radius": radius,
        "bore_hoop_stress": bore.hoop,
        "plastic_radius": plastic,
        "autofrettage_pressure": pressure,
    }


def _check_autofrettage(values: Mapping[str, Floats]) -> Iterator[Notice]:
    if np.any(values["bore_hoop_stress"] < -values["yield_strength"]):
        yield Notice(
            "reverse-yield",
            "The bore yields in compression on unloading, which the formula leaves out: the real "
            "residual stress is smaller. Use a lower overstrain or an elastic-plastic analysis.",
        )


def _class_thickness(
    pressure: Floats,
    diameter: Floats,
    allowable_stress: Floats,
    joint_efficiency: Floats,
    allowance: Floats = _ONE,
) -> Values:
    if np.any(pressure < 0):
        raise InputError("The class rule is for pressure from inside, which is positive.")
    least = cylinders.class_thickness(
        pressure, diameter, allowable_stress, joint_efficiency, allowance
    )
    return {"least_thickness": least}


def _butt_weld(
    thickness: Floats,
    offset: Floats,
    other_thickness: Floats | None = None,
    peaking: Floats | None = None,
    span: Floats | None = None,
    stress: Floats | None = None,
    modulus: Floats | None = None,
) -> Values:
    other = thickness if other_thickness is None else other_thickness
    km, kd = misalignment.offset_factor(thickness, other, offset), np.zeros_like(thickness)
    if peaking is not None and span is not None and stress is not None and modulus is not None:
        kd = misalignment.peaking_factor(thickness, peaking, span, stress, modulus)
    elif any(value is not None for value in (peaking, span, stress, modulus)):
        raise InputError("Angular distortion needs all of peaking, span, stress and modulus.")
    return {"kt": 1 + km + kd, "km": km, "kd": kd}


def _peterson(
    kt: Floats,
    notch_radius: Floats,
    tensile_strength: Floats | None = None,
    peterson_length: Floats | None = None,
) -> Values:
    if (tensile_strength is None) == (peterson_length is None):
        raise InputError("Peterson's formula needs either peterson_length or tensile_strength.")
    if peterson_length is None:
        peterson_length = np.vectorize(notch.peterson_length)(tensile_strength)
    kf = notch.peterson_kf(kt, notch_radius / peterson_length, 1.0)
    return {"kf": kf, "peterson_length": peterson_length}


def _notched_size(part_ratio: Floats, specimen_ratio: Floats, size_exponent: Floats) -> Values:
    factor = corrections.notched_size_factor(part_ratio, specimen_ratio, size_exponent)
    return {"size_factor": factor}


def _corrections(
    kt: Floats,
    kf: Floats,
    damage_length: Floats,
    stress_gradient: Floats,
    gradient_exponent: Floats,
    surface_factor: Floats = _ONE,
    size_factor: Floats = _ONE,
) -> Values:
    names = list(corrections.EQUATIONS)
    support = corrections.gradient_support(damage_length, stress_gradient, gradient_exponent)
    influences = corrections.Influences(kt, kf, surface_factor, size_factor, support)
    values = {name.replace("-", "_"): np.asarray(influences.combined(name)) for name in names}
    slopes = {
        f"{name.replace('-', '_')}_per_{cause}": np.asarray(slope)
        for name in names
        for cause, slope in influences.sensitivities(name).items()
    }
    return values | {"kss": kt / support} | slopes


def correction_equation(name: corrections.Correction) -> str:
    """The equation as it is shown. The reference specimen's L / G is an area, in mm2."""
    return joined(varying("mm", _reference_area), corrections.EQUATIONS[name].split("88.3"))


def _reference_area(factor: float) -> str:
    return rounded(88.3 * factor**2)


_LAME = (
    "hoop = A + B / r^2, radial = A - B / r^2",
    "A = (Pi a^2 - Po b^2) / (b^2 - a^2), B = (Pi - Po) a^2 b^2 / (b^2 - a^2)",
)
_SHRINK = ("contact pressure = E d (c^2 - a^2) (b^2 - c^2) / (2 c^3 (b^2 - a^2))", *_LAME)
_AUTOFRETTAGE = (
    "autofrettage pressure = Sy (ln(rho / a) + (b^2 - rho^2) / (2 b^2))",
    "residual stress = Tresca stress under that pressure - Lame stress under it",
)
_BUTT = (
    "Kt = 1 + Km + Kd",
    "Km = (6 e / t2) t2^1.5 / (t1^1.5 + t2^1.5), e = (t1 - t2) / 2 + offset",
    "Kd = (6 peaking / t2) tanh(B / 2) / B, B = (span / t2) sqrt(3 stress / E)",
)
_CLASS = ("thickness = P D / (2 f J - 1.2 P) + allowance",)
_PETERSON = (
    say(
        "Kf = 1 + (Kt - 1) / (1 + length / radius), length = {} x ({} / Su)^1.8",
        amount(0.0254, "mm"),
        amount(2068, "MPa"),
    ),
)
_SIZE = ("size factor = ((L/G) of the part / (L/G) of the specimen)^-lambda",)
_CORRECTIONS = tuple(f"{name}: " + correction_equation(name) for name in corrections.EQUATIONS)

FORMULAS = {
    formula.name: formula
    for formula in (
        Formula(
            "hoop", "Thin-wall hoop stress", "stress", _hoop, ("hoop = P d / (2 t)",), _check_hoop
        ),
        Formula("lame", "Thick-wall stress (Lame)", "stress", _lame, _LAME),
        Formula("shrink-fit", "Shrink fit", "stress", _shrink_fit, _SHRINK),
        Formula(
            "autofrettage",
            "Autofrettage",
            "stress",
            _autofrettage,
            _AUTOFRETTAGE,
            _check_autofrettage,
        ),
        Formula("class-thickness", "Class-rule thickness", "thickness", _class_thickness, _CLASS),
        Formula("butt-weld", "Butt-weld misalignment", "kt", _butt_weld, _BUTT),
        Formula("peterson", "Peterson's Kf", "kf", _peterson, _PETERSON),
        Formula(
            "notched-size", "Size factor of a notched part", "size_factor", _notched_size, _SIZE
        ),
        Formula(
            "corrections",
            "Combined correction factor",
            None,
            _corrections,
            _CORRECTIONS,
            compared=5,
        ),
    )
}
