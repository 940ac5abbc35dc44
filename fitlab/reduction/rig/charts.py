"""Figures of rig logs: each specimen's history with its failure, loops, hardening and stiffness."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from fitlab.arrays import Floats
from fitlab.reduction.rig.result import FailureCriterion, SpecimenLife
from fitlab.summary import labelled
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points

_MOST_SPECIMENS = 12
_STRIPS = 9  # to a figure
_MARKS = "A filled mark is the failure, an arrow a runout, and an open mark the half-life cycle."


def rig_charts(
    tests: Sequence[SpecimenLife], criterion: FailureCriterion, cautioned: Sequence[bool]
) -> list[Chart]:
    """A folder leads with every history in brief, and ends with those that drew a caution."""
    shown = tests[:_MOST_SPECIMENS]
    loops, hardening, stiffness = (
        _loops(shown),
        _hardening(shown, criterion),
        _stiffness(shown, criterion),
    )
    order = (
        (loops, hardening, stiffness) if criterion.of == "load" else (stiffness, loops, hardening)
    )
    charts = [chart for chart in order if chart is not None]
    if len(tests) == 1:
        return charts
    doubtful = [(n, test) for n, test in enumerate(tests, 1) if cautioned[n - 1]]
    # A caution that all share, such as an assumed unit, singles none out.
    singly = [_history(test, criterion, f"history-{n}") for n, test in doubtful[:_MOST_SPECIMENS]]
    return [*_strips(tests, criterion), *charts, *singly * (len(doubtful) < len(tests))]


def _strips(tests: Sequence[SpecimenLife], criterion: FailureCriterion) -> Iterator[Chart]:
    """One strip for each specimen, scaled so that all are alike when all is well."""
    figures = math.ceil(len(tests) / _STRIPS)
    size, watched = math.ceil(len(tests) / figures), _watched(criterion).lower()
    for figure in range(figures):
        group = tests[figure * size : (figure + 1) * size][::-1]
        layers: list[Layer] = []
        for row, test in enumerate(group):
            cycles, values = test.watched
            end = max(test.last, cycles[-1], 1)

            def height(level: Floats, row: int = row, stable: float = test.drop.stable) -> Floats:
                # The limit lies a quarter of a strip below the stable level.
                return row + np.clip(
                    (level / (stable or np.nan) - 1) / criterion.drop / 4, -0.55, 0.3
                )

            layers.append(Line([0, 1], [row - 0.25] * 2, "Limit", "guide"))
            layers.append(Line(cycles / end, height(values), "", "trace"))
            layers += _marks(test, cycles, height(values), 1 / end)
        names = [f"{test.name[-20:]}: {test.life:,.0f}" for test in group]
        part = f" ({figure + 1} of {figures})" if figures > 1 else ""
        yield Chart(
            f"histories-{figure + 1}" if figure else "histories",
            f"Each specimen's {watched}{part}",
            Axis("Share of the test's cycles", limits=(-0.01, 1.06)),
            Axis("Specimen and life", limits=(-0.7, len(group) - 0.5), categories=names),
            layers,
            f"Each strip is the {watched} as a share of its stable level, cut off beyond twice the "
            f"drop. {_MARKS}",
        )


def _watched(criterion: FailureCriterion) -> str:
    return "Peak load" if criterion.of == "load" else "Stiffness"


def _history(test: SpecimenLife, criterion: FailureCriterion, name: str) -> Chart:
    unit = test.load.unit if test.load and criterion.of == "load" else test.stiffness_unit
    layers = [
        Line(*test.watched, "", "trace"),
        *_limit(test, criterion),
        *_marks(test, *test.watched),
    ]
    axes = Axis("Cycle"), Axis(labelled(_watched(criterion), unit))
    return Chart(name, f"{_watched(criterion)} of {test.name}", *axes, layers, _MARKS)


def _limit(test: SpecimenLife, criterion: FailureCriterion, sign: float = 1) -> list[Layer]:
    limit = sign * (1 - criterion.drop) * test.drop.stable
    return [Line(test.watched[0][[0, -1]], [limit] * 2, "Limit", "guide")]


def _marks(
    test: SpecimenLife, cycles: Floats, values: Floats, scale: float = 1, series: int | None = None
) -> list[Layer]:
    """The end of the life and the half-life cycle. With a `series`, they take its colour."""
    at = np.array([test.life, test.half_life["cycle"]])
    x, y = scale * at, np.interp(at, cycles, values)
    end = "Runout" if test.runout else "Failure"
    style: Literal["runout", "filled", "flagged"] = "flagged" if series is None else "filled"
    style = "runout" if test.runout else style
    labels = (end, "Half-life cycle") if series is None else ("", "")
    colours = (2, 0) if series is None else (series, series)
    names = [f"{test.name}, cycle {cycle:,.0f}" for cycle in at]
    return [
        Points(x[:1], y[:1], labels[0], style, colours[0], names[:1]),
        Points(x[1:], y[1:], labels[1], "open", colours[1], names[1:]),
    ]


def _loops(tests: Sequence[SpecimenLife]) -> Chart | None:
    tests = [test for test in tests if test.loops] if len(tests) > 1 else [*tests]
    if not (tests and tests[0].loops and tests[0].load and tests[0].deformation):
        return None
    first = tests[0]
    drawn = [(test.name, test.loops[0]) for test in tests if not test.loop_missing]
    if len(tests) == 1:
        half = first.half_life["cycle"]
        drawn = [
            (f"Cycle {loop.cycle:,.0f}{' (half-life)' * (loop.cycle == half)}", loop)
            for loop in sorted(first.loops, key=lambda loop: loop.cycle)
        ]
    load, deformation = tests[0].load, tests[0].deformation
    strain = deformation.key == "strain"
    layers = [
        Line(loop.deformation * (100 if strain else 1), loop.load, label, series=series)
        for series, (label, loop) in enumerate(drawn)
    ]
    title = f"Loops of {first.name}" if len(tests) == 1 else "Half-life loops"
    x = Axis(labelled(deformation.label, "%" if strain else deformation.unit))
    return Chart("loops", title, x, Axis(labelled(load.label, load.unit)), layers)


def _hardening(tests: Sequence[SpecimenLife], criterion: FailureCriterion) -> Chart | None:
    if not (load := next((test.load for test in tests if test.load), None)):
        return None
    layers: list[Layer] = []
    for series, test in enumerate(tests):
        known = [name for name in ("load_max", "load_min") if test.cycles[name].notna().any()]
        known = known or ["load_range"]
        # The marks go on the peak that was judged.
        compressive = -test.half_life["load_min"] > 5 * test.half_life["load_max"]
        for column in known:
            marked = column == known[-1 if compressive else 0]
            layers += _trace(test, column, series if len(tests) > 1 else None, marked)
        if len(tests) == 1 and criterion.of == "load":
            layers += _limit(test, criterion, -1 if compressive else 1)
    caption = f"The highest and lowest load of the recorded cycles. {_MARKS}"
    axes = Axis("Cycle", log=True), Axis(labelled(load.label, load.unit))
    return Chart("hardening", "Hardening and softening", *axes, layers, caption)


def _stiffness(tests: Sequence[SpecimenLife], criterion: FailureCriterion) -> Chart | None:
    layers: list[Layer] = []
    for series, test in enumerate(tests):
        layers += _trace(test, "stiffness", series if len(tests) > 1 else None, marked=True)
    if layers and len(tests) == 1 and criterion.of == "stiffness":
        layers += _limit(tests[0], criterion)
    axes = Axis("Cycle", log=len(tests) > 1), Axis(labelled("Stiffness", tests[0].stiffness_unit))
    caption = f"Load range over deformation range. {_MARKS}"
    return Chart("stiffness", "Stiffness", *axes, layers, caption) if layers else None


def _trace(test: SpecimenLife, column: str, series: int | None, marked: bool) -> list[Layer]:
    rows = test.cycles.dropna(subset=column)
    cycles, values = rows["cycle"].to_numpy(), rows[column].to_numpy()
    if not len(rows):
        return []
    line = Line(cycles, values, test.name, "trace", series or 0)
    return [line, *(_marks(test, cycles, values, series=series) if marked else [])]
