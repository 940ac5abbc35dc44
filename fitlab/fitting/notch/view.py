"""A notch calibration in words, tables and figures."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple

import numpy as np

from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.line import Basis
from fitlab.errors import some_of
from fitlab.fitting.notch.calibrate import FORMULAS, KfLine, Notches, length_predictions, scores
from fitlab.fitting.notch.strengths import BESIDE, StrengthRatios
from fitlab.fitting.view import life_points
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Parameter,
    Summary,
    amount,
    joined,
    labelled,
    rounded,
    say,
)
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points
from fitlab.summary.record import parameter_listing

COLUMNS = {"notch_radius": labelled("Root radius", "mm")}
RADIUS_UNIT = Notice(
    "unstated",
    "The root radii have no unit, and are taken as mm. State it: --unit notch_radius=mm.",
)

_CLOSE_ENOUGH = 0.1  # in Kf
_NAMES = {"line": "Kf = a Kt + b", "peterson": "Peterson", "neuber": "Neuber"}
_LABELS = {f"{name}_length": labelled(f"{_NAMES[name]}'s length", "mm") for name in FORMULAS}
_TABLE = (
    "Least squares of Kf on Kt. The intervals come from the scatter of the table about the fit."
)
_CURVES = (
    "Kf is the strength of the smooth curve over that of each notched curve, at one life and "
    "survival. The line is fitted to the notched points by least squares; a single notch gives "
    "the line through (1, 1). The covariance of each curve is carried into a and b by the delta "
    "method. Every Kf shares the error of the smooth curve, so more notches do not average it "
    "away. The intervals are Student's, with Satterthwaite's degrees of freedom, and they take "
    "Kf as linear in Kt."
)
_LENGTHS = "The material lengths are fitted by least squares on Kf, with linearised intervals."
_KF = Axis("Fatigue notch factor, Kf")


def label(kt: float, radius: float | None) -> str:
    """The name of a notch's series."""
    return f"Kt = {kt:g}" + (", r = " + amount(radius, "mm") if radius else "")


def summary(
    calibration: NotchCalibration,
    parameters: Mapping[str, Parameter],
    line: KfLine,
    notches: Notches,
    ratios: StrengthRatios | None,
) -> Summary:
    values = [_notch_listing(ratios, notches)] if ratios else []
    method, equations = [_CURVES if ratios else _TABLE], [_NAMES["line"]]
    if compared := scores(notches, line, parameters):
        rows = [(_NAMES[item.model], *astuple(item)[1:]) for item in compared]
        columns = ("Model", "Constants fitted", "RMS error of Kf")
        values.append(Listing("Line against notch sensitivity", columns, rows, digits=2))
        method.append(_LENGTHS)
        equations.append("Peterson: Kf = 1 + (Kt - 1) / (1 + length / r)")
        equations.append("Neuber: Kf = 1 + (Kt - 1) / (1 + sqrt(length / r))")
    notes = ["The line passes through Kf = 1 at Kt = 1."] * line.through_unity
    if line.a.std_error is None:
        why = "a curve has no covariance" if ratios else "the points show no scatter"
        notes.append(f"a and b have no intervals, because {why}.")
    return Summary(
        "Notch calibration",
        _answer(calibration),
        values,
        parameters=parameter_listing(parameters, _LABELS, " ".join(notes)),
        method="\n\n".join(method),
        equations=equations,
    )


def _answer(found: NotchCalibration) -> str:
    low, high = found.kt_range or (1.0, 1.0)
    basis = [f"{rounded(found.cycles, 3)} cycles"] if found.cycles else []
    basis += [str(Basis(found.survival))] if found.survival else []
    return (
        f"Kf = {rounded(found.a)} Kt {'-' if found.b < 0 else '+'} {rounded(abs(found.b))} "
        f"for Kt from {low:g} to {high:g}" + (f" ({', '.join(basis)})." if basis else ".")
    )


def _labels(ratios: StrengthRatios) -> list[str]:
    return [label(item.kt, item.radius) for item in ratios.series]


def _notch_listing(ratios: StrengthRatios, notches: Notches) -> Listing:
    lives, labels = ratios.cycles * BESIDE, _labels(ratios)
    strengths = np.exp([item.log for item in ratios.strengths]).tolist()
    rows: list[list[Cell]] = [[labels[0], strengths[0], *[None] * 4]]
    for name, strength, (short, kf, long), error in zip(
        labels[1:], strengths[1:], ratios.kf_at(lives).tolist(), notches.std_errors, strict=True
    ):
        rows.append(
            [name, strength, kf, None if np.isnan(error) else rounded(error, 2), short, long]
        )
    others = (f"Kf at {rounded(life, 3)}" for life in lives[[0, 2]])
    columns = ("Series", ratios.series[0].curve.axis_label, "Kf", "Std error", *others)
    return Listing(f"Strength at {rounded(ratios.cycles, 3)} cycles", columns, rows)


def curve_warnings(ratios: StrengthRatios) -> Iterator[Notice]:
    """What the curves leave in doubt about their ratios."""
    labels, cycles = _labels(ratios), rounded(ratios.cycles, 3)
    if (worst := ratios.most_life_dependent) is not None:
        lives = ratios.cycles * BESIDE[[0, 2]]
        short, long = (
            f"{rounded(kf)} at {rounded(life, 3)}"
            for kf, life in zip(ratios.kf_at(lives)[worst], lives, strict=True)
        )
        text = (
            "The smooth and notched curves have different slopes, so Kf depends on life: for {} it "
            "is {} cycles and {}. Use this line only near {} cycles. For another life, calibrate "
            "again with --at-cycles."
        )
        yield Notice("slopes-differ", say(text, labels[worst + 1], short, long, cycles))
    pairs = zip(labels, ratios.series, strict=True)
    if beyond := [name for name, item in pairs if not item.tested_at(np.array(ratios.cycles))]:
        text = (
            "The strength at {} cycles lies outside what was tested for {}. Choose a life within "
            "the tests with --at-cycles."
        )
        yield Notice("extrapolation", say(text, cycles, joined("; ", beyond)))
    known = [
        item.curve.stress_ratio for item in ratios.series if item.curve.stress_ratio is not None
    ]
    if known and max(known) - min(known) >= 0.05:
        message = (
            f"The curves were tested at stress ratios from {min(known):.3g} to {max(known):.3g}, "
            "so Kf holds the effect of the mean stress as well as that of the notch. Use one ratio."
        )
        yield Notice("mixed-conditions", message)


def line_warnings(notches: Notches, line: KfLine) -> Iterator[Notice]:
    if line.bent:
        message = (
            "The Kf miss the line by more than the scatter of the tests explains, so Kf is not "
            "linear in Kt here and the intervals of a and b understate its error. Calibrate over a "
            "narrower range of Kt, or give the root radii."
        )
        yield Notice("poor-fit", message)
    kt, ends = notches.kt, np.array([notches.kt.min(), notches.kt.max()])
    # A free line passes a little to one side of Kf = 1 at Kt = 1, as it does of every point.
    miss = float(np.abs(notches.kf - line.kf(kt)).max())
    checks = (
        ("The data give", kt, notches.kf, 1e-6),
        ("The line gives", ends, line.kf(ends), 1e-6 + min(miss, _CLOSE_ENOUGH)),
    )
    for what, x, y, slack in checks:
        if (wrong := (y < 1 - slack) | (y > x + slack)).any():
            pairs = zip(x[wrong].tolist(), y[wrong].tolist(), strict=True)
            said = some_of([f"Kf = {rounded(kf)} at Kt = {value:g}" for value, kf in pairs])
            message = (
                f"{what} {said}, but Kf should lie between 1 and Kt. Check that the stresses are "
                "nominal ones on the section to which Kt refers."
            )
            yield Notice("implausible-kf", message)
            break
    if (line.a.value or 0.0) <= 0:
        message = "Kf does not rise with Kt. Check the columns, and whether the radii differ."
        yield Notice("implausible-slope", message)


def length_warnings(notches: Notches, fitted: int) -> Iterator[Notice]:
    """`fitted` counts the material lengths that were found."""
    if not len(notches.with_radius().kt):
        return
    if lacking := [f"{kt:g}" for kt in notches.kt[np.isnan(notches.radius) & (notches.kt > 1)]]:
        message = (
            f"Left out of the material lengths, for want of a radius: Kt = {some_of(lacking)}."
        )
        yield Notice("left-out", message)
    if fitted < len(FORMULAS):
        message = (
            "Peterson's or Neuber's length cannot be fitted: both need Kf between 1 and Kt. Check "
            "the radii and their unit."
        )
        yield Notice("no-material-length", message)


def line_chart(
    calibration: NotchCalibration,
    parameters: Mapping[str, Parameter],
    notches: Notches,
    excluded: Notches | None,
) -> Chart:
    errors, (low, high) = notches.std_errors, calibration.kt_range or (1.0, 1.0)
    kt = np.unique([*np.linspace(1.0, 1.05 * high, 60), low, high])
    bars = (notches.kf - errors, notches.kf + errors) if np.isfinite(errors).all() else None
    layers: list[Layer] = [
        Points(notches.kt, notches.kf, "Kf", y_interval=bars),
        Line(kt, calibration.kf(kt), _NAMES["line"], extrapolated=(kt < low) | (kt > high)),
        Line(kt, kt, "Kf = Kt", "guide"),
    ]
    if excluded:
        layers.append(Points(excluded.kt, excluded.kf, "Excluded", "left-out"))
    known = notches.with_radius()
    for series, (name, kf) in enumerate(length_predictions(known, parameters).items(), 1):
        layers.append(Points(known.kt, kf, _NAMES[name], "open", series))
    x, caption = Axis("Stress concentration factor, Kt"), "The bars are one standard error."
    return Chart("notch", "Fatigue notch factor against Kt", x, _KF, layers, caption * bool(bars))


def curve_charts(ratios: StrengthRatios) -> list[Chart]:
    """Kf against life; and the tests with their curves, if there are tests."""
    lives, labels = ratios.cycles * np.logspace(-2.0, 1.5, 71), _labels(ratios)
    smooth, x = ratios.series[0], Axis("Cycles to failure", log=True)
    layers: list[Layer] = []
    for index, (series, kf) in enumerate(
        zip(ratios.series[1:], ratios.kf_at(lives), strict=True), 1
    ):
        beyond = ~(smooth.tested_at(lives) & series.tested_at(lives))
        layers.append(Line(lives, kf, labels[index], "main", index, beyond))
        layers.append(Points([ratios.cycles], [ratios.kf[index - 1]], labels[index], series=index))
    caption = "The markers are the calibration. Kf changes with life when the slopes differ."
    found = [Chart("kf-life", "Fatigue notch factor against life", x, _KF, layers, caption)]
    layers = []
    for index, series in enumerate(ratios.series):
        if tests := series.sample:
            ends = np.array([*tests.tested.cycles, ratios.cycles])
            lives = np.geomspace(ends.min() / 1.5, ends.max() * 1.5, 100)
            levels = series.strength(lives, ratios.survival)
            layers.append(
                Line(lives, levels, labels[index], "main", index, ~series.tested_at(lives))
            )
            layers += life_points(tests, labels[index], index)
    basis, cycles = Basis(ratios.survival), rounded(ratios.cycles, 3)
    caption = f"Kf is the ratio of these lines ({basis}) at {cycles} cycles."
    y = Axis(smooth.curve.axis_label, log=True)
    return found + [Chart("sn", "S-N curve of each notch", x, y, layers, caption)] * bool(layers)
