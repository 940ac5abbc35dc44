"""No correction, Morrow and SWT, each predicting the same tests."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.curves.strain_life import StrainLife
from fitlab.curves.swt import Swt
from fitlab.errors import FitError
from fitlab.fitting.life_fit import within_factor_of_two
from fitlab.fitting.power_law import Direction, life_law
from fitlab.fitting.sample import Sample
from fitlab.fitting.strain_life.lines import life_lines, model_of
from fitlab.fitting.strain_life.loops import DEFAULT_CUT, mean_stressed, take_loops
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice

LABELS = {"none": "No correction", "morrow": "Morrow", "swt": "SWT"}

_STIFFNESS = ("modulus", "plastic_strain_amplitude", "elastic_strain_amplitude")


@dataclass(frozen=True)
class Score:
    """Over the failures. `bias` is the geometric mean of predicted over observed life."""

    rule: str
    failures: int
    within_factor_of_2: float
    bias: float
    rms_log_error: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """`predicted` is log10 N by rule. `keep` marks the tests on which every rule is defined."""

    predicted: dict[str, Floats]
    keep: Bools
    scores: list[Score]
    note: str
    warnings: tuple[Notice, ...]


def compare(
    used: Specimens, sample: Sample, line: Swt, modulus: float | None, direction: Direction
) -> Comparison:
    """`used` holds the sample's tests, in its order."""
    strain, mean = sample.values["strain_amplitude"], sample.values["stress_mean"]
    keep = np.ones(len(sample), dtype=np.bool_)
    found: tuple[Notice, ...] = ()
    try:
        curve, basis = _strain_life(used, modulus, direction)
        keep = mean < curve.fatigue_strength_coefficient
        if not (keep & ~sample.runout).any():
            raise FitError("no failure has a mean stress below sf'.")
        predicted = {
            "none": curve.log_life(strain, 0.5),
            "morrow": curve.morrow_log_life(strain, np.where(keep, mean, 0.0)),
        }
        note = f"The first two use the strain-life constants of {basis}; SWT is the fitted line."
    except FitError as error:
        keep[:] = True
        predicted = _by_strain_alone(sample, direction)
        note = "No correction is a straight line of strain amplitude through the same tests."
        found = (Notice("rule-skipped", f"Morrow's rule is not compared: {error}"),)
    predicted["swt"] = line.log_life(sample.levels, 0.5)
    scores = [_score(rule, lives, sample, keep) for rule, lives in predicted.items()]
    return Comparison(predicted, keep, scores, note, found)


def _strain_life(
    used: Specimens, modulus: float | None, direction: Direction
) -> tuple[StrainLife, str]:
    """The constants of the fully reversed tests if these can give them, and else of all."""
    if modulus is None and not any(map(used.has, _STIFFNESS)):
        raise FitError("it needs the modulus. Give it, such as --modulus 200GPa.")
    reversed_tests = used.take(~mean_stressed(used))
    for tests, basis in ((reversed_tests, "the {} fully reversed tests"), (used, "all {} tests")):
        if len(tests) < 3:
            continue
        try:
            loops = take_loops(tests, modulus, DEFAULT_CUT)
            lines = life_lines(loops, direction)
        except FitError:
            continue
        if not lines.flaw:
            return model_of(lines.parameters, loops.modulus), basis.format(len(tests))
    raise FitError("these tests give no strain-life constants; `fit strain-life` says why.")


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


def _score(rule: str, predicted: Floats, sample: Sample, keep: Bools) -> Score:
    misses = (predicted - sample.log_cycles)[keep & ~sample.runout]
    share = within_factor_of_two(predicted, sample, keep)
    bias, spread = 10.0 ** misses.mean(), np.sqrt(np.mean(misses**2))
    return Score(rule, len(misses), share, float(bias), float(spread))
