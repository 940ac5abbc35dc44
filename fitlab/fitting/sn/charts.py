"""The figures of a fitted series: the S-N diagram, its residuals and their probability plot."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import ndtri

from fitlab.arrays import Bools, Floats
from fitlab.curves.curve import Curve
from fitlab.curves.line import CurveLine
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn import e739
from fitlab.fitting.sn.codes import CODES, CodeLine
from fitlab.fitting.sn.fitted import FittedSeries
from fitlab.fitting.view import crosses
from fitlab.summary.chart import Axis, Band, Chart, Layer, Line, Points
from fitlab.summary.digits import percent

_POINTS = 161
_Style = Literal["main", "secondary", "design", "guide"]


class Frame:
    """The part of the S-N plane around some tests, and lines cut to it."""

    def __init__(self, curve: Curve, sample: Sample, reach: float = 4.0) -> None:
        """Lines run down to the shortest life over `reach`."""
        levels, cycles = sample.levels, sample.cycles
        margin = max((levels.max() / levels.min()) ** 0.12, 1.04)
        self.curve = curve
        self.levels = float(levels.min() / margin), float(levels.max() * margin)
        self._drawn = self.levels[0] / 1.25, self.levels[1]
        self.cycles = float(cycles.min() / reach), float(cycles.max() * 3)

    def trace(self, line: CurveLine) -> tuple[Floats, Floats]:
        """Lives and levels across the frame. Going by life shows a fatigue limit as a level."""
        cycles = np.geomspace(*self._ends(line), _POINTS)
        levels = line.level(cycles)
        return cycles, np.where(levels > 0, levels, np.nan)

    def band(self, upper: CurveLine, lower: CurveLine, label: str) -> Band:
        """The area between two lines, cut square by the edges of the frame."""
        ends = [*self._ends(upper), *self._ends(lower)]
        cycles = np.union1d(np.geomspace(min(ends), max(ends), _POINTS), ends)
        first, second = (np.clip(line.level(cycles), *self._drawn) for line in (upper, lower))
        return Band((cycles, first), (cycles, second), label)

    def _ends(self, line: CurveLine) -> tuple[float, float]:
        shortest, longest = np.clip(line.life(self._drawn[::-1]), *self.cycles)
        return float(shortest), float(longest)

    def line(
        self,
        line: CurveLine,
        label: str,
        style: _Style,
        series: int = 0,
        tested: Curve | None = None,
    ) -> Line:
        cycles, levels = self.trace(line)
        beyond = None
        if tested is not None and tested.tested is not None:
            beyond = tested.outside(np.nan_to_num(levels, nan=1.0))
            beyond |= cycles > 2 * tested.tested.cycles[1]
        return Line(cycles, levels, label, style, series, beyond)

    def chart(self, name: str, title: str, layers: Sequence[Layer], caption: str = "") -> Chart:
        x, y = Axis("Cycles", log=True), Axis(self.curve.axis_label, log=True)
        return Chart(name, title, x, y, layers, caption)


def charts(fit: FittedSeries) -> list[Chart]:
    frame = Frame(fit.curve, fit.sample)
    found = [diagram(fit), *_codes(fit, frame), *_against(fit)]
    if fit.lines.survival is not None:
        found += [_residuals(fit), _probability(fit), *_median_band(fit, frame)]
    return found


def markers(sample: Sample, label: str = "", series: int = 0) -> list[Layer]:
    """Failures, runouts and crosses. A `label` names the failures, and the runouts go unnamed."""
    x, y = sample.cycles, sample.levels
    return [
        *_points(sample, x, y, ~sample.runout, label or "Failure", "filled", series),
        *_points(sample, x, y, sample.runout, "" if label else "Runout", "runout", series),
        *crosses(sample, series),
    ]


def _points(
    sample: Sample,
    x: Floats,
    y: Floats,
    keep: Bools,
    label: str,
    style: Literal["filled", "runout", "flagged"],
    series: int = 0,
    arrow: Literal["right", "up"] = "right",
) -> list[Points]:
    names = [sample.names[index] for index in np.flatnonzero(keep).tolist()]
    return [Points(x[keep], y[keep], label, style, series, names, arrow=arrow)] if names else []


def _flagged(fit: FittedSeries, x: Floats, y: Floats) -> list[Points]:
    outlying = np.isin(np.arange(len(fit.sample)), list(fit.diagnostics.outliers))
    return _points(fit.sample, x, y, outlying, "Outlier, kept in the fit", "flagged")


def diagram(fit: FittedSeries) -> Chart:
    """The tests with the median, survival and design lines."""
    frame = Frame(fit.curve, fit.sample)
    lines, curve, survival = fit.lines, fit.curve, fit.request.survival
    median_label, survival_label, design_label = lines.labels
    layers: list[Layer] = [frame.line(lines.median, median_label, "main", tested=curve)]
    if lines.survival is not None and survival != 0.5:
        label = f"{percent(1 - survival)} and {survival_label}"
        layers += [
            frame.line(line, label, "secondary", tested=curve)
            for line in (lines.survival, fit.line(1 - survival))
        ]
    if lines.survival is not None and lines.design is not None:
        gap = frame.band(lines.survival, lines.design, "Margin for confidence")
        layers = [gap, *layers, frame.line(lines.design, design_label, "design", tested=curve)]
    layers += [*markers(fit.sample), *_flagged(fit, fit.sample.cycles, fit.sample.levels)]
    caption = f"The design line is the lower bound ({lines.method}) of the {survival_label} line."
    return frame.chart("sn", "S-N curve", layers, caption if lines.design else "")


def _codes(fit: FittedSeries, frame: Frame) -> list[Chart]:
    layers: list[Layer] = [
        frame.line(code.line, CODES[name].title, "main", series)
        for series, (name, code) in enumerate(fit.codes.items(), 1)
        if isinstance(code, CodeLine)
    ]
    if not layers:
        return []
    if fit.lines.design is not None:
        layers.insert(0, frame.line(fit.lines.design, fit.lines.labels[2], "design"))
    return [frame.chart("codes", "The codes' design lines", [*layers, *markers(fit.sample)])]


def _against(fit: FittedSeries) -> list[Chart]:
    if (found := fit.comparison) is None:
        return []
    frame = Frame(fit.curve, fit.sample, reach=1000.0)
    layers: list[Layer] = [frame.line(fit.lines.median, "Median", "main", tested=fit.curve)]
    if found.bound is not None:
        layers.append(frame.line(found.bound, f"Design: {found.bound.basis}", "design"))
    if found.median is not None:
        layers.append(frame.line(found.median, f"{found.name}: median", "main", 1))
    if found.median is None or found.design.basis.survival != 0.5:
        layers.append(frame.line(found.design, f"{found.name}: {found.design.basis}", "design", 1))
    return [frame.chart("against", f"Against {found.name}", [*layers, *markers(fit.sample)])]


def _median_band(fit: FittedSeries, frame: Frame) -> list[Chart]:
    if (regression := fit.estimate.regression) is None:
        return []
    levels = np.geomspace(*frame.levels, _POINTS)
    median = fit.lines.median.life(levels)
    lower, upper = e739.band(regression, fit.lines.median, levels)
    layers: list[Layer] = [
        Band((lower, levels), (upper, levels), "95% band of the median"),
        Line(median, levels, "Median", extrapolated=fit.curve.outside(levels)),
        *markers(fit.sample),
    ]
    caption = "The band holds the whole median line. It is no limit for single parts."
    return [frame.chart("band", "Confidence band of the median (ASTM E739)", layers, caption)]


def _residuals(fit: FittedSeries) -> Chart:
    sample, z = fit.sample, fit.estimate.residuals
    # A runout far short of its expected life says nothing, and would squeeze the rest.
    shown = sample.runout & (z > min(z[~sample.runout].min(), -3) - 1)
    layers: list[Layer] = [
        Line([sample.levels.min(), sample.levels.max()], [0.0, 0.0], style="guide"),
        *_points(sample, sample.levels, z, ~sample.runout, "Failure", "filled"),
        *_points(sample, sample.levels, z, shown, "Runout", "runout", arrow="up"),
        *_flagged(fit, sample.levels, z),
    ]
    caption = "A bend or a fan means that the model does not suit. A runout's true place is higher."
    x = Axis(fit.curve.axis_label, log=True)
    return Chart("residuals", "Residuals", x, Axis("Standardised residual"), layers, caption)


def plotting_positions(residuals: Floats, runout: Bools) -> Floats:
    """Each test's share failed, halfway up its step of the Kaplan-Meier estimate."""
    order = np.lexsort((runout, residuals))
    hazard = ~runout[order] / np.arange(len(order), 0, -1)
    before = np.concatenate([[1.0], np.cumprod(1 - hazard)[:-1]])
    return np.asarray(1 - before * (1 - hazard / 2))[np.argsort(order)]


def _probability(fit: FittedSeries) -> Chart:
    sample, z = fit.sample, fit.estimate.residuals
    share = np.where(sample.runout, 0.5, plotting_positions(z, sample.runout))
    weibull = fit.estimate.distribution == "weibull"
    expected = np.log(-np.log1p(-share)) if weibull else ndtri(share)
    ends = [expected[~sample.runout].min(), expected[~sample.runout].max()]
    layers: list[Layer] = [
        Line(ends, ends, style="guide"),
        *_points(sample, expected, z, ~sample.runout, "Failure", "filled"),
        *_flagged(fit, np.where(sample.runout, np.nan, expected), z),
    ]
    name = "Weibull" if weibull else "Lognormal"
    caption = (
        f"Points near the line support {name if weibull else 'lognormal'} scatter. Runouts are "
        "not drawn, but they set the positions of the failures (Kaplan-Meier)."
    )
    x, y = Axis("Expected residual"), Axis("Standardised residual")
    return Chart("probability", f"{name} probability plot", x, y, layers, caption)
