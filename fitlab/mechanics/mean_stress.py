"""Mean-stress rules: the fully reversed amplitude that does the same damage. Stresses in MPa."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.mechanics.roots import last_true
from fitlab.options import flag, one_of

RuleName: TypeAlias = Literal["goodman", "gerber", "soderberg", "morrow", "swt", "walker", "kr"]

CONSTANTS: dict[str, str] = {
    "goodman": "tensile_strength",
    "gerber": "tensile_strength",
    "soderberg": "yield_strength",
    "morrow": "fatigue_strength_coefficient",
    "walker": "walker_exponent",
}
"""The material constant that each rule needs, by the name of its option."""


@dataclass(frozen=True)
class MeanStressRule:
    """A rule with its material constant."""

    name: RuleName
    constant: float | None = None

    def __post_init__(self) -> None:
        one_of(self.name, RuleName, "The mean-stress rule")
        if self.name in CONSTANTS and not (self.constant is not None and self.constant > 0):
            raise InputError(f"The {self.name} rule needs a positive {flag(CONSTANTS[self.name])}.")

    def equivalent(self, amplitude: ArrayLike, mean: ArrayLike) -> Floats:
        """The fully reversed amplitude; zero where the rule predicts no damage.

        Goodman (1899), Soderberg (1930), Morrow (1968): Sa / (1 - Sm/S), for Sm below S, which is
        the tensile strength, the yield strength or sf'. In compression they give credit.
        Gerber (1874): Sa / (1 - (Sm/Su)^2), for Sm below Su; a compressive mean counts as zero.
        Walker (1970): Smax^(1 - g) Sa^g, for g from 0 to 1 and Smax above zero. Smith, Watson and
        Topper (1970) is g = 0.5.
        Kr: Sa (1.3 - 0.7 R) / (1 - R), which is Sa + 0.3 Sm, for R below 1. From Ahn, A Study on
        the Safety of Fatigue Fracture of Compressed Air Tank for Ships, 2005.
        """
        sa, sm = np.broadcast_arrays(np.asarray(amplitude, float), np.asarray(mean, float))
        if self.name == "kr":
            return np.where(sa > 0, np.maximum(sa + 0.3 * sm, 0.0), 0.0)
        constant = self.constant if self.name != "swt" and self.constant else 0.5
        if self.name in ("walker", "swt"):
            tensile = sa + sm > 0
            maximum = np.where(tensile, sa + sm, 1.0)
            return np.where(tensile, maximum ** (1 - constant) * sa**constant, 0.0)
        if (sm >= constant).any():
            raise InputError(
                f"The mean stress of {sm.max():.4g} MPa is at or above the "
                f"{CONSTANTS[self.name].replace('_', ' ')} of {constant:.4g} MPa, "
                f"where the {self.name} rule has no answer."
            )
        share = (np.maximum(sm, 0) / constant) ** 2 if self.name == "gerber" else sm / constant
        return np.asarray(sa / (1 - share))

    def amplitude(self, equivalent: ArrayLike, mean: ArrayLike) -> Floats:
        """The amplitude at `mean` that equals a fully reversed one: the Haigh line."""
        target, sm = np.broadcast_arrays(np.asarray(equivalent, float), np.asarray(mean, float))
        log = last_true(
            lambda x: self.equivalent(10.0**x, sm) <= target, np.full_like(sm, -9.0), 9.0
        )
        return np.where(log > -9.0, 10.0**log, 0.0)
