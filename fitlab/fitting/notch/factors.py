"""The three ways to a set of Kf: a table of them, specimens at several Kt, or library curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fitlab.arrays import Bools, Floats, as_floats
from fitlab.curves.curve import Curve
from fitlab.errors import FitError, InputError
from fitlab.fitting.notch import view
from fitlab.fitting.notch.calibrate import Notches
from fitlab.fitting.notch.strengths import NotchCurve, StrengthRatios, strength_ratios
from fitlab.fitting.sample import Sample, column, excluded_by_user, left_out_notices, take_sample
from fitlab.fitting.sn.diagnostics import Diagnostics
from fitlab.fitting.sn.fit import curve_of
from fitlab.fitting.sn.models import basquin
from fitlab.fitting.sn.notices import of_checks
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice
from fitlab.summary.record import Record

_SMOOTH = 1.1  # the largest Kt of an unnotched specimen, such as an hourglass


@dataclass(frozen=True, eq=False)
class NotchFactors:
    """`ratios` is None for a table of Kf, whose `excluded` rows are points too."""

    notches: Notches
    records: tuple[Record, ...]
    warnings: tuple[Notice, ...]
    ratios: StrengthRatios | None = None
    excluded: Notches | None = None


def from_table(specimens: Specimens) -> NotchFactors:
    kt, kf, radius = _kt(specimens), specimens.values("kf"), _radius(specimens)
    _refuse(specimens, "kf", kf <= 0, "Kf must be above zero.")
    whole = np.isfinite(kt) & np.isfinite(kf)
    notes = _notes(specimens, whole, "no Kt or no Kf")
    used = notes == ""
    if not used.any():
        raise FitError("No row has both a Kt and a Kf.")
    values = {"kt": kt, "kf": kf} | (
        {"notch_radius": radius} if specimens.has("notch_radius") else {}
    )
    records = tuple(
        Record(
            name,
            int(specimens.rows[index]),
            "used" if used[index] else "left-out",
            {role: _known(array[index]) for role, array in values.items()},
            notes[index],
        )
        for index, name in enumerate(specimens.names)
    )
    notches, crossed = Notches(kt, kf, radius, tabulated=True), whole & excluded_by_user(specimens)
    found = _table_warnings(specimens, used, records)
    excluded = notches.take(crossed) if crossed.any() else None
    return NotchFactors(notches.take(used), records, found, excluded=excluded)


def from_specimens(specimens: Specimens, cycles: float, survival: float) -> NotchFactors:
    """One straight S-N line for each Kt, and for each radius that shares a Kt."""
    kt, radius = np.round(_kt(specimens), 6), np.nan_to_num(_radius(specimens), posinf=0.0)
    notes = _notes(specimens, np.isfinite(kt), "no Kt")
    known = notes == ""
    _check_series(kt[known], "Give the smooth specimens Kt = 1.")
    radius[kt == kt[known].min()] = 0.0
    # A notch all of whose specimens are excluded has no series.
    groups = [group for group in _groups(kt, radius) if (group[2] & known).any()]
    apart = ~np.any([rows for _, _, rows in groups], axis=0)
    records = [
        Record(name, int(row), "left-out", note=note)
        for name, row, note, lost in zip(specimens.names, specimens.rows, notes, apart, strict=True)
        if lost
    ]
    found, series = list(_table_warnings(specimens, known, records)), []
    for value, root, rows in groups:
        label = view.label(value, root)
        try:
            curve, sample, notices = _straight_line(specimens.take(rows))
        except FitError as error:
            raise FitError(f"{label}: {error} Or leave that notch out with --where.") from None
        series.append(NotchCurve(value, curve, root, sample))
        records += [replace(item, values={"kt": value, **item.values}) for item in sample.records]
        found += [Notice(notice.code, label + ": " + notice.message) for notice in notices]
    records.sort(key=lambda record: record.row or 0)
    return _from_series(series, cycles, survival, tuple(records), tuple(found))


def from_curves(
    curves: Sequence[Curve],
    kt: Sequence[float],
    radii: Sequence[float],
    cycles: float,
    survival: float,
) -> NotchFactors:
    if isinstance(curves, Curve) or not all(isinstance(curve, Curve) for curve in curves):
        raise InputError('curves must be a list of curves, such as library["name"] or fit.curve.')
    values = np.atleast_1d(as_floats(kt, "--kt"))
    if values.shape != (len(curves),):
        raise InputError(f"Give one --kt for each of the {len(curves)} curves, in their order.")
    if (values < 1).any():
        raise InputError("Kt cannot be below 1.")
    _check_series(values, "Add the curve of smooth specimens, with --kt 1.")
    smooth = int(values.argmin())
    if (values == values[smooth]).sum() > 1:
        raise InputError("Two curves have the Kt of the smooth specimens. Keep one.")
    if len(radii) not in (0, len(curves) - 1):
        raise InputError(f"Give one --radius for each of the {len(curves) - 1} notched curves.")
    roots: list[float | None] = [*radii] or [None] * (len(curves) - 1)
    roots.insert(smooth, None)
    series = sorted(map(NotchCurve, values.tolist(), curves, roots), key=lambda item: item.kt)
    records = tuple(
        Record(item.curve.name or f"curve of Kt = {item.kt:g}", None, "used", {"kt": item.kt})
        for item in series
    )
    cautions = tuple(notice for curve in curves for notice in curve.cautions)
    return _from_series(series, cycles, survival, records, cautions)


def _straight_line(specimens: Specimens) -> tuple[Curve, Sample, tuple[Notice, ...]]:
    """As `fit sn` has it, but with no advice to use options that this fit lacks."""
    sample = take_sample(specimens, specimens.level().role)
    estimate = basquin.fit(sample, "lognormal", None)
    checks = Diagnostics(sample, estimate, None, 0.5)
    notices = (*sample.warnings, *of_checks(checks))
    return curve_of(specimens, sample, estimate), sample, notices


def _from_series(
    series: Sequence[NotchCurve],
    cycles: float,
    survival: float,
    records: tuple[Record, ...],
    found: tuple[Notice, ...],
) -> NotchFactors:
    ratios = strength_ratios(series, cycles, survival)
    kt = np.array([item.kt for item in series[1:]])
    radius = np.array([item.radius or np.nan for item in series[1:]])
    notches = Notches(kt, ratios.kf, radius, False, ratios.errors(), ratios.freedoms)
    return NotchFactors(notches, records, (*found, *view.curve_warnings(ratios)), ratios)


def _groups(kt: Floats, radius: Floats) -> list[tuple[float, float | None, Bools]]:
    """Measured radii differ a little; only a clear step separates the specimens of one Kt."""
    groups = []
    for value in np.unique(kt[np.isfinite(kt)]).tolist():
        rows = kt == value
        given = np.unique(radius[rows & (radius > 0)])
        sizes = np.searchsorted(given[1:][given[1:] > 1.2 * given[:-1]], radius, side="right")
        for size in np.unique(sizes[rows]):
            members = rows & (sizes == size)
            roots = radius[members & (radius > 0)]
            groups.append((value, float(np.median(roots)) if len(roots) else None, members))
    return groups


def _check_series(kt: Floats, remedy: str) -> None:
    if len(set(kt.tolist())) < 2:
        same = f"Every Kt is {kt[0]:g}" if len(kt) else "No test has a Kt"
        raise FitError(
            f"{same}, so the slope is not identifiable. Kf needs a smooth series (Kt = 1) and "
            "at least one notched series."
        )
    if kt.min() > _SMOOTH:
        raise FitError(
            f"Kf is the smooth strength over the notched one, but the lowest Kt is {kt.min():g}. "
            f"{remedy}"
        )


def _kt(specimens: Specimens) -> Floats:
    kt = specimens.values("kt")
    _refuse(specimens, "kt", kt < 1, "Kt cannot be below 1.")
    return kt


def _radius(specimens: Specimens) -> Floats:
    radius = column(specimens, "notch_radius")
    _refuse(specimens, "notch_radius", radius < 0, "a root radius cannot be negative.")
    return np.where(radius > 0, radius, np.nan)


def _notes(specimens: Specimens, usable: Bools, reason: str) -> NDArray[np.object_]:
    """Why each row is left out, or ""."""
    return np.where((specimens.excluded == "") & ~usable, reason, specimens.excluded)


def _table_warnings(
    specimens: Specimens, used: Bools, records: Sequence[Record]
) -> tuple[Notice, ...]:
    bare = specimens.has("notch_radius") and not specimens.column("notch_radius").unit
    chosen = set(specimens.take(excluded_by_user(specimens)).names)
    return (
        *specimens.take(used).mixed_conditions(("kt",), by=False),
        *left_out_notices([record for record in records if record.name not in chosen]),
        *[view.RADIUS_UNIT] * bare,
    )


def _refuse(specimens: Specimens, role: str, wrong: Bools, message: str) -> None:
    if wrong.any():
        row, header = int(specimens.rows[wrong][0]), specimens.column(role).header
        raise InputError(message, file=specimens.source.file, row=row, column=header)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
