"""No correction, Morrow and SWT, each predicting the same tests."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.curves.strain_life import StrainLife
from fitlab.curves.swt import Swt
from fitlab.errors import FitError
from fitlab.fitting.power_law import Direction, life_law
from fitlab.fitting.sample import Sample
from fitlab.fitting.strain_life.loops import PLASTIC_THRESHOLD, mean_stressed, take_loops
from fitlab.fitting.strain_life.separate import FEWEST, model_of, separate_lines
from fitlab.ingest.specimens.table import Specimens

_STIFFNESS = ("modulus", "plastic_strain_amplitude", "elastic_strain_amplitude")


@dataclass(frozen=True)
class PredictionScore:
    """Over the failures. `bias` is the geometric mean of predicted over observed life."""

    rule: str
    failures: int
    within_factor_of_2: float
    bias: float
    rms_log_error: float


@dataclass(frozen=True, eq=False)
class RuleComparison:
    """`predicted` is log10 N by rule. `keep` marks the tests on which every rule is defined.

    Morrow's strain-life constants come from so many `tests`, and there are none without them.
    """

    predicted: dict[str, Floats]
    keep: Bools
    scores: list[PredictionScore]
    tests: int
    reversed_only: bool


def has_modulus(specimens: Specimens, modulus: float | None) -> bool:
    return modulus is not None or any(map(specimens.has, _STIFFNESS))


def compare(
    used: Specimens, sample: Sample, line: Swt, modulus: float | None, direction: Direction
) -> RuleComparison:
    """`used` holds the sample's tests, in its order."""
    strain, mean = sample.values["strain_amplitude"], sample.values["stress_mean"]
    # The constants of the fully reversed tests if these can give them, and else of all.
    for tests in (reversed_tests := used.take(~mean_stressed(used)), used):
        if curve := _strain_life(tests, modulus, direction):
            break
    keep = mean < (curve.fatigue_strength_coefficient if curve else -np.inf)
    if curve and (keep & ~sample.runout).any():
        morrow = curve.morrow_log_life(strain, np.where(keep, mean, 0.0))
        predicted, count = {"none": curve.log_life(strain, 0.5), "morrow": morrow}, len(tests)
    else:
        predicted, count, keep = _by_strain_alone(sample, direction), 0, np.ones_like(keep)
    predicted["swt"] = line.log_life(sample.levels, 0.5)
    scores = [_score(rule, lives, sample, keep) for rule, lives in predicted.items()]
    return RuleComparison(predicted, keep, scores, count, tests is reversed_tests)


def _strain_life(
    tests: Specimens, modulus: float | None, direction: Direction
) -> StrainLife | None:
    if len(tests) < FEWEST or not has_modulus(tests, modulus):
        return None
    try:
        loops = take_loops(tests, modulus, PLASTIC_THRESHOLD)
        lines = separate_lines(loops, direction)
    except FitError:
        return None
    return model_of(lines.parameters, loops.modulus) if lines.sound and loops.modulus else None


def _by_strain_alone(sample: Sample, direction: Direction) -> dict[str, Floats]:
    strain = sample.values["strain_amplitude"]
    try:
        law = life_law(strain, sample.cycles, sample.runout, direction, "strain")
    except FitError:  # one strain at several mean stresses
        return {}
    if not law.falls:
        return {}
    line = Swt(law.coefficient.value or 0.0, law.exponent.value or 0.0)
    return {"none": line.log_life(strain, 0.5)}


def _score(rule: str, predicted: Floats, sample: Sample, keep: Bools) -> PredictionScore:
    misses = (predicted - sample.log_cycles)[keep & ~sample.runout]
    share = sample.within_factor_of_two(predicted, keep)
    bias, spread = 10.0 ** misses.mean(), np.sqrt(np.mean(misses**2))
    return PredictionScore(rule, len(misses), share, float(bias), float(spread))
