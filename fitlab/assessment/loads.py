"""Every way to state a load, brought to one form: blocks of cycles in MPa."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats, as_floats
from fitlab.assessment.options import Given
from fitlab.errors import InputError, suggestion
from fitlab.options import flag, number
from fitlab.options.sizes import LARGEST, SIZES, sized
from fitlab.signals.cycles import Cycles
from fitlab.signals.cycles_view import filter_charts
from fitlab.signals.rainflow import rainflow
from fitlab.summary import Notice, Source
from fitlab.summary.chart import Chart
from fitlab.units import Quantity, find_unit, quantity

LEVELS = ("amplitude", "range", "maximum", "minimum", "mean")
COLUMNS = {
    "stress_amplitude": "amplitude",
    "stress_range": "range",
    "stress_max": "maximum",
    "stress_min": "minimum",
    "stress_mean": "mean",
    "count": "count",
}


@dataclass(frozen=True)
class Load:
    """One of several nominal stresses that act together, each with its own `kt`.

    Parameters
    ----------
    stress : float or str, or a pair of them
        One steady value, or the two extremes of the cycle. In MPa, unless given as text with a
        unit. The first extremes of all loads act at the same moment, and so do the second.
    kt : float, optional
        This load's stress concentration factor, for local strain. By default, the assessment's.
    name : str
        What the report calls it.

    Examples
    --------
    >>> import fitlab
    >>> weld = fitlab.load_library()["en1993/71"]
    >>> loads = [fitlab.Load([0, 60], name="pressure"), fitlab.Load([0, 11], name="bending")]
    >>> round(fitlab.assess(weld, loads).cycles_to_failure)
    2000000
    """

    stress: Quantity | Sequence[Quantity] | Floats
    kt: float | None = None
    name: str = "load"

    def __post_init__(self) -> None:
        if self.kt is not None:
            name = f'The kt of "{self.name}"'
            sized(number(self.kt, name), SIZES["kt"], name)

    def ends(self) -> Floats:
        """The stress at both extremes of the cycle, in MPa."""
        values = _typed_stresses(self.stress, f'The stress of "{self.name}"')
        if values.shape not in ((1,), (2,)):
            raise InputError(
                f'The stress of "{self.name}" must be one steady value or the two ends of a cycle.'
            )
        return np.broadcast_to(values, 2)


@dataclass(frozen=True, eq=False)
class Blocks:
    """One repeat of the load. `mean` is None where it is not known.

    `size` is the amplitude, or the maximum where nothing else was given. `duration` is in
    seconds. `parts` are the loads that were added up, if it was given as such. `figures` show a
    log before and after its filters.
    """

    size: Floats
    mean: Floats | None
    count: Floats
    measure: Literal["amplitude", "maximum"] = "amplitude"
    counted: bool = False
    duration: float | None = None
    parts: tuple[Load, ...] = ()
    sources: tuple[Source, ...] = ()
    warnings: tuple[Notice, ...] = ()
    figures: tuple[Chart, ...] = ()

    @property
    def constant(self) -> bool:
        """Whether all cycles are alike."""
        return not len(self.size) or not (
            np.ptp(self.size) or (self.mean is not None and np.ptp(self.mean))
        )

    @property
    def peak(self) -> float:
        """The largest stress of either sign, as far as it is known."""
        peaks = self.size if self.mean is None else self.size + np.abs(self.mean)
        return float(peaks.max(initial=0.0))


def stresses(value: Any, name: str) -> Floats:
    """A stress or a list of them, each a number in MPa or text with a unit."""
    items = [value] if isinstance(value, str) else value
    kinds = set(map(type, items)) if isinstance(items, list | tuple) else {type(items)}
    if bool in kinds:
        raise InputError(f"{name} must be a stress, not true or false.")
    if str in kinds:
        items = [quantity(v, "stress", name) if isinstance(v, str) else v for v in items]
    values = np.atleast_1d(as_floats(items, name))
    if values.ndim != 1 or np.abs(values).max(initial=0.0) > LARGEST:
        raise InputError(f"{name} must be a stress or a plain list of stresses.")
    return values


def _typed_stresses(value: Any, name: str) -> Floats:
    """As `stresses`, refusing bare numbers that are surely not in MPa."""
    values = stresses(value, name)
    typed = value if isinstance(value, list | tuple) else [value]
    if len(values) and not any(isinstance(item, str) for item in typed):
        sized(values[np.abs(values).argmax()], SIZES["amplitude"], name)
    return values


def blocks_of(loads: Any, given: Given) -> Blocks:
    """The load of an assessment, from `loads` or else from the constant-amplitude options."""
    levels = {
        name: _typed_stresses(given.take(name), flag(name)) for name in LEVELS if name in given
    }
    if loads is None:
        if not levels:
            raise InputError(
                "There is no load. Give --amplitude, --range, --maximum with --minimum, "
                "--spectrum, --history or --log."
            )
        return _from_levels(levels, given.take("count"))
    if levels:
        raise InputError(
            f"{flag(next(iter(levels)))} belongs to a constant-amplitude load, and another load "
            "is given as well. For a steady stress on top of that, use --residual-stress."
        )
    if isinstance(loads, Blocks):
        return loads
    if isinstance(loads, Cycles):
        return from_cycles(loads)
    if isinstance(loads, Load):
        loads = [loads]
    if isinstance(loads, list | tuple) and loads and all(isinstance(x, Load) for x in loads):
        return _from_parts(tuple(loads))
    if is_inline(loads) or hasattr(loads, "columns"):
        return from_table(loads)
    return _from_history(loads)


def is_inline(spectrum: Any) -> bool:
    """Whether a spectrum is given as its columns or its rows, and not as a file."""
    return isinstance(spectrum, Mapping) or _is_rows(spectrum)


def _is_rows(table: Any) -> bool:
    listed = isinstance(table, list | tuple) and len(table) > 0
    return listed and all(isinstance(row, Mapping) for row in table)


def from_table(table: Any) -> Blocks:
    """A spectrum with the columns of a spectrum file: a mapping, a DataFrame or a list of rows."""
    if _is_rows(table):
        if any(row.keys() != table[0].keys() for row in table):
            raise InputError("Every row of a spectrum needs the same keys.")
        table = {name: [row[name] for row in table] for name in table[0]}
    for name in table:
        if name not in COLUMNS:
            raise InputError(f'A spectrum has no column "{name}". {suggestion(str(name), COLUMNS)}')
    levels = {COLUMNS[name]: table[name] for name in table if table[name] is not None}
    if "count" not in levels:
        raise InputError("A spectrum needs a count for each stress.")
    count = levels.pop("count")
    return _from_levels(levels, count)


def _from_history(history: ArrayLike) -> Blocks:
    if isinstance(history, str) or hasattr(history, "__fspath__"):
        raise InputError("assess takes loads held in memory. For a file, use fitlab.assess_case.")
    if hasattr(history, "channels"):
        raise InputError('Count the log first: fitlab.count(log, channel="NAME") gives the load.')
    if np.isscalar(history):
        raise InputError("Say what a single stress is: amplitude=, range= or maximum=.")
    if isinstance(history, list | tuple) and any(isinstance(item, str) for item in history):
        history = stresses(history, "The history")
    return from_cycles(rainflow(history, residue="repeat", unit="MPa"))


def from_cycles(cycles: Cycles) -> Blocks:
    """Counted cycles, provided that they are of stress."""
    notices, unit = list(cycles.warnings), find_unit(cycles.unit)
    if cycles.pressure:
        raise InputError(
            "The cycles are of pressure, not of stress. Count the log with --scale, the MPa of "
            "stress for one unit of it."
        )
    if cycles.unit is None:
        how = "--unit" if cycles.sources else 'rainflow(unit="MPa")'
        text = f"The cycles have no unit and are taken as MPa. State it with {how}."
        notices.append(Notice("unit-assumed", text))
    elif unit is None or unit.dimension != "stress":
        raise InputError(
            f'The cycles are in "{cycles.unit}", which is not a unit of stress. Count the log '
            "with --modulus, --area or --scale, which turn it into stress."
        )
    if cycles.residue == "discard":
        text = "The residue was discarded, and with it the largest range: the damage is too low."
        notices.append(Notice("residue-discarded", text))
    factor = unit.factor if unit else 1.0
    return Blocks(
        stresses(cycles.range * (factor / 2), "The history"),
        stresses(cycles.mean * factor, "The history"),
        cycles.count,
        counted=True,
        duration=cycles.duration or None,
        sources=cycles.sources,
        warnings=tuple(notices),
        figures=tuple(filter_charts(cycles)),
    )


def _from_parts(parts: tuple[Load, ...]) -> Blocks:
    ends = np.sum([part.ends() for part in parts], axis=0)
    return replace(_from_levels({"minimum": ends.min(), "maximum": ends.max()}, None), parts=parts)


def _from_levels(levels: Mapping[str, Any], count: ArrayLike | None) -> Blocks:
    values = {name: stresses(value, flag(name)) for name, value in levels.items()}
    if count is None and any(len(value) != 1 for value in values.values()):
        raise InputError(
            "A list of stresses is a spectrum, and needs a count for each. For the life at each "
            "stress by itself, use the curve's life()."
        )
    values["count"] = np.atleast_1d(as_floats(1.0 if count is None else count, "count"))
    lengths = {len(value) for value in values.values() if len(value) != 1}
    if len(lengths) > 1 or values["count"].ndim != 1:
        raise InputError("The stresses and the counts must be lists of the same length.")
    if 0 in lengths:
        raise InputError("The spectrum is empty.")
    values = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    for name in ("amplitude", "range", "count"):
        if name in values and not (0 <= values[name].min() <= values[name].max() <= LARGEST):
            raise InputError(f"The {name} cannot be negative, nor beyond {LARGEST:g}.")
    counts = values.pop("count")
    used = {name: value[counts > 0] for name, value in values.items()}
    if used.keys() == {"maximum"}:
        if (used["maximum"] < 0).any():
            raise InputError("A maximum below zero needs --minimum or --mean as well.")
        return Blocks(used["maximum"], None, counts[counts > 0], "maximum")
    return Blocks(*_amplitude_and_mean(used), counts[counts > 0])


def _amplitude_and_mean(values: dict[str, Floats]) -> tuple[Floats, Floats | None]:
    names = " and ".join(map(flag, values)) or "nothing"
    if "range" in values and "amplitude" not in values:
        values["amplitude"] = values.pop("range") / 2
    if len(values) > 2 or "range" in values or (len(values) < 2 and "amplitude" not in values):
        raise InputError(
            f"A cycle cannot be made of {names}. Give --amplitude or --range, alone or with one "
            "of --mean, --maximum and --minimum; or give two of those three."
        )
    amplitude, mean = values.get("amplitude"), values.get("mean")
    if amplitude is None and mean is None:
        amplitude = (values["maximum"] - values["minimum"]) / 2
    for name, side in (("maximum", 1), ("minimum", -1)):
        if name in values and amplitude is None and mean is not None:
            amplitude = side * (values[name] - mean)
        elif name in values and amplitude is not None and mean is None:
            mean = values[name] - side * amplitude
    if amplitude is None or (amplitude < 0).any():
        raise InputError(f"{names} are the wrong way round: minimum <= mean <= maximum.")
    return amplitude, mean
