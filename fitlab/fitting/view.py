"""The tables, figures and paragraphs that the strain-life, SWT and mean-stress fits share."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.line import CurveLine
from fitlab.fitting.fit import CurveFit
from fitlab.fitting.sample import Sample
from fitlab.summary import Listing, rounded, say
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points
from fitlab.summary.digits import percent

_Style: TypeAlias = Literal["main", "secondary", "design"]

SCATTER = "scatter of log10 N"
REVERSALS = Axis("Reversals to failure, 2N", log=True)
DIRECTIONS = {
    "life": (
        "Life is the dependent variable, as in ASTM E739: log 2N = A + B log(amplitude), so the "
        "exponent is 1 / B and the coefficient 10^(-A / B), with Fieller's intervals. A runout "
        "counts by its probability of lasting so long."
    ),
    "amplitude": (
        "The amplitude is the dependent variable, as in many handbooks: log(amplitude) is "
        "regressed on log 2N. A runout counts by the probability that its strength at the life "
        "where it was stopped exceeds its amplitude. Life is what scatters, so this direction "
        "flattens the line, and the intervals of its constants are nominal."
    ),
}
RESIDUAL_REGRESSION = (
    "For the design line the observed log lives are regressed on those that the curve predicts, "
    "which measures the scatter and any error in the curve's {errors}. The line is the "
    "one-sided tolerance bound of that regression ({method}), held below the curve's own "
    "survival line. It takes the form of the curve as right, and the scatter as lognormal."
)

_MEAN_EDGES = (-0.15, 0.15, 1.67)  # mean over amplitude: R = -1.35, -0.74 and 0.25
_MEAN_GROUPS = {1: "Fully reversed", 2: "Tensile mean", 3: "R above 0.25", 0: "Compressive mean"}


def counts(sample: Sample) -> str:
    """The size of a series: 24 tests (3 runouts)."""
    runouts = int(sample.runout.sum())
    among = f" ({runouts} runout{'s' * (runouts > 1)})" if runouts else ""
    return f"{len(sample)} tests{among}"


def design_sentence(fit: CurveFit) -> str:
    """The design life at the first level asked for, or else the design strength amid the tests."""
    if fit.at:
        life = fit.lines.lives(fit.at[:1])[0].design_cycles
        text = "The design life at {} is {} cycles ({})."
        return say(text, fit.loads()[0], rounded(life, 3), fit.design) if life else ""
    cycles = fit.reference_cycles
    level = fit.lines.strengths([cycles])[0].design_level
    text = "The design {} at {} cycles is {} ({})."
    values = fit.curve.level_name, rounded(cycles), fit.curve.amount(level), fit.design
    return say(text, *values) if level else ""


def design_listings(fit: CurveFit) -> list[Listing]:
    """Lives at the levels asked for, and strengths at the round lives that the tests span."""
    shortest, longest = np.log10([fit.sample.cycles.min() / 2, fit.sample.cycles.max() * 2])
    decades = 10.0 ** np.arange(np.ceil(shortest), np.floor(longest) + 1)[-5:]
    return fit.lines.listings(fit.at, decades.tolist() or [fit.reference_cycles])


def specimen_points(
    x: Floats,
    y: Floats,
    sample: Sample,
    label: str,
    series: int = 0,
    keep: Any = True,
    arrow: Literal["right", "up"] = "right",
) -> list[Layer]:
    """The failures and the runouts among the tests that `keep` marks."""
    layers = list[Layer]()
    if (rows := keep & ~sample.runout).any():
        layers.append(Points(x[rows], y[rows], label, "filled", series, sample.named(rows)))
    if (rows := keep & sample.runout).any():
        names = sample.named(rows)
        layers.append(Points(x[rows], y[rows], "Runout", "runout", series, names, arrow=arrow))
    return layers


def crosses(sample: Sample, series: int = 0, per_cycle: float = 1.0) -> list[Layer]:
    """The excluded tests at their lives and levels. `per_cycle` is 2 on an axis of reversals."""
    if (tests := sample.excluded) is None:
        return []
    lives = per_cycle * tests.cycles
    return [Points(lives, tests.levels, "Excluded", "left-out", series, tests.names)]


def life_points(sample: Sample, label: str, series: int = 0, per_cycle: float = 1.0) -> list[Layer]:
    """Every test at its life and level."""
    used = specimen_points(per_cycle * sample.cycles, sample.levels, sample, label, series)
    return used + crosses(sample, series, per_cycle)


def points_by_mean(sample: Sample, per_cycle: float = 1.0) -> list[Layer]:
    """The tests, in groups by their mean stress as a share of the amplitude."""
    values, layers = sample.values, list[Layer]()
    mean = values["stress_mean"]
    amplitude = values.get("stress_amplitude", values.get("stress_max", mean) - mean)
    groups = np.sum([mean > edge * amplitude for edge in _MEAN_EDGES], axis=0)
    for series, (group, label) in enumerate(_MEAN_GROUPS.items()):
        rows, name = groups == group, label if np.isfinite(mean).all() else "Tests"
        layers += specimen_points(
            per_cycle * sample.cycles, sample.levels, sample, name, series, rows
        )
    return layers + crosses(sample, per_cycle=per_cycle)


def curve_line(
    fit: CurveFit, line: CurveLine, label: str, style: _Style, series: int, per_cycle: float = 1.0
) -> Line:
    """One of a fit's lines, a little beyond the tests."""
    sample = fit.sample
    levels = np.geomspace(sample.levels.min() / 1.1, sample.levels.max() * 1.1, 150)
    lives = line.life(levels)
    near = (lives > sample.cycles.min() / 30) & (lives < sample.cycles.max() * 10)
    lives = np.where(near, per_cycle * lives, np.nan)
    return Line(lives, levels, label, style, series, fit.curve.outside(levels))


def curve_lines(fit: CurveFit, per_cycle: float = 1.0) -> list[Layer]:
    """The median, survival and design lines."""
    styles: tuple[_Style, ...] = ("main", "secondary", "design")
    lines = fit.lines.median, fit.lines.survival, fit.lines.design
    return [
        curve_line(fit, line, label, style, 0, per_cycle)
        for line, label, style in zip(lines, fit.lines.labels, styles, strict=True)
        if line
    ]


def prediction_chart(predicted: Mapping[str, Floats], sample: Sample, keep: Any = True) -> Chart:
    """Predicted against observed life, from the log10 N that each rule gives each test."""
    ends = np.array([sample.cycles.min() / 5, sample.cycles.max() * 5])
    layers: list[Layer] = [
        Line(ends, ends, "", "secondary"),
        *(Line(ends, ends * factor, "Factor of 2", "guide") for factor in (0.5, 2.0)),
    ]
    low, high = np.log10(ends) + np.array([-1.0, 1.0])
    for series, (name, log_cycles) in enumerate(predicted.items()):
        share = percent(round(sample.within_factor_of_two(log_cycles, keep), 2))
        lives = 10.0 ** np.clip(log_cycles, low, high)
        layers += specimen_points(sample.cycles, lives, sample, f"{name} ({share})", series, keep)
    clipped = any((log_cycles[keep] > high).any() for log_cycles in predicted.values())
    beyond = f" Predictions beyond {rounded(10.0**high, 2)} cycles are drawn at that life."
    return Chart(
        "predicted",
        "Predicted against observed life",
        Axis("Observed life (cycles)", log=True),
        Axis("Predicted life (cycles)", log=True),
        layers,
        "In brackets, the share of failures within a factor of 2. A point above the band failed "
        "sooner than predicted." + beyond * clipped,
    )
