"""Kf as the ratio of smooth to notched strength, with the uncertainty of both curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.curves.base import Covariance
from fitlab.curves.curve import Curve
from fitlab.errors import CurveError, InputError
from fitlab.fitting.sample import Sample
from fitlab.stats.intervals import delta_errors, satterthwaite, student
from fitlab.summary import rounded

BESIDE = np.array([0.1, 1.0, 10.0])  # the lives, over that of the calibration, at which Kf is given

_STEP = 1e-4  # of a standard error, for the delta method's differences
_DECADE = np.array([10**-0.5, 1.0, 10**0.5])
_STEADY = 0.03  # a change of Kf in a decade of life that no one would act on


@dataclass(frozen=True)
class NotchCurve:
    """The curve of one notch. `factor` turns its level into the smooth curve's measure."""

    kt: float
    curve: Curve
    radius: float | None = None
    sample: Sample | None = None
    factor: float = 1.0

    def strength(self, cycles: Floats, survival: float) -> Floats:
        return self.factor * self.curve.line(survival).level(cycles)

    def tested_at(self, cycles: Floats) -> Bools:
        """Lives among those tested, or any life if the curve records none."""
        shortest, longest = self.curve.tested.cycles if self.curve.tested else (0.0, np.inf)
        return (shortest <= cycles) & (cycles <= longest)


@dataclass(frozen=True)
class CurveStrength:
    """ln of a strength, and its fall over one decade of life. Variances are None if unknown."""

    log: float
    fall: float
    variance: float | None
    fall_variance: float | None
    freedom: float


@dataclass(frozen=True)
class StrengthRatios:
    """Kf of each notched series. Every one of them shares the smooth curve's error."""

    series: tuple[NotchCurve, ...]
    strengths: tuple[CurveStrength, ...]
    cycles: float
    survival: float

    @property
    def kf(self) -> Floats:
        smooth, *notched = self.strengths
        return np.exp([smooth.log - item.log for item in notched])

    def kf_at(self, cycles: Floats) -> Floats:
        """One row for each notch; NaN where a curve gives no strength."""
        levels = np.array([item.strength(cycles, self.survival) for item in self.series])
        levels[~(np.isfinite(levels) & (levels > 0))] = np.nan
        return np.asarray(levels[0] / levels[1:])

    def errors(self) -> Floats | None:
        """How one standard error of each curve (columns) moves each Kf (rows)."""
        variances = [item.variance for item in self.strengths]
        if None in variances:
            return None
        spread = np.sqrt(np.array(variances, dtype=np.float64))
        shared = np.full((len(spread) - 1, 1), spread[0])
        return np.asarray(self.kf[:, None] * np.hstack([shared, -np.diag(spread[1:])]))

    @property
    def most_life_dependent(self) -> int | None:
        """The notch whose slope differs most from the smooth curve's, if any clearly does."""
        smooth, *notched = self.strengths
        gaps = {
            index: abs(item.fall - smooth.fall)
            for index, item in enumerate(notched)
            if _slopes_differ(smooth, item, len(notched))
        }
        return max(gaps, key=gaps.__getitem__, default=None)

    @property
    def freedoms(self) -> Floats:
        return np.array([item.freedom for item in self.strengths])


def strength_ratios(series: Sequence[NotchCurve], cycles: float, survival: float) -> StrengthRatios:
    """`series` starts with the smooth one."""
    smooth = series[0].curve
    aligned = tuple(replace(item, factor=_factor(item.curve, smooth)) for item in series)
    strengths = tuple(_strength(item, cycles, survival) for item in aligned)
    return StrengthRatios(aligned, strengths, cycles, survival)


def _factor(curve: Curve, smooth: Curve) -> float:
    if curve.quantity != "stress":
        raise InputError(
            f"{curve.label} gives life against the {curve.level_name}. Kf is a ratio of nominal "
            "stresses, so it needs stress-life curves."
        )
    if (curve.measure, curve.unit) == (smooth.measure, smooth.unit):
        return 1.0
    own, target = curve.stated().measure, smooth.stated().measure
    assert own
    assert target
    return curve.factor(own, "amplitude") * smooth.factor("amplitude", target)


def _strength(series: NotchCurve, cycles: float, survival: float) -> CurveStrength:
    def measured(curve: Curve) -> Floats:
        levels = replace(series, curve=curve).strength(cycles * _DECADE, survival)
        if not (np.isfinite(levels) & (levels > 0)).all():
            raise CurveError(
                f"The curve of Kt = {series.kt:g} gives no strength near {rounded(cycles, 3)} "
                "cycles. Choose another life."
            )
        short, middle, long = np.log(levels)
        return np.array([middle, short - long])

    curve, covariance = series.curve, series.curve.covariance
    log, fall = map(float, measured(curve))
    if covariance is None:
        return CurveStrength(log, fall, None, None, np.inf)

    def moved(values: Floats) -> Floats:
        fields = dict(zip(covariance.names, values.tolist(), strict=True))
        return measured(replace(curve, model=replace(curve.model, **fields)))

    matrix = np.array(covariance.matrix)
    estimates = np.array([getattr(curve.model, name) or 0.0 for name in covariance.names])
    errors = delta_errors(moved, estimates, matrix, _STEP * np.sqrt(np.diag(matrix)))
    variance, fall_variance = (errors**2).tolist()
    freedom, widening = _small_sample(curve, covariance)
    return CurveStrength(log, fall, widening * variance, widening * fall_variance, freedom)


def _small_sample(curve: Curve, covariance: Covariance) -> tuple[float, float]:
    """Degrees of freedom, and the factor that undoes the shrinkage of a likelihood's variances.

    A scatter s from m failures has a variance of about s^2 / 2m, which tells m.
    """
    name = next((name for name in covariance.names if name in ("scatter", "strength_scatter")), "")
    if covariance.degrees_of_freedom or not name:
        return covariance.degrees_of_freedom or np.inf, 1.0
    index, fitted = covariance.names.index(name), len(covariance.names) - 1
    scatter = getattr(curve.model, name) or 0.0
    failures = scatter**2 / (2 * covariance.matrix[index][index] + 1e-300)
    freedom = max(failures - fitted, 1.0)
    return freedom, (freedom + fitted) / freedom


def _slopes_differ(smooth: CurveStrength, notched: CurveStrength, comparisons: int) -> bool:
    gap = abs(notched.fall - smooth.fall)
    if gap <= _STEADY or smooth.fall_variance is None or notched.fall_variance is None:
        return gap > _STEADY
    variances = np.array([smooth.fall_variance, notched.fall_variance])
    freedom = satterthwaite(variances, np.array([smooth.freedom, notched.freedom]))
    return bool(gap > student(freedom, 1 - 0.025 / comparisons) * np.sqrt(variances.sum()))
