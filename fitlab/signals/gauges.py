"""Strain gauges: bridge output to strain, and strains to plane stress. Strain is a fraction."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fitlab.arrays import Floats

Bridge: TypeAlias = Literal["quarter", "half", "half-poisson", "full", "full-poisson"]
RosetteLayout: TypeAlias = Literal["rectangular", "delta"]


class PlaneStress(NamedTuple):
    """In MPa, with x along gauge a. `angle` runs from x to `first`, in degrees, as a, b, c do."""

    x: Floats
    y: Floats
    shear: Floats
    first: Floats
    second: Floats
    angle: Floats
    von_mises: Floats


def strain_per_output(gauge_factor: float, bridge: Bridge, poisson: float) -> float:
    """The strain for 1 mV/V: 4 / (1000 k B), with B the sum of the active arms' sensitivities.

    A quarter bridge departs from this line by about 0.1% of the reading for every 1000 µε.
    """
    arms = {
        "quarter": 1,
        "half": 2,
        "half-poisson": 1 + poisson,
        "full": 4,
        "full-poisson": 2 * (1 + poisson),
    }
    return 4e-3 / (gauge_factor * arms[bridge])


def biaxial_stress(along: Floats, across: Floats, modulus: float, poisson: float) -> Floats:
    """Hooke's law in plane stress: E (along + poisson x across) / (1 - poisson^2)."""
    return modulus * (along + poisson * across) / (1 - poisson**2)


def rosette_stress(
    a: Floats, b: Floats, c: Floats, layout: RosetteLayout, modulus: float, poisson: float
) -> PlaneStress:
    """The stress under gauges at 0, 45 and 90 degrees (rectangular) or 0, 60 and 120 (delta)."""
    if layout == "rectangular":
        across, shear_strain = c, 2 * b - a - c
    else:
        across, shear_strain = (2 * (b + c) - a) / 3, 2 * (b - c) / math.sqrt(3)
    x = biaxial_stress(a, across, modulus, poisson)
    y = biaxial_stress(across, a, modulus, poisson)
    shear = modulus / (2 * (1 + poisson)) * shear_strain
    centre, radius = (x + y) / 2, np.hypot((x - y) / 2, shear)
    angle = np.degrees(np.arctan2(2 * shear, x - y)) / 2
    von_mises = np.hypot(centre, math.sqrt(3) * radius)
    return PlaneStress(x, y, shear, centre + radius, centre - radius, angle, von_mises)
