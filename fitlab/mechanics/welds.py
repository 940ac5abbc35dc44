"""Stress at a weld toe from readings near it: hot-spot stress and structural stress.

The read-out points are those of the IIW recommendations, and the master curve's factors those of
ASME VIII-2, part 5. All hold for elastic stress, and for cracks that start at the toe.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.errors import InputError

HotSpotRule: TypeAlias = Literal["a-fine", "a-coarse", "a-quadratic", "b-fine", "b-coarse"]

MASTER_EXPONENT = 3.6
MASTER_THICKNESSES = (16.0, 150.0)


@dataclass(frozen=True)
class ReadOut:
    """Where a rule reads the stress: in plate thicknesses (type a), or in mm (type b)."""

    distances: tuple[float, ...]
    per_thickness: bool


HOT_SPOT_RULES: dict[HotSpotRule, ReadOut] = {
    "a-fine": ReadOut((0.4, 1.0), True),
    "a-coarse": ReadOut((0.5, 1.5), True),
    "a-quadratic": ReadOut((0.4, 0.9, 1.4), True),
    "b-fine": ReadOut((4.0, 8.0, 12.0), False),
    "b-coarse": ReadOut((5.0, 15.0), False),
}


def toe_weights(distances: ArrayLike) -> Floats:
    """The weights that carry readings to the toe: a line through two, a parabola through three.

    w_i = product over j != i of x_j / (x_j - x_i), with x the distances from the toe in any one
    unit. 0.4 t and 1.0 t give 5/3 and -2/3. Valid for points clear of the toe's own notch: from
    0.4 t on a plate's face, and from 4 mm on its edge.
    """
    x = _distances(distances)
    if len(x) > 3:
        raise InputError(f"Extrapolation to the toe takes two or three points, not {len(x)}.")
    others = [np.delete(x, i) for i in range(len(x))]
    return np.array([np.prod(rest / (rest - own)) for own, rest in zip(x, others, strict=True)])


def line_weights(distances: ArrayLike) -> Floats:
    """The weights that carry readings to the toe along their least-squares straight line."""
    x = _distances(distances)
    centred = x - x.mean()
    return np.asarray(1 / len(x) - x.mean() * centred / (centred @ centred))


def path_weights(distances: ArrayLike, read_out: ArrayLike) -> Floats:
    """Weights for points along a path: interpolate linearly at `read_out`, then go to the toe."""
    x, targets = _distances(distances), _distances(read_out)
    if targets.min() < x.min() * (1 - 1e-9) or targets.max() > x.max() * (1 + 1e-9):
        raise InputError(
            f"The rule reads the stress from {targets.min():g} to {targets.max():g} from the toe, "
            f"but the points cover only {x.min():g} to {x.max():g}. Choose another --rule, or "
            "leave it out to extrapolate from two or three points as they lie."
        )
    order = np.argsort(x)
    shares = [np.interp(targets, x[order], order == point) for point in range(len(x))]
    return np.asarray(np.array(shares) @ toe_weights(targets))


def membrane_and_bending(top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
    """(top + bottom) / 2 and (top - bottom) / 2, where top is the face that holds the toe.

    Valid where the stress is linear through the thickness.
    """
    return (top + bottom) / 2, (top - bottom) / 2


def bending_ratio(membrane: ArrayLike, bending: ArrayLike) -> Floats:
    """r = |bending| / (|membrane| + |bending|), and 0 where there is no stress."""
    total = np.abs(membrane) + np.abs(bending)
    return np.asarray(np.abs(bending) / np.where(total == 0, 1.0, total))


def equivalent_structural_range(
    membrane: ArrayLike,
    bending: ArrayLike,
    thickness: ArrayLike,
    *,
    poisson: float = 0.3,
    mean_stress_factor: ArrayLike = 1.0,
) -> Floats:
    """The ordinate of the master S-N curve (ASME VIII-2), from elastic ranges in MPa and t in mm.

    dS = ds / (t^((2 - m) / (2 m)) I^(1/m) f_M), with m = 3.6 and t held within 16 to 150 mm;
    ds = |membrane + bending| / (1 - poisson^2), the code's plane-strain range while elastic;
    I^(1/m) = (1.23 - 0.364 r - 0.17 r^2) / (1.007 - 0.306 r - 0.178 r^2).
    """
    m, r = MASTER_EXPONENT, bending_ratio(membrane, bending)
    loading = (1.23 - 0.364 * r - 0.17 * r**2) / (1.007 - 0.306 * r - 0.178 * r**2)
    size = np.clip(thickness, *MASTER_THICKNESSES) ** ((2 - m) / (2 * m))
    stress_range = np.abs(np.add(membrane, bending)) / (1 - poisson**2)
    return np.asarray(stress_range / (size * loading * mean_stress_factor))


def master_mean_stress_factor(
    stress_range: ArrayLike, ratio: ArrayLike, yield_strength: float
) -> Floats:
    """f_M = (1 - R)^(1/m) if 0 < R < 1, the mean is at least Sy / 2 and the range at most 2 Sy."""
    ranges, ratios = np.asarray(stress_range), np.asarray(ratio)
    tensile = np.where((ratios > 0) & (ratios < 1), ratios, 0.0)
    mean = ranges / 2 * (1 + tensile) / (1 - tensile)
    applies = (mean >= yield_strength / 2) & (ranges <= 2 * yield_strength)
    return np.where(applies, (1 - tensile) ** (1 / MASTER_EXPONENT), 1.0)


def _distances(distances: ArrayLike) -> Floats:
    x = np.asarray(distances, dtype=np.float64)
    if x.ndim != 1 or len(x) < 2:
        raise InputError("Extrapolation to the toe needs readings at two distances or more.")
    if not np.isfinite(x).all() or x.min() < 0:
        raise InputError("A distance from the toe must be zero or more.")
    if np.diff(np.sort(x)).min() <= 1e-9 * x.max():
        raise InputError("Two readings lie at the same distance from the toe.")
    return x
