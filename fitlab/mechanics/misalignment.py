"""Secondary bending at a misaligned butt weld: Kt = 1 + Km + Kd. MPa and mm.

The formulas are for flat plates, as given by Ahn, A Study on the Safety of Fatigue Fracture of
Compressed Air Tank for Ships, Korea Maritime University, 2005.
"""

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError


def offset_factor(thin: Floats, thick: Floats, offset: Floats) -> Floats:
    """Km = (6 e / t2) t2^1.5 / (t1^1.5 + t2^1.5) in the thinner plate, t2.

    e = (t1 - t2) / 2 + offset is the distance between the mid-planes. Valid for a joint that is
    free to rotate, under a remote membrane stress.
    """
    if np.any(thick < thin):
        raise InputError("The stress is that of the thinner plate: swap the two thicknesses.")
    eccentricity = (thick - thin) / 2 + offset
    return np.asarray(6 * eccentricity / thin * thin**1.5 / (thick**1.5 + thin**1.5))


def peaking_factor(
    thickness: Floats, peaking: Floats, span: Floats, stress: Floats, modulus: Floats
) -> Floats:
    """Kd = (6 d / t) tanh(B / 2) / B, with B = (L / t) sqrt(3 stress / E).

    Valid in tension, which straightens the joint, for a peak d over a span L with fixed ends.
    """
    b = np.maximum(span / thickness * np.sqrt(3 * stress / modulus), 1e-9)
    return np.asarray(6 * peaking / thickness * np.tanh(b / 2) / b)
