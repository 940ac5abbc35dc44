"""Stress and strain at a notch root, from the stress that an elastic material would carry."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.mechanics.roots import last_true

NotchRule: TypeAlias = Literal["linear", "neuber", "glinka"]

EQUATIONS: dict[NotchRule, str] = {
    "linear": "strain = L / E",
    "neuber": "stress x strain = L^2 / E",
    "glinka": "stress^2 / E + 2 stress (stress / K')^(1/n') / (1 + n') = L^2 / E",
}


@dataclass(frozen=True)
class NotchLoop:
    """A stable hysteresis loop: its centre and its half-widths."""

    stress_mean: Floats
    stress_amplitude: Floats
    strain_mean: Floats
    strain_amplitude: Floats

    @property
    def stress_max(self) -> Floats:
        return self.stress_mean + self.stress_amplitude

    @property
    def strain_max(self) -> Floats:
        return self.strain_mean + self.strain_amplitude


@dataclass(frozen=True)
class CyclicCurve:
    """Ramberg-Osgood: strain = stress / E + (stress / K')^(1/n'), alike in compression. MPa.

    Valid for the stable loops of a metal under uniaxial stress. Ramberg and Osgood (1943).
    """

    modulus: float
    coefficient: float
    exponent: float

    @property
    def yield_strength(self) -> float:
        """At 0.2% plastic strain."""
        return float(self.coefficient * 0.002**self.exponent)

    def strain(self, stress: ArrayLike) -> Floats:
        values = np.asarray(stress, dtype=np.float64)
        return np.asarray(values / self.modulus + np.sign(values) * self._plastic(np.abs(values)))

    def notch_stress(self, elastic: ArrayLike, rule: NotchRule) -> Floats:
        """The stress on first loading to the elastic stress L = Kt S, by one of `EQUATIONS`.

        Valid while the section around the notch stays elastic. Neuber (1961) suits plane stress and
        gives the largest strain; the linear rule suits plane strain and gives the least; that of
        Molski and Glinka (1981) lies between.
        """
        size = np.abs(np.asarray(elastic, dtype=np.float64))

        def within(stress: Floats) -> np.ndarray:
            plastic = self.modulus * self._plastic(stress)
            if rule == "linear":
                return stress + plastic <= size
            weight = 2 / (1 + self.exponent) if rule == "glinka" else 1.0
            return stress * (stress + weight * plastic) <= size**2

        with np.errstate(over="ignore"):
            return np.asarray(np.sign(elastic) * last_true(within, 0.0, size))

    def loop(self, first: ArrayLike, second: ArrayLike, rule: NotchRule) -> NotchLoop:
        """The loop between two elastic stresses.

        The root follows the cyclic curve to whichever is the larger in size, and unloads from
        there on the doubled curve (Masing, 1926). Valid at constant amplitude, with no relaxation.
        """
        low, high = np.minimum(first, second), np.maximum(first, second)
        extreme = np.where(high >= -low, high, low)
        tip, half = self.notch_stress([extreme, (high - low) / 2], rule)
        side = np.sign(extreme)
        return NotchLoop(
            tip - side * half, half, self.strain(tip) - side * self.strain(half), self.strain(half)
        )

    def _plastic(self, stress: Floats) -> Floats:
        return np.asarray((stress / self.coefficient) ** (1 / self.exponent))
