"""An entry in an engineer's terms: the few numbers that matter, and its lines on a chart."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from fitlab.curves.calibrations import Duty, NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis
from fitlab.errors import CurveError
from fitlab.library.schema import AnyEntry
from fitlab.summary import rounded
from fitlab.summary.chart import Axis, Chart, Line
from fitlab.units import YEAR

_STRESS_LIVES = (1e5, 2e6, 1e7)
_STRAIN_LIVES = (1e2, 1e3, 1e4, 1e5)
_MOST_IN_AN_OVERLAY = 12
_OF_A_FATIGUE_LIMIT = ("mean", "scatter", "mean fatigue limit", "lower limit")
_ROLE_UNITS = {"stress": "MPa", "strain": "mm/mm", "force": "N", "torque": "Nm"}


def reference_lives(curve: Curve) -> tuple[float, ...]:
    return _STRAIN_LIVES if curve.low_cycle else _STRESS_LIVES


def bases(curve: Curve) -> list[Basis]:
    """The lines that a curve holds, its design line first."""
    stored = [Basis(line.survival, line.confidence) for line in curve.design_lines]
    found = []
    for basis in dict.fromkeys([curve.design, *stored, Basis(0.5)]):
        try:
            curve.line(basis.survival, basis.confidence).life(1.0)
        except CurveError:
            continue
        found.append(basis)
    return found


def key_values(entry: AnyEntry) -> dict[str, float | None]:
    """What a designer takes from an entry."""
    if isinstance(entry, Curve):
        return {
            f"{_line_name(entry, basis)} at {rounded(cycles)}": float(
                entry.line(basis.survival, basis.confidence).level(cycles)
            )
            for basis in bases(entry)
            for cycles in reference_lives(entry)
        }
    if isinstance(entry, NotchCalibration):
        return {"a": entry.a, "b": entry.b, "Kf at Kt = 2": float(entry.kf(2))}
    if isinstance(entry, Duty):
        return {"design cycles": entry.design_cycles, "years": entry.design_life_seconds / YEAR}
    return {"mean fatigue limit": entry.mean, "lower limit": entry.lower_limit}


def unit_of_value(name: str, entry: AnyEntry) -> str | None:
    """The unit of an entry's constant, parameter or key value, or of a specimen's value."""
    own: str | None = getattr(entry, "unit", None)
    words = set(name.replace("_", " ").split())
    if entry.kind == "fatigue-limit" and name in _OF_A_FATIGUE_LIMIT:
        return own
    if name in ("fatigue_limit", "threshold", "coefficient", "swt"):
        return own
    if name in ("modulus", "fatigue_strength_coefficient", "cyclic_strength_coefficient"):
        return "MPa"
    if words & {"length", "radius"}:
        return "mm"
    if "ratio" in words:
        return None
    # A role that the curve is of has the curve's unit, which may be none.
    if (quantity := getattr(entry, "quantity", None)) and name.startswith(f"{quantity}_"):
        return own
    return next((unit for word, unit in _ROLE_UNITS.items() if word in words), None)


def _line_name(curve: Curve, basis: Basis) -> str:
    if basis == curve.design:
        return "design strength"
    return "median strength" if basis == Basis(0.5) else f"strength ({basis})"


def curve_chart(curve: Curve, title: str) -> Chart:
    lines = [
        _drawn(curve, basis, str(basis), "design" if basis == curve.design else "main", index)
        for index, basis in enumerate(bases(curve))
    ]
    return Chart("curve", title, Axis("Cycles", log=True), Axis(curve.axis_label, log=True), lines)


def overlays(entries: Mapping[str, AnyEntry]) -> list[Chart]:
    """The design lines of curves that share an axis, a legible number to a chart."""
    groups: dict[str, list[tuple[str, Curve]]] = {}
    for name, entry in entries.items():
        if isinstance(entry, Curve):
            groups.setdefault(entry.axis_label, []).append((name, entry))
    return [
        _overlay(f"overlay-{number}", label, curves)
        for number, (label, curves) in enumerate(groups.items())
        if len(curves) > 1
    ]


def _overlay(slug: str, label: str, curves: list[tuple[str, Curve]]) -> Chart:
    shown = curves[:_MOST_IN_AN_OVERLAY]
    lines = [_drawn(c, c.design, name, "main", index) for index, (name, c) in enumerate(shown)]
    caption = "Each curve's design line, dashed outside its tests."
    if len(curves) > len(shown):
        caption += f" The first {len(shown)} of {len(curves)} curves are shown."
    return Chart(slug, label, Axis("Cycles", log=True), Axis(label, log=True), lines, caption)


def _drawn(
    curve: Curve, basis: Basis, label: str, style: Literal["main", "design"], series: int
) -> Line:
    low, high = _span(curve)
    cycles = np.geomspace(low, high, 121)
    level = curve.line(basis.survival, basis.confidence).level(cycles)
    return Line(
        cycles,
        np.where(level > 0, level, np.nan),
        label,
        style,
        series,
        curve.outside(level),
    )


def _span(curve: Curve) -> tuple[float, float]:
    if curve.tested:
        return curve.tested.cycles[0] / 3, curve.tested.cycles[1] * 3
    return (1e1, 1e6) if curve.low_cycle else (1e4, 1e9)
