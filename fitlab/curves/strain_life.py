"""The strain-life curve with its cyclic stress-strain curve."""

from dataclasses import dataclass
from math import log10
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel, shift
from fitlab.summary import Notice, rounded

_STEPS = 60
_COMPATIBLE = 1.3  # the factor by which n' may differ from b / c


@dataclass(frozen=True)
class StrainLife(LifeModel):
    """Strain amplitude = (sf'/E) (2N)^b + ef' (2N)^c, and stress amplitude = K' (plastic)^n'.

    The constants are for reversals, in MPa. `scatter` is that of log10 N about the whole curve.
    """

    modulus: float
    fatigue_strength_coefficient: float
    fatigue_strength_exponent: float
    fatigue_ductility_coefficient: float
    fatigue_ductility_exponent: float
    cyclic_strength_coefficient: float | None = None
    cyclic_hardening_exponent: float | None = None
    scatter: float | None = None
    kind: Literal["strain-life"] = "strain-life"

    def __post_init__(self) -> None:
        if not max(self.fatigue_strength_exponent, self.fatigue_ductility_exponent) < 0:
            raise ValueError("the fatigue strength and ductility exponents must be negative")
        cyclic = (self.cyclic_strength_coefficient, self.cyclic_hardening_exponent)
        sizes = (self.fatigue_strength_coefficient, self.fatigue_ductility_coefficient, *cyclic)
        if not all(size is None or size > 0 for size in (self.modulus, self.scatter, *sizes)):
            raise ValueError("the modulus, the coefficients, n' and the scatter must be positive")

    def level(self, log_cycles: Floats, survival: float) -> Floats:
        elastic, plastic = self.parts(log_cycles - shift(self.scatter, survival, "lognormal"))
        return elastic + plastic

    def log_life(self, level: Floats, survival: float) -> Floats:
        return self.morrow_log_life(level, 0.0) + shift(self.scatter, survival, "lognormal")

    def morrow_log_life(self, level: Floats, mean: Floats | float) -> Floats:
        """The median log10 N with sf' - mean in the elastic term; the mean must be below sf'."""
        b, c = self.fatigue_strength_exponent, self.fatigue_ductility_exponent
        target = np.log(np.clip(level, 1e-300, 1e300))
        elastic = np.log((self.fatigue_strength_coefficient - mean) / self.modulus) - target
        plastic = np.log(self.fatigue_ductility_coefficient) - target
        # ln(strain) is convex in x = ln 2N, so Newton's steps from below never overshoot.
        x = np.maximum(-elastic / b, -plastic / c)
        for _ in range(_STEPS):
            first, second = np.exp(elastic + b * x), np.exp(plastic + c * x)
            step = np.log(first + second) * (first + second) / -(b * first + c * second)
            x = x + step
            if not (np.abs(step) > 1e-9).any():
                break
        return np.asarray(np.clip((x - np.log(2)) / np.log(10), -20.0, 100.0))

    def parts(self, log_cycles: Floats) -> tuple[Floats, Floats]:
        """The elastic and the plastic strain amplitude on the median curve."""
        reversals = 2 * 10.0**log_cycles
        elastic = self.fatigue_strength_coefficient / self.modulus
        with np.errstate(over="ignore"):
            return (
                elastic * reversals**self.fatigue_strength_exponent,
                self.fatigue_ductility_coefficient * reversals**self.fatigue_ductility_exponent,
            )

    @property
    def transition_cycles(self) -> float | None:
        """The life at which elastic and plastic strain are equal; None if there is none."""
        gap = self.fatigue_strength_exponent - self.fatigue_ductility_exponent
        log = log10(
            self.fatigue_ductility_coefficient * self.modulus / self.fatigue_strength_coefficient
        )
        return float(10.0 ** (log / gap) / 2) if abs(log) < 30 * gap else None

    @property
    def cyclic_yield_strength(self) -> float | None:
        """The stress amplitude at 0.2% plastic strain on the cyclic curve."""
        if self.cyclic_strength_coefficient is None or self.cyclic_hardening_exponent is None:
            return None
        return float(self.cyclic_strength_coefficient * 0.002**self.cyclic_hardening_exponent)

    @property
    def compatible(self) -> tuple[float, float]:
        """K' = sf' / ef'^n' and n' = b / c: the cyclic curve that the two life lines imply."""
        exponent = self.fatigue_strength_exponent / self.fatigue_ductility_exponent
        strength = self.fatigue_strength_coefficient * self.fatigue_ductility_coefficient**-exponent
        return strength, exponent

    def notices(self) -> tuple[Notice, ...]:
        """The warning for a cyclic curve that the life lines contradict."""
        own, implied = self.cyclic_hardening_exponent, self.compatible[1]
        if own is None or 1 / _COMPATIBLE <= own / implied <= _COMPATIBLE:
            return ()
        message = (
            f"n′ is {rounded(own, 3)}, but b / c is {rounded(implied, 3)}; they should be about "
            "equal. The cyclic curve and the life lines do not describe the same loops, so a "
            "stress from one and a life from the other may disagree."
        )
        return (Notice("incompatible-constants", message),)
