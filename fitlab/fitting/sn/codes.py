"""The design lines that the codes prescribe, for engineers who must cite one.

Each is a least-squares formula with no place for a runout, so each uses failures alone. The
formulas come from secondary sources, not from the standards' own text.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtri, nctdtrit, stdtrit

from fitlab.arrays import Bools, Floats
from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis, CurveLine
from fitlab.errors import CurveError, FitError
from fitlab.fitting.design import falling
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.basquin import line
from fitlab.stats.distributions import deviate
from fitlab.stats.regression import Regression
from fitlab.summary import rounded, say

CodeName: TypeAlias = Literal["iso-12107", "iiw", "en-1990", "mean-2sd", "din-50100", "all"]

_FAT_CYCLES = 2e6
_FAT_CLASSES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36, 32, 28, 25, 22, 20)
_IIW_SLOPE = 3.0


@dataclass(frozen=True)
class CodeLine:
    """A code's line: log10 N = median - factor x scatter, widened where the code says so."""

    basis: str
    failures: int
    slope: float
    scatter: float
    factor: float
    line: CurveLine
    values: Mapping[str, float | None] = field(default_factory=dict)
    remark: str = ""


@dataclass(frozen=True)
class _Tests:
    sample: Sample
    curve: Curve
    slope: float | None
    survival: float
    confidence: float

    def fit(self, slope: float | None, keep: Bools | None = None) -> Regression:
        sample = self.sample
        keep = ~sample.runout if keep is None else keep
        failures = Sample.of(sample.levels[keep], sample.cycles[keep], sample.runout[keep])
        fit = line(failures, "lognormal", slope)
        if _gradient(fit, slope) > -1e-9:
            raise FitError("Life does not fall as the level rises among these failures.")
        if not fit.scatter:
            raise FitError("The lives lie exactly on the line, so their scatter is unknown.")
        return fit


def _gradient(fit: Regression, slope: float | None) -> float:
    return float(fit.coefficients[1]) if slope is None else -slope


def _line(
    fit: Regression, slope: float | None, basis: Basis, margin: float, *, widened: bool = False
) -> CurveLine:
    """The median less `margin`; if `widened`, by sqrt(1 + h) as for one further specimen."""

    def log_life(x: Floats) -> Floats:
        rows = np.vander(x, len(fit.coefficients), increasing=True)
        widening = np.hypot(1, fit.std_error(rows, 0.5) / fit.scatter) if widened else 1.0
        return np.asarray(fit.coefficients[0] + _gradient(fit, slope) * x - margin * widening)

    x = fit.design[:, -1]
    return CurveLine(basis, falling(log_life, float(x.mean()), float(np.ptp(x)) or 1.0))


def _plain(
    fit: Regression, slope: float | None, basis: Basis, text: str, factor: float, *, widened: bool
) -> CodeLine:
    found = _line(fit, slope, basis, factor * fit.scatter, widened=widened)
    return CodeLine(text, fit.failures, _gradient(fit, slope), fit.scatter, factor, found)


def _iso_12107(series: _Tests) -> CodeLine:
    fit, basis = series.fit(series.slope), Basis(series.survival, series.confidence)
    root = np.sqrt(fit.freedom + 1)
    factor = nctdtrit(fit.freedom, -deviate(series.survival) * root, series.confidence) / root
    if not np.isfinite(factor):
        raise FitError("No factor can be computed so far into the tail.")
    return _plain(fit, series.slope, basis, str(basis), float(factor), widened=True)


def _en_1990(series: _Tests) -> CodeLine:
    fit = series.fit(series.slope)
    factor = float(stdtrit(fit.freedom, 0.95))
    return _plain(fit, series.slope, Basis(0.95), "95% prediction bound", factor, widened=True)


def _mean_less_two(series: _Tests) -> CodeLine:
    fit, basis = series.fit(series.slope), Basis(0.977)
    return _plain(fit, series.slope, basis, f"{basis}, no confidence", 2.0, widened=False)


def _iiw(series: _Tests) -> CodeLine:
    slope = series.slope or _IIW_SLOPE
    fit, basis = series.fit(slope), Basis(0.95, 0.75)
    factor = float(
        stdtrit(fit.freedom, 0.875) / np.sqrt(fit.failures)
        + 1.645 * np.sqrt(fit.freedom / chdtri(fit.freedom, 0.875))
    )
    found = _line(fit, slope, basis, factor * fit.scatter)
    values, remark = _fat(series.curve, float(found.level(_FAT_CYCLES)))
    text = "95% survival, two-sided 75%"
    return CodeLine(text, fit.failures, -slope, fit.scatter, factor, found, values, remark)


def _fat(curve: Curve, level: float) -> tuple[dict[str, float | None], str]:
    """The characteristic stress range at two million cycles, and the class that it reaches."""
    unknown: dict[str, float | None] = {"fat": None, "fat_class": None}
    if curve.quantity != "stress" or curve.measure is None or curve.unit is None:
        return unknown, "A FAT class needs a stress whose measure and unit are stated."
    try:
        fat = level * curve.factor(curve.measure, "range")
    except CurveError:
        return unknown, "A FAT class needs a stress range, or one stress ratio."
    reached = next((number for number in _FAT_CLASSES if number <= fat), None)
    verdict = f"class FAT {reached}" if reached else "below every class"
    remark = say("IIW: a range of {} at 2e6 cycles, {}.", curve.amount(fat), verdict)
    return {"fat": fat, "fat_class": reached}, remark


def _din_50100(series: _Tests) -> CodeLine:
    """The pearl string, which always fits its slope and keeps to the finite-life region."""
    sample, basis = series.sample, Basis(series.survival)
    # A test that was broken off early does not mark the transition to the fatigue limit.
    lasting = sample.runout & (sample.cycles >= np.median(sample.cycles[~sample.runout]))
    fit = series.fit(None, ~sample.runout & (sample.levels > sample.levels[lasting].max(initial=0)))
    slope, factor = float(fit.coefficients[1]), -deviate(series.survival)
    scatter = fit.scatter * (fit.failures - 1.74) / (fit.failures - 2)
    width = -2 * deviate(0.9) * scatter
    t_n, t_s = (10 ** min(power, 300.0) for power in (width, width / -slope))
    return CodeLine(
        *(f"{basis}, no confidence", fit.failures, slope, scatter, factor),
        _line(fit, None, basis, factor * scatter),
        {"t_n": t_n, "t_s": t_s},
        f"DIN 50100: T_N = {rounded(t_n, 3)}, T_S = {rounded(t_s, 3)}.",
    )


@dataclass(frozen=True)
class Code:
    title: str
    equation: str
    apply: Callable[[_Tests], CodeLine]


CODES: Mapping[CodeName, Code] = {
    "iso-12107": Code(
        "ISO 12107", "median - k s sqrt(1 + h), k the tolerance factor for n - 2", _iso_12107
    ),
    "iiw": Code(
        "IIW", "median - k s, k = t(0.875) / sqrt(n) + 1.645 sqrt((n - 1) / chi2(0.125))", _iiw
    ),
    "en-1990": Code("EN 1990", "median - t(0.95) s sqrt(1 + h)", _en_1990),
    "mean-2sd": Code("Mean - 2 SD", "median - 2 s", _mean_less_two),
    "din-50100": Code("DIN 50100", "median - z s (n - 1.74) / (n - 2)", _din_50100),
}


def code_lines(
    names: Sequence[CodeName],
    sample: Sample,
    curve: Curve,
    slope: float | None,
    survival: float,
    confidence: float,
) -> dict[CodeName, CodeLine | str]:
    """Each recipe's line, or the reason that the data give none."""
    series = _Tests(sample, curve, slope, survival, confidence)
    found: dict[CodeName, CodeLine | str] = {}
    for name in CODES if "all" in names else names:
        try:
            found[name] = CODES[name].apply(series)
        except FitError as error:
            found[name] = str(error)
    return found
