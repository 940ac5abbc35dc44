"""Figures of rig logs: loops, hardening and stiffness."""

from collections.abc import Sequence

import numpy as np

from fitlab.reduction.rig.lives import Criterion, Loop, Tested
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points

_MOST_SPECIMENS = 12


def rig_charts(tests: Sequence[Tested], criterion: Criterion) -> list[Chart]:
    """The figure that shows the failure criterion leads, unless there are loops to show."""
    shown = tests[:_MOST_SPECIMENS]
    loops, hardening, stiffness = _loops(shown), _hardening(shown), _stiffness(shown, criterion)
    order = (
        (loops, hardening, stiffness) if criterion.of == "load" else (stiffness, loops, hardening)
    )
    return [chart for chart in order if chart is not None]


def _loops(tests: Sequence[Tested]) -> Chart | None:
    first = tests[0]
    drawn: list[tuple[str, Loop]] = [(test.name, test.loops[0]) for test in tests if test.loops]
    if len(tests) == 1:
        loops = sorted(first.loops, key=lambda loop: loop.cycle)
        drawn = [(f"Cycle {loop.cycle:,.0f}", loop) for loop in loops]
    if not (drawn and first.load and first.deformation):
        return None
    strain = first.deformation.key == "strain"
    layers = [
        Line(loop.deformation * (100 if strain else 1), loop.load, label, series=series)
        for series, (label, loop) in enumerate(drawn)
    ]
    title = f"Loops of {first.name}" if len(tests) == 1 else "Half-life loops"
    x = Axis("Strain (%)" if strain else first.deformation.header)
    return Chart("loops", title, x, Axis(first.load.header), layers)


def _hardening(tests: Sequence[Tested]) -> Chart | None:
    if tests[0].load is None:
        return None
    layers: list[Layer] = []
    for series, test in enumerate(tests):
        known = [name for name in ("load_max", "load_min") if test.cycles[name].notna().any()]
        for column in known or ["load_range"]:
            rows = test.cycles.dropna(subset=column)
            layers.append(Line(rows["cycle"], rows[column], test.name, "trace", series))
        layers += _failure(test, (known or ["load_range"])[0], series)
    caption = "The highest and lowest load of every recorded cycle. A dot marks failure."
    axes = Axis("Cycle", log=True), Axis(tests[0].load.header)
    return Chart("hardening", "Hardening and softening", *axes, layers, caption)


def _stiffness(tests: Sequence[Tested], criterion: Criterion) -> Chart | None:
    layers: list[Layer] = []
    for series, test in enumerate(tests):
        if len(rows := test.cycles.dropna(subset="stiffness")):
            layers.append(Line(rows["cycle"], rows["stiffness"], test.name, "trace", series))
            layers += _failure(test, "stiffness", series)
    if len(tests) == 1 and criterion.of == "stiffness":
        limit = (1 - criterion.drop) * tests[0].drop.stable
        layers.append(Line(tests[0].cycles["cycle"].iloc[[0, -1]], [limit] * 2, "Limit", "guide"))
    unit = tests[0].stiffness_unit
    axes = Axis("Cycle", log=len(tests) > 1), Axis(f"Stiffness ({unit})" if unit else "Stiffness")
    caption = "Load range over deformation range. A dot marks failure."
    return Chart("stiffness", "Stiffness", *axes, layers, caption) if layers else None


def _failure(test: Tested, column: str, series: int) -> list[Points]:
    rows = test.cycles.dropna(subset=column)
    if test.runout or not len(rows):
        return []
    value = np.interp(test.life, rows["cycle"], rows[column])
    return [Points([test.life], [value], series=series, names=[test.name])]
