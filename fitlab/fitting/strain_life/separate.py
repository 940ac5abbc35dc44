"""The three separate log-log lines: Basquin, Coffin-Manson and Ramberg-Osgood."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel
from fitlab.curves.basquin import Basquin
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import FitError
from fitlab.fitting.power_law import Direction, PowerLaw, direct_law, life_law
from fitlab.fitting.residual_regression import Shapes
from fitlab.fitting.strain_life.loops import StableLoops
from fitlab.summary import Parameter

LIFE_CONSTANTS = (
    "fatigue_strength_coefficient",
    "fatigue_strength_exponent",
    "fatigue_ductility_coefficient",
    "fatigue_ductility_exponent",
)
CYCLIC_CONSTANTS = ("cyclic_strength_coefficient", "cyclic_hardening_exponent")

FEWEST = 3


@dataclass(frozen=True)
class SeparateLines:
    elastic: PowerLaw
    plastic: PowerLaw

    @property
    def parameters(self) -> dict[str, Parameter]:
        pairs = (part for law in (self.elastic, self.plastic) for part in _pair(law))
        return dict(zip(LIFE_CONSTANTS, pairs, strict=True))

    @property
    def sound(self) -> bool:
        """Whether the two lines make a strain-life curve."""
        b, c = self.elastic.exponent.value or 0.0, self.plastic.exponent.value or 0.0
        return self.elastic.falls and b > c

    @property
    def plastic_line(self) -> Basquin:
        """Life against plastic strain, which is left when there is no elastic line."""
        slope = 1 / (self.plastic.exponent.value or -1.0)
        log = self.plastic.log_coefficient.value or 0.0
        return Basquin(-slope * log - float(np.log10(2)), slope, None)


@dataclass(frozen=True)
class WithoutModulus(LifeModel):
    """Life against total strain alone: `lines` counts stress in moduli, and must not meet one."""

    lines: StrainLife
    kind: str = "strain-life without a modulus"

    def log_life(self, level: Floats, survival: float) -> Floats:
        return self.lines.log_life(level, survival)


def elastic_line(loops: StableLoops, direction: Direction) -> PowerLaw:
    rows, sample = loops.stressed, loops.sample
    return life_law(
        loops.stress[rows], sample.cycles[rows], sample.runout[rows], direction, "stress amplitude"
    )


def separate_lines(loops: StableLoops, direction: Direction) -> SeparateLines:
    cycles, runout, yielded = loops.sample.cycles, loops.sample.runout, loops.yielded
    elastic = elastic_line(loops, direction)
    plastic = life_law(
        loops.plastic[yielded], cycles[yielded], runout[yielded], direction, "plastic strain"
    )
    if not plastic.falls:
        raise FitError("Life does not fall as the plastic strain rises.")
    return SeparateLines(elastic, plastic)


def cyclic_curve(loops: StableLoops) -> dict[str, Parameter]:
    """Stress on plastic strain. A runout's loop is as good as a failure's, so it counts."""
    rows = loops.stressed & loops.yielded
    if rows.sum() < FEWEST or not loops.modulus:
        return dict.fromkeys(CYCLIC_CONSTANTS, Parameter(None))
    one_level = "All the tests have one plastic strain, so there is no cyclic curve."
    law = direct_law(loops.plastic[rows], loops.stress[rows], None, one_level)
    return dict(zip(CYCLIC_CONSTANTS, _pair(law), strict=True))


def model_of(parameters: Mapping[str, Parameter], modulus: float) -> StrainLife:
    """The median curve; without a cyclic curve unless stress rises with the plastic strain."""
    sf, b, ef, c = (parameters[name].value or 0.0 for name in LIFE_CONSTANTS)
    strength, hardening = (parameters.get(name, Parameter(None)).value for name in CYCLIC_CONSTANTS)
    if not strength or not hardening or hardening < 0:
        strength = hardening = None
    return StrainLife(modulus, sf, b, ef, c, strength, hardening)


def bending(model: StrainLife, with_b: bool = False) -> Shapes:
    """How log life moves with the elastic term, and with b; level and tilt cover the rest."""
    return partial(_shapes, model, with_b)


def _shapes(model: StrainLife, with_b: bool, predicted: Floats) -> Floats:
    b, c = model.fatigue_strength_exponent, model.fatigue_ductility_exponent
    elastic, plastic = model.parts(predicted)
    share = b * elastic / (b * elastic + c * plastic)
    return np.column_stack([share, share * predicted] if with_b else [share])


def _pair(law: PowerLaw) -> tuple[Parameter, Parameter]:
    return law.coefficient, law.exponent
