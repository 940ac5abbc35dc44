"""Notch sensitivity: Kf from Kt and the root radius. Lengths in mm, strength in MPa."""

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats


def peterson_kf(kt: ArrayLike, radius: ArrayLike, length: float) -> Floats:
    """Kf = 1 + (Kt - 1) / (1 + a / r).

    Valid at long lives, where the root stays elastic, and for r well above a. Peterson (1959).
    """
    return np.asarray(1 + (np.asarray(kt, float) - 1) / (1 + length / np.asarray(radius, float)))


def neuber_kf(kt: ArrayLike, radius: ArrayLike, length: float) -> Floats:
    """Kf = 1 + (Kt - 1) / (1 + sqrt(beta / r)). Neuber's length is not Peterson's.

    Valid at long lives, where the notch root stays elastic. Neuber (1946).
    """
    sensitivity = 1 / (1 + np.sqrt(length / np.asarray(radius, float)))
    return np.asarray(1 + (np.asarray(kt, float) - 1) * sensitivity)


def peterson_length(tensile_strength: float) -> float:
    """a = 0.0254 (2068 / Su)^1.8.

    An estimate from Peterson's data, for wrought steels in tension or bending; it is best above a
    tensile strength of about 550 MPa.
    """
    return float(0.0254 * (2068 / tensile_strength) ** 1.8)
