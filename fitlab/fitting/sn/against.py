"""A series against a curve of a library or a standard."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.curve import Curve
from fitlab.curves.line import CurveLine
from fitlab.errors import CurveError, FitError, InputError
from fitlab.fitting.fit import CurveFit
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.diagnostics import p_text
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.strength import LogStrength, log_strength, ratio, with_interval
from fitlab.stats.regression import nested_test, regress
from fitlab.summary import Cell, Listing, Notice, Parameter, rounded

_SAME_RATIO = 0.05
_CHECKED_LEVELS = 41


@dataclass(frozen=True)
class Against:
    """The other curve's lines in the series' own measure, and how the series stands to them.

    The ratios are of the series' median to the curve's median, or to its design line if it has
    no median. `bound` is the series' design line at the survival of the curve's, and `margin`
    the least ratio of their lives over the tested levels.
    """

    name: str
    median: CurveLine | None
    design: CurveLine
    bound: CurveLine | None
    cycles: float
    strength_ratio: Parameter
    life_ratio: Parameter
    slope_p_value: float | None
    margin: float | None
    failures_below: int
    warnings: tuple[Notice, ...]

    method: ClassVar[str] = (
        "The other curve is taken as exact, in its constant-amplitude form, and converted to the "
        "measure of the tests. The life ratio and the test of slope come from a fit of the tests' "
        "distances from it, with runouts censored, at the levels where its life is finite."
    )

    @property
    def reference(self) -> str:
        return "median" if self.median else "design line"

    @property
    def verdict(self) -> str:
        start = (
            f"At {rounded(self.cycles)} cycles the median strength is "
            f"{with_interval(self.strength_ratio)} times the {self.reference} of {self.name}."
        )
        if self.bound is None or self.margin is None:
            return start
        if self.margin >= 1:
            return f"{start} The tests support that curve over the levels tested."
        return f"{start} The tests do not prove that curve safe at every level tested."

    def listings(self) -> list[Listing]:
        rows: list[list[Cell]] = [
            [f"Life over its {self.reference}", with_interval(self.life_ratio)],
            [f"Failures short of its line at {self.design.basis}", str(self.failures_below)],
        ]
        if self.slope_p_value is not None:
            verdict = "differs" if self.slope_p_value < 0.05 else "no difference shown"
            rows.append(["Slope", f"{verdict} ({p_text(self.slope_p_value)})"])
        if self.bound is not None and self.margin is not None:
            label = f"Least life over that line, at {self.bound.basis}"
            rows.append([label, rounded(self.margin, 3)])
        return [Listing(f"Against {self.name}", ("Comparison", "Result"), rows)]

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "reference", "cycles", "strength_ratio", "life_ratio", "slope_p_value")
        found = {key: getattr(self, key) for key in (*keys, "failures_below", "margin", "verdict")}
        return {**found, "supported": None if self.margin is None else self.margin >= 1}


def compare_with(
    other: Curve, fit: CurveFit, sample: Sample, estimate: Estimate, cycles: float
) -> Against:
    convert = _converter(fit.curve, other)
    design = _converted(other.line(constant_amplitude=True), convert)
    median: CurveLine | None = _converted(other.line(0.5, constant_amplitude=True), convert)
    try:
        other.line(0.5).life(1.0)
    except CurveError:
        median = None
    reference, bound, margin = median or design, None, None
    levels = np.geomspace(sample.levels.min(), sample.levels.max(), _CHECKED_LEVELS)
    with suppress(CurveError, FitError):
        bound = fit.line(design.basis.survival, fit.design.confidence)
        margin = _least_ratio(bound.life(levels), design.life(levels))
    life_ratio, slope_p_value = _distances(sample, estimate, reference)
    short = ~sample.runout & (sample.cycles < design.life(sample.levels))
    return Against(
        other.name or "the other curve",
        *(median, design, bound, cycles, _strength_ratio(fit, estimate, reference, cycles)),
        *(life_ratio, slope_p_value, margin, int(short.sum())),
        _ratio_warning(fit.curve, other) + _range_warning(other, convert(sample.levels)),
    )


def _converter(own: Curve, other: Curve) -> Callable[[Floats], Floats]:
    """From the level of a test to the other curve's level for that same test."""
    if own.quantity != other.quantity:
        raise InputError(
            f"--against: the tests give a {own.level_name}, but {other.label.lower()} takes a "
            f"{other.level_name}. Choose a curve of the same quantity."
        )
    if own.measure is None or own.unit is None or other.measure is None or other.unit is None:
        raise InputError(
            "--against needs the measure and the unit of both curves. State those of the tests "
            "with --measure and --unit."
        )
    if other.mean_stress is None:
        factor = own.factor(own.measure, other.measure)
        return lambda level: level * factor
    amplitude, peak = (own.factor(own.measure, to) for to in ("amplitude", "maximum"))
    return lambda level: other.level_of(level * amplitude, mean=level * (peak - amplitude))


def _converted(line: CurveLine, convert: Callable[[Floats], Floats]) -> CurveLine:
    def log_life(level: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log10(line.life(convert(level)))

    return CurveLine(line.basis, log_life)


def _least_ratio(own: Floats, other: Floats) -> float | None:
    """Levels at which the other curve promises no failure at all are beyond any test."""
    finite = np.isfinite(other) & (other > 0)
    with np.errstate(over="ignore"):
        return float((own[finite] / other[finite]).min()) if finite.any() else None


def _strength_ratio(
    fit: CurveFit, estimate: Estimate, other: CurveLine, cycles: float
) -> Parameter:
    own, theirs = float(fit.line(0.5).level(cycles)), float(other.level(cycles))
    if not (0 < own < np.inf and theirs > 0):
        return Parameter(None)
    if (regression := estimate.regression) is None:
        return Parameter(own / theirs)
    fixed = None if len(regression.coefficients) > 1 else -(fit.parameters["slope"].value or 0)
    return ratio(log_strength(regression, fixed, cycles), LogStrength(float(np.log10(theirs))))


def _distances(
    sample: Sample, estimate: Estimate, other: CurveLine
) -> tuple[Parameter, float | None]:
    """The ratio of median lives, and the p-value of its being the same at every level."""
    lives = other.life(sample.levels)
    keep = np.isfinite(lives) & (lives > 0)
    rows = np.vander(sample.log_levels[keep], 2, increasing=True)
    gaps, runout = sample.log_cycles[keep] - np.log10(lives[keep]), sample.runout[keep]
    found, chance = Parameter(None), None
    with suppress(FitError):
        level = regress(rows[:, :1], gaps, runout, distribution=estimate.distribution)
        error = float(level.std_error([1.0], 0.5)[0]) * level.inflation or None
        gap = LogStrength(float(level.quantile([1.0], 0.5)[0]), error, level.freedom)
        found = ratio(gap, LogStrength(0.0))
        chance = nested_test(level, regress(rows, gaps, runout, distribution=level.distribution))
    return found, chance


def _ratio_warning(own: Curve, other: Curve) -> tuple[Notice, ...]:
    ours, theirs = own.stress_ratio, other.stress_ratio
    if other.mean_stress or ours is None or theirs is None or abs(ours - theirs) <= _SAME_RATIO:
        return ()
    message = (
        f"The tests were run at R = {rounded(ours, 3)} and the other curve is for "
        f"R = {rounded(theirs, 3)}. Part of any difference is the effect of mean stress."
    )
    return (Notice("stress-ratio-differs", message),)


def _range_warning(other: Curve, levels: Floats) -> tuple[Notice, ...]:
    if not other.outside(levels).any():
        return ()
    message = (
        "Some tests lie outside the tested range of the other curve, so the comparison assumes "
        "that it keeps its shape there."
    )
    return (Notice("extrapolation", message),)
