"""Notch, surface and size combined into one factor K on stress.

The formulas are equations 3 to 6 and 12 of Choe, "Calculation of the Comprehensive Fatigue
Correction Factor for Precise Prediction of Fatigue Life in the Steel Structures", 2021.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from fitlab.arrays import Floats, Numbers

Correction: TypeAlias = Literal["product", "damped", "additive", "additive-kt", "gradient"]

EQUATIONS: dict[Correction, str] = {
    "product": "K = Kf / (size x surface)",
    "damped": "K = (1 + (Kf - 1) surface) / (size x surface)",
    "additive": "K = Kf / size + 1 / surface - 1",
    "additive-kt": "K = Kt / size + 1 / surface - 1",
    "gradient": "K = Kt / (0.5 (1 + (L / (88.3 G))^-v)) + (1 / surface - 1) / size",
}
_STEP = 1e-6


@dataclass(frozen=True)
class Influences:
    """A surface or a size factor is a share of the strength. `support` is Kt / Kss."""

    kt: Numbers
    kf: Numbers
    surface: Numbers = 1.0
    size: Numbers = 1.0
    support: Numbers = 1.0

    def combined(self, correction: Correction) -> Numbers:
        """K by one of `EQUATIONS`.

        Valid for high-cycle fatigue of steel under elastic stress, with Kf from 1 to Kt.
        """
        roughness = 1 / self.surface - 1
        match correction:
            case "product":
                return self.kf / (self.size * self.surface)
            case "damped":
                return (1 + (self.kf - 1) * self.surface) / (self.size * self.surface)
            case "additive":
                return self.kf / self.size + roughness
            case "additive-kt":
                return self.kt / self.size + roughness
            case "gradient":
                return self.kt / self.support + roughness / self.size

    def sensitivities(self, correction: Correction) -> dict[str, Numbers]:
        """dK/dKt at a fixed notch sensitivity q, dK/d(surface) and dK/d(size)."""
        notched = np.asarray(self.kt) > 1
        q = np.where(notched, (self.kf - 1) / np.where(notched, self.kt - 1, 1.0), 1.0)

        def moved(step: float) -> dict[str, "Influences"]:
            return {
                "kt": replace(self, kt=self.kt + step, kf=self.kf + q * step),
                "surface": replace(self, surface=self.surface + step),
                "size": replace(self, size=self.size + step),
            }

        up, down = moved(_STEP), moved(-_STEP)
        return {
            name: (up[name].combined(correction) - down[name].combined(correction)) / (2 * _STEP)
            for name in up
        }


def gradient_support(length: Numbers, gradient: Numbers, exponent: Numbers) -> Floats:
    """Kt / Kss = 0.5 (1 + (L / (88.3 G))^-v): L in mm, the relative gradient G in 1/mm.

    Valid for steel, with v from 0 to 1. It is 1 for the reference specimen, whose L / G is 88.3.
    """
    return np.asarray(0.5 * (1 + (length / (88.3 * gradient)) ** -exponent))


def notched_size_factor(large: Floats, small: Floats, exponent: Floats) -> Floats:
    """((L/G) of the part / (L/G) of the specimen)^-lambda.

    Valid for a part and a specimen of one material with similar notches, and lambda from 0 to 1.
    """
    return np.asarray((large / small) ** -exponent)
