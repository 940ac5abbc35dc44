"""One specimen from its rig logs: its life, and its cycle at half of that life."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.reduction.rig.channels import RigLog
from fitlab.reduction.rig.cycles import CycleTable, Rig, read_cycles
from fitlab.reduction.table import Field
from fitlab.signals.failure import EARLY_LIFE, HALF_LIFE, Drop, find_drop
from fitlab.summary import Notice, Source
from fitlab.summary.digits import percent

End: TypeAlias = Literal["runout", "failure"]

_UNSURE_LIFE = 0.1  # of the life: a wider bracket is worth a warning
_NEAR_HALF = 0.02  # of the life: the rows of a table of peaks that stand for half-life


@dataclass(frozen=True)
class Criterion:
    """Failure is a `drop`, as a share, in peak load or in stiffness."""

    of: Literal["load", "stiffness"]
    drop: float
    end: End

    def __str__(self) -> str:
        return f"a {percent(self.drop)} drop in {'peak load' if self.of == 'load' else self.of}"

    def series(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        """The cycles at which the watched quantity is known, and its values."""
        values = frame["stiffness" if self.of == "stiffness" else "load_max"]
        if self.of == "load" and values.max() <= 0:  # a test wholly in compression
            values = -frame["load_min"]
        elif self.of == "load" and values.isna().all():
            values = frame["load_range"]
        known = values.notna()
        return frame["cycle"][known].to_numpy(), values[known].to_numpy()


class Loop(NamedTuple):
    cycle: float
    deformation: Floats
    load: Floats


@dataclass(frozen=True)
class Tested:
    """`cycles` has a row for every recorded cycle, and `half_life` is such a row."""

    name: str
    life: float
    runout: bool
    drop: Drop
    half_life: "pd.Series[float]"
    cycles: pd.DataFrame
    loops: Sequence[Loop]
    load: Field | None
    deformation: Field | None
    stiffness_unit: str | None
    area: float | None
    channels: Sequence[str]
    sources: Sequence[Source]
    notices: Sequence[Notice]


def by_specimen(logs: Sequence[RigLog]) -> list[tuple[str, list[RigLog]]]:
    """A history and a table of peaks with one name are one specimen; otherwise each log is."""
    named: dict[str, list[RigLog]] = {}
    for log in logs:
        named.setdefault(log.name, []).append(log)
    specimens = []
    for name, group in named.items():
        if len(group) == 1 or (len(group) == 2 and bool(group[0].peaks) != bool(group[1].peaks)):
            specimens.append((name, sorted(group, key=lambda log: bool(log.peaks))))
        else:
            specimens += [(f"{name} #{n}", [log]) for n, log in enumerate(group, 1)]
    return specimens


def tested(name: str, logs: Sequence[RigLog], rig: Rig, criterion: Criterion) -> Tested:
    """The life comes from the log with more cycles, and the half-life loop from the history."""
    tables = [read_cycles(log, rig) for log in logs]
    notices = [notice for table in tables for notice in table.notices]
    shown = tables[0]
    fullest = max(reversed(tables), key=lambda table: len(criterion.series(table.frame)[0]))
    cycles, values = criterion.series(fullest.frame)
    if not len(cycles):
        if criterion.of == "load":
            raise logs[0].lacks("the load", "force=HEADER or stress=HEADER")
        raise logs[0].lacks("the displacement or strain", "displacement=HEADER or strain=HEADER")
    if fullest.broke:
        cycles, values = np.append(cycles, cycles[-1] + 1), np.append(values, 0.0)
    drop = find_drop(cycles, values, criterion.drop, _window(criterion))
    life = drop.cycle or float(max(table.frame["cycle"].iloc[-1] for table in tables))
    runout = drop.cycle is None and criterion.end == "runout"
    half_life = _half_life(shown, life)
    notices += _life_notices(drop, life, float(cycles[-1]), runout, criterion)
    notices += _shape_notices(shown, half_life, life, runout and criterion.of == "load")
    return Tested(
        name,
        life,
        runout,
        drop,
        half_life,
        _merged(shown, tables[1]) if len(tables) > 1 else shown.frame,
        _chosen_loops(shown, life),
        shown.load,
        shown.deformation,
        shown.stiffness_unit,
        shown.area,
        [channel for table in tables for channel in table.channels],
        [log.log.source for log in logs],
        notices,
    )


def _window(criterion: Criterion) -> tuple[float, float]:
    return HALF_LIFE if criterion.of == "load" else EARLY_LIFE


def _merged(history: CycleTable, peaks: CycleTable) -> pd.DataFrame:
    """The table of peaks, with the history's own row for each cycle that it recorded."""
    pairs = ((history.load, peaks.load), (history.deformation, peaks.deformation))
    if any(theirs is not None and ours != theirs for ours, theirs in pairs):
        raise InputError(
            "A specimen's history and its table of peaks hold different quantities. Make them "
            "alike with --area, --gauge-length or --unit, or reduce them apart."
        )
    frames = [table.frame.set_index("cycle") for table in (history, peaks)]
    return frames[0].combine_first(frames[1])[frames[0].columns].reset_index()


def _half_life(table: CycleTable, life: float) -> "pd.Series[float]":
    """The recorded loop nearest half the life. Peaks alone are steadied by a median."""
    away = (table.frame["cycle"] - life / 2).abs()
    row = table.frame.iloc[int(away.argmin())].copy()
    near = table.frame[away <= _NEAR_HALF * life]
    if table.samples is None and len(near):
        known = near.drop(columns="cycle").dropna(axis="columns", how="all")
        row[known.columns] = known.median()
        row["load_range"] = np.nan_to_num(row["load_max"] - row["load_min"], nan=row["load_range"])
    return row


def _chosen_loops(table: CycleTable, life: float) -> list[Loop]:
    """The loops nearest half the life, the start, a tenth of the life and its end."""
    if table.samples is None or table.deformation is None:
        return []
    load, deformation, split = table.samples
    nearest = (int(np.abs(split.numbers - share * life).argmin()) for share in (0.5, 0, 0.1, 1))
    loops = []
    for index in dict.fromkeys(nearest):
        around = np.r_[split.starts[index] : split.stops[index], split.starts[index]]
        if split.numbers[index] == 1:  # it starts unloaded, and does not come back there
            around = around[:-1]
        loops.append(Loop(float(split.numbers[index]), deformation[around], load[around]))
    return loops


def _life_notices(
    drop: Drop, life: float, last: float, runout: bool, criterion: Criterion
) -> list[Notice]:
    if drop.bracket is None:
        lost = f"is {drop.reached:.0%} down" if drop.reached >= 0.005 else "has not dropped"
        message = (
            f"The log ends at cycle {life:,.0f}, where the {criterion.of} {lost}, short of "
            f"{criterion}: a runout. If the specimen had failed, give a smaller "
            f"--{criterion.of}-drop, or --end failure."
        )
        return [Notice("no-failure", message)] if runout else []
    before, after = drop.bracket
    if after - before > max(_UNSURE_LIFE * life, 1):
        message = (
            f"The drop came between the recorded cycles {before:,.0f} and {after:,.0f}, so the "
            "life is interpolated. Add the rig's table of peaks to place it."
        )
        return [Notice("life-interpolated", message)]
    if after == last and drop.reached > 2 * criterion.drop:
        message = (
            f"The {criterion.of} falls away in the very last cycle, which was taken for a "
            "fracture. If the test was only stopped, leave out its last rows with --where."
        )
        return [Notice("sudden-drop", message)]
    return []


def _shape_notices(
    table: CycleTable, half_life: "pd.Series[float]", life: float, load_held: bool
) -> list[Notice]:
    notices = []
    if abs(half_life["cycle"] - life / 2) > max(life / 4, 1):
        message = (
            f"The recorded cycle nearest half the life is {half_life['cycle']:,.0f} of "
            f"{life:,.0f}, so its values may not be the stable ones."
        )
        notices.append(Notice("far-from-half-life", message))
    if (
        load_held
        and table.frame["deformation_range"].iloc[-1] > 1.1 * half_life["deformation_range"]
    ):
        message = (
            "The deformation grew while the load held, as under force control, where the load "
            "cannot drop. Define failure with --stiffness-drop."
        )
        notices.append(Notice("force-controlled", message))
    return notices
