"""One rig log as a table with a row for each cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.logs.log import ELAPSED
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.logs.roles import folded
from fitlab.reduction.rig.channels import RigLog
from fitlab.reduction.table import Field
from fitlab.signals.loops import loop_shapes, peaks
from fitlab.signals.splitting import Split, split_by_counter, split_by_reversals
from fitlab.summary import Notice, rounded
from fitlab.units import Dimension, find_unit, symbols, unit_of

COLUMNS = (
    *("cycle", "load_max", "load_min", "load_range"),
    *("deformation_max", "deformation_min", "deformation_range", "width", "area", "stiffness"),
)
_LARGEST_FRACTION = 0.05
_ENOUGH_SAMPLES = 16  # to a cycle: the peaks of a sine are then within 2%
_DIMENSIONS: dict[str, Dimension] = {
    "stress": "stress",
    "force": "force",
    "strain": "strain",
    "displacement": "length",
}
_HALVES = ("segment", "reversal", "half")


@dataclass(frozen=True)
class Rig:
    """What the logs leave open, in mm and Hz. `prefers` is the deformation that is followed."""

    area: float | None
    gauge_length: float | None
    frequency: float | None
    prefers: tuple[str, str]


class Samples(NamedTuple):
    load: Floats
    deformation: Floats
    split: Split


@dataclass(frozen=True)
class CycleTable:
    """`frame` has `COLUMNS`, NaN where unknown. `broke` says that the log ends in fracture."""

    frame: pd.DataFrame
    load: Field | None
    deformation: Field | None
    stiffness_unit: str | None
    channels: list[str]
    notices: list[Notice]
    area: float | None
    samples: Samples | None
    broke: bool


@dataclass
class _Signal:
    """A quantity, the channels that give it, and what they are divided by."""

    role: str
    channels: Mapping[str, Channel]
    divisor: float | None = None
    notices: list[Notice] = field(default_factory=list)

    @property
    def result(self) -> Field:
        name = self.role
        if self.divisor is not None:
            name = "stress" if self.role == "force" else "strain"
        unit = symbols(_DIMENSIONS[name])[0]
        stated = name == "strain" or all(channel.unit for channel in self.channels.values())
        return Field(name, name.capitalize(), unit if stated else None)

    def converted(self, channel: Channel, values: Floats, file: str) -> Floats:
        if find_unit(channel.unit) or (channel.unit and self.role != "strain"):
            place = f'{file}, column "{channel.name}"'
            unit = unit_of(channel.unit or "", _DIMENSIONS[self.role], place)
            return values * (unit.factor / (self.divisor or 1.0))
        typical = np.nanpercentile(np.abs(values), 90) if np.isfinite(values).any() else 0.0
        if self.divisor is not None or (self.role == "strain" and typical > _LARGEST_FRACTION):
            example = {"force": "kN", "displacement": "mm", "strain": "%"}[self.role]
            problem = f'its unit is not stated. Give it with --unit "{channel.name}={example}".'
            raise InputError(problem, file=file, column=channel.name)
        if self.role == "strain" and not self.notices:
            message = (
                f'"{channel.name}" states no unit and is about {rounded(typical, 2)}, so it was '
                "taken for a fraction. If it is in percent, give --unit strain=%."
            )
            self.notices.append(Notice("unit-assumed", message))
        return values


def read_cycles(source: RigLog, rig: Rig) -> CycleTable:
    """Split a history into cycles and measure each, or take the rows of a table of peaks."""
    load, deformation = _load(source, rig), _deformation(source, rig)
    stiffness = source.peaks.get("stiffness")
    if load is None and stiffness is None:
        raise source.lacks("the load", "force=HEADER or stress=HEADER")
    signals = {name: s for name, s in (("load", load), ("deformation", deformation)) if s}
    wanted = {
        f"{name}_{part}".rstrip("_"): channel
        for name, signal in signals.items()
        for part, channel in signal.channels.items()
    }
    clock = ELAPSED if source.log.timed and not source.counter else None
    others = {"cycle": source.counter, "stiffness": stiffness, "time": clock}
    wanted |= {name: channel for name, channel in others.items() if channel}
    columns = dict(zip(wanted, source.log.arrays(*wanted.values()), strict=True))
    for key, channel in wanted.items():
        if signal := signals.get(key.split("_")[0]):
            columns[key] = signal.converted(channel, columns[key], source.log.file)
    used = [channel for channel in wanted.values() if channel is not ELAPSED]
    notices = [notice for signal in signals.values() for notice in signal.notices]
    # Rigs record chosen cycles only, restart their clocks, and hold their peaks steady.
    usual = ("time-", "dead-channel", "clipped-channel") if source.peaks else ("time-",)
    notices += [notice for notice in source.log.notices(*used) if not notice.code.startswith(usual)]
    if "cycle" in columns:
        columns["cycle"] = _never_falling(
            columns["cycle"], wanted["cycle"], source.log.file, notices
        )
    samples = None if source.peaks else _split(columns, source, rig, notices)
    frame = _from_peaks(columns, source) if samples is None else _measured(samples)
    fields = (load.result if load else None), (deformation.result if deformation else None)
    unit = stiffness.unit if stiffness else _per(*fields)
    names = [channel.name for channel in used]
    broke = samples is not None and _ends_in_fracture(samples)
    area = load.divisor if load else None
    return CycleTable(frame, *fields, unit, names, notices, area, samples, broke)


def _load(source: RigLog, rig: Rig) -> _Signal | None:
    stress, force = source.holding("stress"), source.holding("force")
    if stress and not (force and rig.area):
        return _Signal("stress", stress)
    return _Signal("force", force, rig.area or source.stated_area()) if force else None


def _deformation(source: RigLog, rig: Rig) -> _Signal | None:
    for role in ("displacement", "strain") if rig.gauge_length else rig.prefers:
        if channels := source.holding(role):
            return _Signal(role, channels, rig.gauge_length if role == "displacement" else None)
    return None


def _per(load: Field | None, deformation: Field | None) -> str | None:
    if not (load and load.unit and deformation and deformation.unit):
        return None
    return load.unit if deformation.key == "strain" else f"{load.unit}/{deformation.unit}"


def _never_falling(counter: Floats, channel: Channel, file: str, notices: list[Notice]) -> Floats:
    """A blank keeps the count above it, and a counter that restarts goes on from where it was."""
    if np.isnan(counter).all():
        raise InputError("the cycle counter is empty.", file=file, column=channel.name)
    counter = np.asarray(pd.Series(counter).ffill().bfill(), dtype=np.float64)
    counter = counter * getattr(find_unit(channel.unit), "factor", 1.0)
    falls = np.flatnonzero(np.diff(np.floor(counter)) < 0)
    if not len(falls):
        return counter
    if (counter[falls + 1] >= 2).any():
        raise InputError(
            "the cycle counter runs backwards. Put the rows in the order of the test, or name "
            "the counter of the whole test with --column cycle=HEADER.",
            file=file,
            column=channel.name,
        )
    message = (
        f"The cycle counter starts again {len(falls)} time{'s' * (len(falls) > 1)}. "
        "The blocks were taken for one test, and their cycles added up."
    )
    notices.append(Notice("counter-restarts", message))
    carried = np.zeros(len(counter))
    carried[falls + 1] = np.floor(counter[falls]) + (counter[falls + 1] < 1)
    return np.asarray(counter + carried.cumsum())


def _split(
    columns: Mapping[str, Floats], source: RigLog, rig: Rig, notices: list[Notice]
) -> Samples:
    drive = columns.get("deformation", columns["load"])
    present = ~(np.isnan(drive) | np.isnan(columns["load"]))
    drive, kept = drive[present], {name: values[present] for name, values in columns.items()}
    if len(drive) < 2:
        raise InputError("there are too few readings for a cycle.", file=source.log.file)
    if counter := source.counter:
        halves = any(word in folded(f"{counter.name} {counter.unit}") for word in _HALVES)
        split = split_by_counter(drive, kept["cycle"], halves=halves)
        split = split._replace(numbers=split.numbers + (split.numbers[:1] == 0).sum())
    else:
        split = _numbered(split_by_reversals(drive, kept.get("time")), kept, rig, notices)
    if not len(split.starts):
        raise InputError(
            "no whole cycle was found. Check the channels with `fitlab ingest`, and name them "
            "with --column: cycle, force or stress, strain or displacement. For a table with a "
            "row for each cycle, name stress_max and stress_min, or force_max and force_min.",
            file=source.log.file,
        )
    if split.halved:
        message = "The counter steps twice in every cycle, so its numbers were halved."
        notices.append(Notice("counter-halved", message))
    if split.partial > 2:
        message = f"{split.partial:,} pieces of the log make no whole cycle and were left out."
        notices.append(Notice("partial-cycles", message))
    if 2 < (samples := float(np.median(split.stops - split.starts))) < _ENOUGH_SAMPLES:
        message = (
            f"A cycle has only about {samples:.0f} samples. Unless the rig records the peaks "
            f"themselves, those of a sine can be up to {1 - np.cos(np.pi / samples):.0%} too low."
        )
        notices.append(Notice("few-samples", message))
    return Samples(kept["load"], kept.get("deformation", np.full(len(drive), np.nan)), split)


def _numbered(
    split: Split, columns: Mapping[str, Floats], rig: Rig, notices: list[Notice]
) -> Split:
    """With no counter, only the clock can tell how many cycles went unrecorded."""
    if rig.frequency and "time" not in columns:
        raise InputError("--frequency needs a log that tells the time.")
    if rig.frequency and len(split.starts):
        time = np.fmax.accumulate(columns["time"])[split.starts]
        steps = np.fmax(np.round(np.diff(time, prepend=0.0) * rig.frequency), 0)
        steps[1:] = np.maximum(steps[1:], 1)
        return split._replace(numbers=1 + steps.cumsum())
    if split.breaks:
        message = (
            f"The log has no cycle counter and {split.breaks:,} gaps in time, so only recorded "
            "cycles were counted. If the test ran on in the gaps, its life is understated: "
            "give --frequency."
        )
        notices.append(Notice("cycles-uncounted", message))
    return split


def _measured(samples: Samples) -> pd.DataFrame:
    load, deformation, (starts, stops, numbers, *_) = samples
    frame = pd.DataFrame({"cycle": numbers})
    for name, values in (("load", load), ("deformation", deformation)):
        frame[f"{name}_max"], frame[f"{name}_min"] = peaks(values, starts, stops)
    frame["width"], frame["area"] = loop_shapes(load, deformation, starts, stops)
    return _completed(frame)


def _from_peaks(columns: Mapping[str, Floats], source: RigLog) -> pd.DataFrame:
    if "cycle" not in columns:
        raise source.lacks("the cycle number of this table of peaks", "cycle=HEADER")
    frame = _completed(pd.DataFrame(columns).groupby("cycle", as_index=False).last())
    known = frame[["load_max", "load_range", "stiffness"]].notna().any(axis="columns")
    if not known.any():
        raise source.lacks("the peak load", "stress_max=HEADER or force_max=HEADER")
    return frame[known].reset_index(drop=True)


def _completed(given: pd.DataFrame) -> pd.DataFrame:
    frame = given.reindex(columns=list(COLUMNS))
    for name in ("load", "deformation"):
        spans = frame[f"{name}_range"].fillna(frame[f"{name}_max"] - frame[f"{name}_min"])
        frame[f"{name}_range"] = spans.fillna(2 * given.get(f"{name}_amplitude", np.nan)).abs()
        for end, side in (("max", 0.5), ("min", -0.5)):
            from_mean = given.get(f"{name}_mean", np.nan) + side * frame[f"{name}_range"]
            frame[f"{name}_{end}"] = frame[f"{name}_{end}"].fillna(from_mean)
    if "stiffness" not in given:
        moved = frame["deformation_range"]
        frame["stiffness"] = frame["load_range"] / moved.where(moved > 0)
    return frame


def _ends_in_fracture(samples: Samples) -> bool:
    """Whether, after the last whole cycle, the specimen was stretched as far for half the load."""
    load, deformation, split = samples
    last, tail = slice(split.starts[-1], split.stops[-1]), slice(split.stops[-1], None)
    beyond = deformation[tail] - deformation[last].max()
    size, weak = np.ptp(deformation[last]), load[tail] < load[last].max() / 2
    stretched = beyond > -0.1 * size
    gave_way = (stretched.any() and weak[stretched].all()) or weak[beyond > size / 2].any()
    return bool(gave_way and load[last].max() > 0)
