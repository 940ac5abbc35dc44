"""The three separate log-log lines: Basquin, Coffin-Manson and Ramberg-Osgood."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import FitError
from fitlab.fitting.power_law import Direction, PowerLaw, direct_law, life_law
from fitlab.fitting.residual_regression import Shapes
from fitlab.fitting.strain_life.loops import Loops
from fitlab.summary import Notice, Parameter, rounded

LIFE_CONSTANTS = (
    "fatigue_strength_coefficient",
    "fatigue_strength_exponent",
    "fatigue_ductility_coefficient",
    "fatigue_ductility_exponent",
)
CYCLIC_CONSTANTS = ("cyclic_strength_coefficient", "cyclic_hardening_exponent")

_FEWEST = 3


@dataclass(frozen=True)
class Lines:
    elastic: PowerLaw
    plastic: PowerLaw

    @property
    def parameters(self) -> dict[str, Parameter]:
        pairs = (part for law in (self.elastic, self.plastic) for part in _pair(law))
        return dict(zip(LIFE_CONSTANTS, pairs, strict=True))

    @property
    def flaw(self) -> str | None:
        """Why the two lines make no strain-life curve, if they do not."""
        b, c = self.elastic.exponent.value or 0.0, self.plastic.exponent.value or 0.0
        if self.elastic.falls and b > c:
            return None
        finding = (
            f"The stress amplitude hardly explains the lives (b is {rounded(b, 3)}, steeper than c)"
            if self.elastic.falls
            else f"The stress amplitude does not fall with life (b is {rounded(b, 3)})"
        )
        return (
            f"{finding}, so there is no elastic line and no total-strain curve; only ef' and c "
            "can be used. Creep, softening or mixed test conditions can cause this. Select "
            "comparable tests with --where, or fit life against strain alone with `fit sn`."
        )

    def notices(self) -> tuple[Notice, ...]:
        return self.elastic.notices("stress") + self.plastic.notices("plastic strain")


def elastic_line(loops: Loops, direction: Direction) -> PowerLaw:
    rows, sample = loops.stressed, loops.sample
    if not rows.any():
        raise FitError(
            "The separate lines need each test's stress amplitude, and there is none. Name its "
            "column with --column stress_amplitude=HEADER, or fit the total strain alone with "
            "--method joint."
        )
    return life_law(
        loops.stress[rows], sample.cycles[rows], sample.runout[rows], direction, "stress amplitude"
    )


def life_lines(loops: Loops, direction: Direction) -> Lines:
    cycles, runout, yielded = loops.sample.cycles, loops.sample.runout, loops.yielded
    elastic = elastic_line(loops, direction)
    _enough_plastic(yielded & ~runout, loops.cut)
    plastic = life_law(
        loops.plastic[yielded], cycles[yielded], runout[yielded], direction, "plastic strain"
    )
    if not plastic.falls:
        raise FitError(
            "Life does not fall as the plastic strain rises, so this is no strain-life curve. "
            "Check that the columns are the right ones, and select one series with --where."
        )
    return Lines(elastic, plastic)


def cyclic_curve(loops: Loops) -> dict[str, Parameter]:
    """Stress on plastic strain. A runout's loop is as good as a failure's, so it counts."""
    rows = loops.stressed & loops.yielded
    if rows.sum() < _FEWEST:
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
    b, c = model.fatigue_strength_exponent, model.fatigue_ductility_exponent

    def shapes(predicted: Floats) -> Floats:
        elastic, plastic = model.parts(predicted)
        share = b * elastic / (b * elastic + c * plastic)
        return np.column_stack([share, share * predicted] if with_b else [share])

    return shapes


def _pair(law: PowerLaw) -> tuple[Parameter, Parameter]:
    return law.coefficient, law.exponent


def _enough_plastic(failures: Bools, cut: float) -> None:
    if failures.sum() < _FEWEST:
        raise FitError(
            f"The plastic line needs {_FEWEST} failures with a plastic strain amplitude above "
            f"{cut:g}, and there are {failures.sum()}. Check the modulus and the units, lower "
            "--min-plastic-strain, or fit elastic tests with `fit sn`."
        )
