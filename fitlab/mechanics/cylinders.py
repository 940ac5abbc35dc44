"""Stress in cylinders under pressure. Stresses in MPa, lengths in mm, tension positive.

All are for a long cylinder, away from ends, openings and welds. a is the inner radius, b the outer.
"Ahn" is A Study on the Safety of Fatigue Fracture of Compressed Air Tank for Ships, Korea Maritime
University, 2005. "Koh" is the study of an autofrettaged vessel with an outside groove.
"""

from typing import NamedTuple

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError


class Wall(NamedTuple):
    """The stresses at one radius."""

    hoop: Floats
    radial: Floats


def thin_hoop(pressure: Floats, diameter: Floats, thickness: Floats) -> Floats:
    """The hoop stress in a thin wall: P d / (2 t), from equilibrium.

    Valid for d / t of 20 or more, where the bore carries at most 5% more. As in Ahn.
    """
    return pressure * diameter / (2 * thickness)


def lame(
    inner: Floats, outer: Floats, radius: Floats, pressure: Floats, outer_pressure: Floats
) -> Wall:
    """Hoop = A + B / r^2 and radial = A - B / r^2.

    A = (Pi a^2 - Po b^2) / (b^2 - a^2), B = (Pi - Po) a^2 b^2 / (b^2 - a^2).
    Valid for an elastic wall of any thickness, for a <= r <= b. Lamé's solution, as in Ahn and Koh.
    """
    _check_wall(inner, outer, radius)
    area = outer**2 - inner**2
    uniform = (pressure * inner**2 - outer_pressure * outer**2) / area
    decaying = (pressure - outer_pressure) * (inner * outer / radius) ** 2 / area
    return Wall(uniform + decaying, uniform - decaying)


def displacement(wall: Wall, radius: Floats, modulus: Floats, poisson: Floats) -> Floats:
    """The outward displacement: u = r (hoop - poisson x radial) / E.

    Valid for an elastic wall with open ends (plane stress). Hooke's law, as in Ahn.
    """
    return radius * (wall.hoop - poisson * wall.radial) / modulus


def contact_pressure(
    inner: Floats, interface: Floats, outer: Floats, interference: Floats, modulus: Floats
) -> Floats:
    """The pressure of a shrink fit: p = E d (c^2 - a^2)(b^2 - c^2) / (2 c^3 (b^2 - a^2)).

    Valid for two elastic cylinders of one material that meet at c, with d the interference on the
    radius. From Lamé's displacements, as in Ahn.
    """
    if np.any((interface <= inner) | (interface >= outer)):
        raise InputError("The interface radius must lie between the inner and the outer radius.")
    rings = (interface**2 - inner**2) * (outer**2 - interface**2)
    return modulus * interference * rings / (2 * interface**3 * (outer**2 - inner**2))


def shrink_fit(
    inner: Floats, interface: Floats, outer: Floats, radius: Floats, contact: Floats
) -> Wall:
    """What the contact pressure leaves: Lamé's stresses in each of the two cylinders.

    Valid while both are elastic. The interface itself belongs to the outer cylinder.
    """
    _check_wall(inner, outer, radius)
    none = np.zeros_like(contact)
    liner = lame(inner, interface, np.minimum(radius, interface), none, contact)
    jacket = lame(interface, outer, np.maximum(radius, interface), contact, none)
    return Wall(*np.where(radius < interface, liner, jacket))


def autofrettage_pressure(
    inner: Floats, outer: Floats, plastic: Floats, yield_strength: Floats
) -> Floats:
    """The pressure that yields the wall out to rho: Sy (ln(rho / a) + (b^2 - rho^2) / (2 b^2)).

    Valid for a <= rho <= b, by Tresca's criterion with no hardening. As in Koh.
    """
    return np.asarray(yield_strength * (np.log(plastic / inner) + (1 - (plastic / outer) ** 2) / 2))


def autofrettage(
    inner: Floats, outer: Floats, radius: Floats, plastic: Floats, yield_strength: Floats
) -> Wall:
    """The residual stress: that under the autofrettage pressure, less Lamé's under the same.

    Under it, radial = Sy ln(r / a) - P inside rho and Sy rho^2 (1 - b^2 / r^2) / (2 b^2) outside;
    hoop = radial + Sy min(rho / r, 1)^2. Valid while the bore does not yield on unloading, which
    at full overstrain is for b / a up to 2.22; there is no Bauschinger effect. As in Koh.
    """
    pressure = autofrettage_pressure(inner, outer, plastic, yield_strength)
    unloading = lame(inner, outer, radius, pressure, np.zeros_like(pressure))
    elastic = yield_strength * (plastic / outer) ** 2 / 2
    radial = np.where(
        radius < plastic,
        yield_strength * np.log(radius / inner) - pressure,
        elastic * (1 - (outer / radius) ** 2),
    )
    hoop = radial + yield_strength * np.minimum(plastic / radius, 1.0) ** 2
    return Wall(hoop - unloading.hoop, radial - unloading.radial)


def class_thickness(
    pressure: Floats, diameter: Floats, allowable: Floats, efficiency: Floats, allowance: Floats
) -> Floats:
    """The least thickness of a shell: P D / (2 f J - 1.2 P) + allowance.

    f is the allowable stress and J the joint's efficiency. Valid for pressure from inside, with
    1.2 P < 2 f J. The classification society's rule, as Ahn quotes it.
    """
    reserve = 2 * allowable * efficiency - 1.2 * pressure
    if np.any(reserve <= 0):
        raise InputError("The pressure is too high for the class rule at this allowable stress.")
    return pressure * diameter / reserve + allowance


def _check_wall(inner: Floats, outer: Floats, radius: Floats) -> None:
    if np.any(outer <= inner):
        raise InputError("The outer radius must be larger than the inner radius.")
    if np.any((radius < inner * (1 - 1e-9)) | (radius > outer * (1 + 1e-9))):
        raise InputError("The radius must lie within the wall.")
