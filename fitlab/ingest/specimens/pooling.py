"""Notice tests of different series in one table: by their stated conditions, and by their lives."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fitlab.arrays import Floats, Ints
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.ingest.specimens.column import BLOCK, FILE, SECTION, Column, label
from fitlab.summary import Notice, rounded

# How far a condition may wander within one series: (absolute, as a share).
_CONDITIONS = {
    "stress_ratio": (0.05, 0.1),
    "strain_ratio": (0.05, 0.1),
    "temperature": (10.0, 0.01),
    "kt": (0.0, 0.02),
    SECTION: (0.0, 0.0),
}
_OF_THE_SPECIMEN = (None, "notch_radius", "thickness", "diameter", "width", "area", "frequency",
                    "tensile_strength", "yield_strength", "modulus")  # fmt: skip
_FALSE_ALARMS = 0.002
"""The chance that any column of a table of one series is named."""
_LEAST_FACTOR = 1.5
_MOST_SERIES = 1000


def stated_differences(
    frame: pd.DataFrame, columns: Sequence[Column], expected: Sequence[str], by: bool
) -> Iterator[Notice]:
    """Several stress ratios, temperatures, Kt or titled sections."""
    for column in columns:
        key = column.role or column.name
        if key not in _CONDITIONS or key in expected or _is_blocks(frame, column):
            continue
        series = frame[column.name].dropna()
        if _varies(series, *_CONDITIONS[key]) and not _is_incidental(frame, column):
            found = list(dict.fromkeys(_shown(value) for value in series.unique().tolist()))
            values = ", ".join(found[:5]) + (", ..." if len(found) > 5 else "")
            yield Notice(
                "mixed-conditions",
                f'The tests differ in "{column.header or column.name}" ({values}) and were taken '
                f"together. {_advice(frame, column, by)}",
            )


def split_lives(
    frame: pd.DataFrame, columns: Sequence[Column], levels: Floats, by: bool
) -> Iterator[Notice]:
    """Columns whose values sort the failures in `frame` onto different curves."""
    x, y = np.log10(levels), np.log10(frame["cycles"].to_numpy())
    groups = {
        column: codes
        for column in columns
        if _may_split(frame, column) and (codes := _groups(frame[column.name])) is not None
    }
    found: list[tuple[Column, float]] = []
    for column, codes in groups.items():
        blocks = _is_blocks(frame, column)
        overlap = _overlap(x, codes) or _overlap(y, codes)
        chance, factor = _difference(x, y, codes) if overlap or blocks else (1.0, 1.0)
        differs = chance * len(groups) < _FALSE_ALARMS and factor > _LEAST_FACTOR
        if differs or (blocks and _start_anew(x, y, codes)):
            found.append((column, factor))
    if not found:
        return
    first, factor = found[0]
    if _is_blocks(frame, first):
        parts = ", ".join(frame[first.name].unique()[:6])
        finding = f"Empty rows divide the table into series ({parts})"
    else:
        names = " and ".join(f'"{column.header or column.name}"' for column, _ in found[:4])
        finding = f"At one load, lives differ by a factor of {rounded(factor, 2)} with {names}"
    message = f"{finding}, and the tests were taken together. {_advice(frame, first, by)}"
    yield Notice("mixed-conditions", message)


def _is_blocks(frame: pd.DataFrame, column: Column) -> bool:
    return column.name == SECTION and str(frame[SECTION].iloc[0]).startswith(BLOCK)


def _may_split(frame: pd.DataFrame, column: Column) -> bool:
    """What is known before a test, as against what came of it."""
    if column.name == SECTION:
        return _is_blocks(frame, column)
    found = words_of(column.header or "").tags & {
        "comment",
        "failed",
        "runout",
        "outcome",
        "cycles",
    }
    return (
        column.role in _OF_THE_SPECIMEN
        and not found
        and (column.name == FILE or bool(column.header))
    )


def _groups(series: "pd.Series[Any]") -> Ints | None:
    if series.dtype.kind not in "iufb":
        series = series.str.casefold()
    codes, values = pd.factorize(series, use_na_sentinel=False)
    several = (np.bincount(codes) > 1).sum() > 1
    return codes if several and len(values) <= min(len(codes) / 2.5, _MOST_SERIES) else None


def _ranges(values: Floats, codes: Ints) -> Floats:
    found = pd.Series(values).groupby(codes).agg(["min", "max"]).sort_values("min")
    return found.to_numpy()


def _overlap(values: Floats, codes: Ints) -> bool:
    """Whether the groups share much of their range. If not, a column may just follow the load."""
    ranges = _ranges(values, codes)
    shared = np.minimum(np.maximum.accumulate(ranges[:-1, 1]), ranges[1:, 1]) - ranges[1:, 0]
    return bool(shared.max() > np.ptp(values) / 4 or np.ptp(values) == 0)


def _start_anew(x: Floats, y: Floats, codes: Ints) -> bool:
    """Whether blocks each run through their loads in order, and cover the same lives."""
    steps = [np.diff(x[codes == code]) for code in range(min(codes.max() + 1, 20))]
    ordered = sum(np.count_nonzero(s) > 1 and (min(s) >= 0 or max(s) <= 0) for s in steps)
    whole = np.diff(x)
    return bool(ordered > 1 and min(whole) < 0 < max(whole) and _overlap(y, codes))


def _difference(x: Floats, y: Floats, codes: Ints) -> tuple[float, float]:
    """The F test's p for a level of each group's own, and the factor in life between the extremes.

    The curve may bend, so that a column which follows the load does not stand in for a bend.
    """
    from scipy.special import fdtrc

    count, sizes = len(y), np.bincount(codes)
    degree = min(len(np.unique(x)) - 1, 2 if count > 7 else 1)
    terms = np.vander(x - x.mean(), degree + 1)[:, :-1]

    def within(values: Floats, of: Ints) -> Floats:
        return np.asarray(values - (np.bincount(of, values) / np.bincount(of))[of])

    squares = []
    for of in (np.zeros_like(codes), codes):
        design = np.array([within(term, of) for term in terms.T]).reshape(degree, count).T
        slopes = np.linalg.lstsq(design, within(y, of), rcond=None)[0] if degree else np.zeros(0)
        squares.append(float(np.sum((within(y, of) - design @ slopes) ** 2)))
    extra, left = len(sizes) - 1, count - len(sizes) - degree
    if left < 2:
        return 1.0, 1.0
    ratio = (squares[0] - squares[1]) / extra / max(squares[1] / left, 1e-12)
    offsets = (np.bincount(codes, y - terms @ slopes) / sizes)[sizes > 1]
    return float(fdtrc(extra, left, max(ratio, 0))), float(10 ** min(np.ptp(offsets), 9))


def _advice(frame: pd.DataFrame, column: Column, by: bool) -> str:
    name, value = column.header or column.name, frame[column.name].dropna().tolist()[0]
    if isinstance(value, float) and column.header:
        value /= column.factor
    choice = f'--where "{name}={label(value)}".'
    flag = name if name.replace("_", "").isalnum() else f'"{name}"'
    return (
        f"Separate them with --by {flag}, or choose as in {choice}"
        if by
        else f"Choose as in {choice}"
    )


def _is_incidental(frame: pd.DataFrame, column: Column) -> bool:
    """A derived stress ratio moves in a series at one mean stress, and under strain control."""
    if column.role != "stress_ratio" or not column.derived_from:
        return False
    held = (role for role in column.derived_from if role.endswith(("_mean", "_min")))
    if any(not _varies(frame[role].dropna(), 0.0, 0.02) for role in held):
        return True
    strained = "strain_amplitude" in frame or "strain" in frame
    return strained and not _varies(frame[column.name].dropna(), 0.4, 0.0)


def _shown(value: object) -> str:
    return rounded(value, 3) if isinstance(value, float) and np.isfinite(value) else label(value)


def _varies(series: "pd.Series[Any]", absolute: float, share: float) -> bool:
    if series.dtype.kind not in "iuf":
        return len({str(text).casefold() for text in series}) > 1
    if series.nunique() < 2:
        return False
    low, high = float(series.min()), float(series.max())
    return high - low > max(absolute, share * min(abs(low), abs(high)))
