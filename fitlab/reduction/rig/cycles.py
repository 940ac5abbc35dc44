"""One rig log as a table with a row for each cycle. The samples are streamed, never held whole."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.ingest.logs.log import ELAPSED
from fitlab.ingest.logs.recording import Channel
from fitlab.reduction.rig.channels import RigLog
from fitlab.reduction.rig.numbering import numbered_rows, split_history
from fitlab.reduction.rig.result import COLUMNS, OF_DEFORMATION, RecordedLoop, RigSetup
from fitlab.reduction.table import Field
from fitlab.signals.failure import Fracture, find_fracture
from fitlab.signals.loops import loop_shapes
from fitlab.signals.splitting import Split, controlled
from fitlab.signals.spool import Signal, Spool, batches, extremes, thinned
from fitlab.summary import Notice, rounded
from fitlab.units import Dimension, find_unit, symbols, unit_of

_LARGEST_FRACTION = 0.05
_DIMENSIONS: dict[str, Dimension] = {
    "stress": "stress",
    "force": "force",
    "strain": "strain",
    "displacement": "length",
}


class RigSamples(NamedTuple):
    load: Signal
    deformation: Signal
    split: Split

    def loop(self, cycle: float) -> RecordedLoop | None:
        """The samples of a cycle, if it was recorded."""
        if not len(places := np.flatnonzero(self.split.numbers == cycle)[-1:]):
            return None
        rows = next(batches(self.split.starts[places], self.split.stops[places])).rows
        if cycle > 1:  # the first starts unloaded, and does not come back there
            rows = np.append(rows, rows[0])
        return RecordedLoop(cycle, self.deformation[rows], self.load[rows])


@dataclass(frozen=True)
class RigCycles:
    """`frame` has `COLUMNS`, NaN where unknown. Its counter stepped `steps` times in a cycle.

    `last` is the last cycle that the specimen is known to have completed.
    """

    source: RigLog
    frame: pd.DataFrame
    load: Field | None
    deformation: Field | None
    stiffness_unit: str | None
    area: float | None
    channels: list[str]
    notices: list[Notice]
    last: float
    steps: int = 1
    samples: RigSamples | None = None
    fracture: Fracture | None = None

    def without_deformation(self) -> "RigCycles":
        frame = self.frame.assign(**dict.fromkeys(OF_DEFORMATION, np.nan))
        return replace(self, frame=frame, deformation=None, stiffness_unit=None, samples=None)

    def halved(self) -> "RigCycles":
        """A table of peaks whose counter counts half cycles, in whole ones."""
        frame = self.frame.assign(cycle=np.maximum(np.ceil(self.frame["cycle"] / 2), 1))
        ends = {name: name[-3:] if name[-3:] in ("max", "min") else "last" for name in COLUMNS[1:]}
        frame = frame.groupby("cycle", as_index=False).agg(ends)
        for name in ("load", "deformation"):
            spans = frame[f"{name}_max"] - frame[f"{name}_min"]
            frame[f"{name}_range"] = spans.fillna(frame[f"{name}_range"])
        return replace(self, frame=frame, last=float(frame["cycle"].iloc[-1]), steps=2)


@dataclass(frozen=True)
class _Measured:
    """A quantity, the channels that give it, and what they are divided by."""

    role: str
    channels: Mapping[str, Channel]
    divisor: float | None = None

    @property
    def result(self) -> Field:
        name = self.role
        if self.divisor is not None:
            name = "stress" if self.role == "force" else "strain"
        unit = symbols(_DIMENSIONS[name])[0]
        stated = name == "strain" or all(channel.unit for channel in self.channels.values())
        return Field(name, name.capitalize(), unit if stated else None)

    def factor(self, channel: Channel, file: str) -> float:
        if self._states_unit(channel):
            place = f'{file}, column "{channel.name}"'
            unit = unit_of(channel.unit or "", _DIMENSIONS[self.role], place)
            return unit.factor / (self.divisor or 1.0)
        if self.divisor is not None:
            raise self._no_unit(channel, file)
        return 1.0

    def assumed(self, channel: Channel, values: Signal, file: str) -> list[Notice]:
        """A strain with no unit is a fraction, if it is small enough for one."""
        if self.role != "strain" or self._states_unit(channel):
            return []
        sizes = np.abs(thinned(values))
        typical = np.nanpercentile(sizes, 90) if np.isfinite(sizes).any() else 0.0
        if typical > _LARGEST_FRACTION:
            raise self._no_unit(channel, file)
        message = (
            f'"{channel.name}" states no unit and is about {rounded(typical, 2)}, so it was '
            "taken for a fraction. If it is in percent, give --unit strain=%."
        )
        return [Notice("unit-assumed", message)]

    def _states_unit(self, channel: Channel) -> bool:
        return bool(find_unit(channel.unit) or (channel.unit and self.role != "strain"))

    def _no_unit(self, channel: Channel, file: str) -> InputError:
        example = {"force": "kN", "displacement": "mm", "strain": "%"}[self.role]
        problem = f'its unit is not stated. Give it with --unit "{channel.name}={example}".'
        return InputError(problem, file=file, column=channel.name)


def read_cycles(source: RigLog, rig: RigSetup) -> RigCycles:
    """Split a history into cycles and measure each, or take the rows of a table of peaks."""
    load, deformation, log = _load(source, rig), _deformation(source, rig), source.log
    stiffness = source.peaks.get("stiffness")
    if load is None and stiffness is None:
        raise source.lacks("the load", "force=HEADER or stress=HEADER")
    measured = {
        f"{name}_{part}".rstrip("_"): (item, channel)
        for name, item in (("load", load), ("deformation", deformation))
        if item
        for part, channel in item.channels.items()
    }
    others = {"cycle": source.counter, "stiffness": stiffness, "time": log.timed and ELAPSED}
    wanted = {key: channel for key, (_, channel) in measured.items()}
    wanted |= {key: channel for key, channel in others.items() if channel}
    factors = {key: item.factor(channel, log.file) for key, (item, channel) in measured.items()}
    columns = {key: Spool() for key in wanted}
    for block in _blocks(source, wanted):
        for key, values in block.items():
            columns[key].extend(values * factors.get(key, 1.0))
    notices = [
        notice
        for key, (item, channel) in measured.items()
        for notice in item.assumed(channel, columns[key], log.file)
    ][:1]
    used = [channel for channel in wanted.values() if channel is not ELAPSED]
    # Rigs record chosen cycles only, restart their clocks, and hold their peaks steady.
    usual = ("time-", "dead-channel", "clipped-channel") if source.peaks else ("time-",)
    notices += [notice for notice in log.notices(*used) if not notice.code.startswith(usual)]
    fields = (load.result if load else None), (deformation.result if deformation else None)
    unit = stiffness.unit if stiffness else _per(*fields)
    known = (*fields, unit, load.divisor if load else None, [c.name for c in used], notices)
    if source.peaks:
        frame, steps = _from_peaks(columns, source, rig, notices)
        table = RigCycles(source, frame, *known, float(frame["cycle"].iloc[-1]))
        return table.halved() if steps == 2 else table
    loads, moved = columns["load"], columns.get("deformation")
    if len(loads) < 2:
        raise InputError("there are too few readings for a cycle.", file=log.file)
    drive = loads if moved is None else controlled(loads, moved)
    found = split_history(drive, columns.get("cycle"), columns.get("time"), source, rig)
    notices += found.notices
    return RigCycles(
        source,
        _from_history(loads, moved, found.split),
        *known,
        max(float(found.split.numbers.max()), found.following - 1),
        found.steps,
        None if moved is None else RigSamples(loads, moved, found.split),
        find_fracture(loads, moved, found.split, found.following, found.ended),
    )


def _load(source: RigLog, rig: RigSetup) -> _Measured | None:
    stress = source.holding("stress")
    force = source.holding("force") if rig.area or not stress else {}
    if force:
        return _Measured("force", force, rig.area or source.stated_area())
    return _Measured("stress", stress) if stress else None


def _deformation(source: RigLog, rig: RigSetup) -> _Measured | None:
    for role in ("displacement", "strain") if rig.gauge_length else rig.prefers:
        if channels := source.holding(role):
            return _Measured(role, channels, rig.gauge_length if role == "displacement" else None)
    return None


def _per(load: Field | None, deformation: Field | None) -> str | None:
    if not (load and load.unit and deformation and deformation.unit):
        return None
    return load.unit if deformation.key == "strain" else f"{load.unit}/{deformation.unit}"


def _blocks(source: RigLog, wanted: Mapping[str, Channel]) -> Iterator[dict[str, Floats]]:
    """The rows that hold a reading. A blank count is the one above it."""
    count = np.nan
    for values in source.stream(list(wanted.values())):
        block = dict(zip(wanted, values, strict=True))
        if "cycle" in block:
            counts = block["cycle"] * getattr(find_unit(wanted["cycle"].unit), "factor", 1.0)
            if np.isnan(counts).any():
                filled = pd.Series(counts).ffill().fillna(count).bfill().fillna(0)
                counts = np.asarray(filled, dtype=np.float64)
            block["cycle"], count = counts, counts[-1]
        if "load" in block:
            missing = np.isnan(block["load"])
            if "deformation" in block:
                missing |= _dropouts(np.isnan(block["deformation"]))
        else:  # running peaks stand in every row, and the last of a cycle's rows has them
            complete = np.isfinite(sum(column for key, column in block.items() if key != "time"))
            counts = block.get("cycle", np.arange(len(complete)))
            missing = np.append((counts[1:] == counts[:-1]) & complete[1:], False)
        yield {key: column[~missing] for key, column in block.items()} if missing.any() else block


def _dropouts(missing: Bools) -> Bools:
    """The short runs of missing rows. In a long one the gauge was off, and the test went on."""
    if not missing.any():
        return missing
    edges = np.flatnonzero(np.diff(missing, prepend=~missing[0]))
    lengths = np.diff(edges, append=len(missing))
    return np.asarray(missing & np.repeat(lengths < 10, lengths))


def _from_history(load: Signal, deformation: Signal | None, split: Split) -> pd.DataFrame:
    starts, stops, numbers = split[:3]
    if (np.diff(numbers) <= 0).any():  # of a cycle that was recorded twice, the later stands
        order = len(numbers) - 1 - np.unique(numbers[::-1], return_index=True)[1]
        starts, stops, numbers = starts[order], stops[order], numbers[order]
    columns = {"cycle": numbers}
    columns["load_max"], columns["load_min"] = extremes(load, starts, stops)
    if deformation is not None:
        columns["deformation_max"], columns["deformation_min"] = extremes(
            deformation, starts, stops
        )
        columns["width"], columns["area"] = loop_shapes(load, deformation, starts, stops)
    return _completed(columns)


def _from_peaks(
    columns: Mapping[str, Signal], source: RigLog, rig: RigSetup, notices: list[Notice]
) -> tuple[pd.DataFrame, int]:
    if "cycle" not in columns:
        raise source.lacks("the cycle number of this table of peaks", "cycle=HEADER")
    given = {key: column[:] for key, column in columns.items()}
    given["cycle"], steps = numbered_rows(
        given["cycle"], given.pop("time", None), source, rig, notices
    )
    if not (np.diff(given["cycle"]) > 0).all():
        rows = pd.DataFrame(given, copy=False).groupby("cycle", as_index=False).last()
        given = {key: rows[key].to_numpy() for key in given}
    frame = _completed(given)
    known = frame[["load_max", "load_min", "load_range", "stiffness"]].notna().any(axis="columns")
    if not known.any():
        raise source.lacks("the peak load", "stress_max=HEADER or force_max=HEADER")
    return (frame if known.all() else frame[known].reset_index(drop=True)), steps


def _completed(given: Mapping[str, Floats]) -> pd.DataFrame:
    """Ranges from peaks, and peaks from ranges and means."""
    unknown = np.full(len(given["cycle"]), np.nan)
    columns = {name: given.get(name, unknown) for name in COLUMNS}

    def filled(values: Floats, others: Floats) -> Floats:
        return np.where(gaps, others, values) if (gaps := np.isnan(values)).any() else values

    for name in ("load", "deformation"):
        high, low = columns[f"{name}_max"], columns[f"{name}_min"]
        if (swapped := high < low).any():  # in compression, some rigs go by magnitude
            high, low = np.where(swapped, low, high), np.where(swapped, high, low)
        spans = filled(columns[f"{name}_range"], high - low)
        spans = np.abs(filled(spans, 2 * given.get(f"{name}_amplitude", unknown)))
        if (mean := given.get(f"{name}_mean")) is not None:
            high, low = filled(high, mean + spans / 2), filled(low, mean - spans / 2)
        columns |= {f"{name}_max": high, f"{name}_min": low, f"{name}_range": spans}
    if "stiffness" not in given:
        moved = columns["deformation_range"]
        columns["stiffness"] = columns["load_range"] / np.where(moved > 0, moved, np.nan)
    return pd.DataFrame(columns, copy=False)
