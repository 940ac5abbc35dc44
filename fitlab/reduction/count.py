"""Count the cycles in logs. Each file is counted where it is read, and the residues are joined."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Unpack

import numpy as np

from fitlab.errors import InputError, some_of
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import open_log, read_log, recognise
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.reading import Reading
from fitlab.options import Option, checked_options
from fitlab.parallel import Jobs, Scheduler, open_executor
from fitlab.reduction.conversion import (
    Area,
    BridgeType,
    Conversion,
    GaugeFactor,
    Modulus,
    Scale,
    Zero,
    beyond_elastic,
    given_options,
    zero_offsets,
)
from fitlab.reduction.cycle_file import write_cycles
from fitlab.reduction.sources import Sources, check_output, expanded, merged_notices
from fitlab.signals.cycles import Cycles, Method, Residue
from fitlab.signals.rainflow import Counter, check_rules, rainflow
from fitlab.summary import Notice, Source
from fitlab.units import find_unit

_LONGEST_HEADER = 4096  # bytes


@checked_options
def count(
    sources: Sources,
    *,
    channel: Annotated[str | None, Option("The channel to count, of several.", "NAME")] = None,
    residue: Annotated[
        Residue, Option("What stays open is half cycles, closes by repeating, or is left out.")
    ] = "half",
    method: Annotated[Method, Option("Reservoir counting takes the log to repeat.")] = "rainflow",
    gate: Annotated[float, Option("Leave out smaller ranges, in the result's unit.", "RANGE")] = 0,
    positions: Annotated[bool, Option("Add the samples of each cycle's reversals to -o.")] = False,
    bins: Annotated[int, Option("The most classes in the histogram and matrix.", "N")] = 10,
    slope: Annotated[float, Option("The S-N slope m of the equivalent range.", "M")] = 3,
    equivalent_cycles: Annotated[
        float | None, Option("The cycles of the equivalent range, if not those counted.", "N")
    ] = None,
    area: Area = None,
    modulus: Modulus = None,
    gauge_factor: GaugeFactor = None,
    bridge: BridgeType = None,
    scale: Scale = None,
    zero: Zero = None,
    output: Annotated[
        Path | None, Option("Write range, mean and count (.parquet, .csv, .xlsx).", "FILE")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    to_stress: bool = False,
    **reading: Unpack[Reading],
) -> Cycles:
    """Count the cycles of a channel exactly, by rainflow (ASTM E1049) or reservoir. Several files
    count as one history, in the order given.

    The result is in the channel's unit. It is in MPa with `area`, `modulus` or `scale`, or with
    `to_stress`, which refuses a channel that cannot become a stress, and takes one that
    states no unit and no other quantity as MPa, with a warning.
    """
    check_rules(residue, method, gate)
    views: dict[str, Any] = {"bins": bins, "slope": slope, "equivalent_cycles": equivalent_cycles}
    replace(rainflow([]), **views).to_dict()  # refuses them before a long count, not after it
    conversion = Conversion.of(
        area=area, modulus=modulus, gauge_factor=gauge_factor, bridge=bridge, scale=scale
    )
    files = expanded(sources)
    check_output(output, files)
    files, blank = _with_samples(files)
    if not files and not to_stress:
        return _written(replace(rainflow([]), warnings=tuple(blank), **views), output)
    if not files:
        raise InputError(f"There is no load. {blank[0].message}")
    reading = _units_for_channel(reading, files[0], channel)
    first = open_log(files[0], reading, [channel] if channel else [])
    chosen = first.channel(channel)
    plan = _Plan(chosen, channel, conversion if to_stress or conversion.given else None, reading)
    plan = replace(
        plan,
        positions=positions,
        gate=gate,
        offset=zero_offsets(first, [chosen], zero)[0] * plan.factor(first),
    )
    if jobs == 1 and scheduler is None:
        files = [first, *files[1:]]
    elif all(isinstance(file, Path) for file in files):
        files = [file.absolute() for file in files]  # workers have another working folder
    else:
        raise InputError("--jobs and --scheduler need the logs as files, which workers can open.")
    with open_executor(jobs, scheduler) as executor:
        counter, parts = _joined(executor.map(plan.count, files), plan.counter())
    cycles = counter.cycles(residue=residue, method=method)
    durations = [part.duration for part in parts if part.duration is not None]
    cycles = replace(
        cycles,
        unit="MPa" if plan.conversion else chosen.unit,
        channel=chosen.name,
        pressure=chosen.role == "pressure" and not plan.conversion,
        duration=sum(durations) if len(durations) == len(parts) else None,
        sources=tuple(part.source for part in parts),
        options=given_options(conversion, zero=zero, residue=cycles.residue, gate=gate or None),
        warnings=(*cycles.warnings, *blank, *_notices(parts, channel)),
        **views,
    )
    return _written(cycles, output)


def _with_samples(files: list[Any]) -> tuple[list[Any], list[Notice]]:
    """A logger that was stopped at once leaves a file with a header at most; it hides no load."""
    blank = {file: file.name for file in files if isinstance(file, Path) and _is_blank(file)}
    kept = [file for file in files if not (isinstance(file, Path) and file in blank)]
    notice = Notice("empty-file", f"There are no samples in {some_of(blank.values())}.")
    return kept, [notice] if blank else []


def _is_blank(file: Path) -> bool:
    try:
        if file.stat().st_size > _LONGEST_HEADER:
            return False
        lines = file.read_bytes().decode("utf-8-sig").strip().splitlines()
    except (OSError, ValueError):
        return False  # the reader says what is wrong
    cells = (cell for line in lines for cell in re.split(r'[,;\t"]', line))
    if (
        len(lines) > 2
        or re.search(r"[\0-\x08]", "".join(lines).strip("\0"))
        or recognise(file) == "refused"
    ):
        return False
    return not any(re.match(r"\s*[-+.]*\d", cell) for cell in cells)


def _units_for_channel(reading: Reading, source: Any, name: str | None) -> Reading:
    """`--unit stress=ksi` means the channel that is counted, if that has no role of its own."""
    units = dict(reading.get("unit") or {})
    roles = [key for key in units if key in ("stress", "strain", "force")]
    if name is None or len(roles) != 1:
        return reading
    unit = units.pop(roles[0])
    others: Reading = {**reading, "unit": units}
    chosen = read_log(source, **others).channel(name)
    return reading if chosen.role or chosen.unit else {**reading, "unit": {name: unit, **units}}


def _written(cycles: Cycles, output: Path | None) -> Cycles:
    if output is not None:
        write_cycles(cycles, output)
    return cycles


@dataclass(frozen=True)
class _Part:
    """What is kept of a counted file. `stamps` are its earliest and latest, if it has any."""

    source: Source
    channel: str
    duration: float | None
    stamps: tuple[Any, Any] | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _Plan:
    """How to count a file, as sent to a worker. `model` is the first file's channel."""

    model: Channel
    name: str | None
    conversion: Conversion | None
    reading: Reading
    positions: bool = False
    gate: float = 0.0
    offset: float = 0.0

    def counter(self) -> Counter:
        return Counter(positions=self.positions, gate=self.gate)

    def count(self, source: Any) -> tuple[Counter, _Part]:
        log = (
            source
            if isinstance(source, Log)
            else open_log(source, self.reading, [self.name] if self.name else [])
        )
        channel, factor = log.channel(self.name), self.factor(log)
        counter = self.counter()
        for (values,) in log.chunks(channel):
            with np.errstate(over="ignore"):
                counter.feed(
                    values * factor - self.offset if self.offset or factor != 1 else values
                )
        stamps = None
        if log.clock is not None and log.clock.kind == "timestamp":
            seen = log.survey([log.clock]).extremes[log.channels.index(log.clock)]
            stamps = None if seen.low is None else (seen.low, seen.high)
        # The counter's own warning on gaps also says what they do to the count.
        notices = tuple(note for note in log.notices(channel) if note.code != "missing-values")
        if self.conversion is not None and self.conversion.modulus is not None:
            notices += tuple(beyond_elastic(log, [channel]))
        if self._is_bare_stress(channel):
            message = (
                f'"{channel.name}" states no unit and was read in MPa. If it is a strain, a force '
                f'or in another unit, the result is wrong: give --unit "{channel.name}=UNIT".'
            )
            notices += (Notice("unit-assumed", message),)
        return counter, _Part(log.source, channel.name, log.duration, stamps, notices)

    def factor(self, log: Log) -> float:
        """What turns this log's channel into the unit of the result."""
        channel = log.channel(self.name)
        if self._is_bare_stress(channel):
            return 1.0
        if self.conversion is not None and self.conversion.scale is None:
            return self.conversion.to_stress(channel, log.file)
        scale = self.conversion.to_stress(channel, log.file) if self.conversion else 1.0
        if channel.unit == self.model.unit:
            return scale
        own, wanted = find_unit(channel.unit), find_unit(self.model.unit)
        if own and wanted and own.dimension == wanted.dimension:
            return scale * own.factor / wanted.factor
        raise InputError(
            f"its unit is {channel.unit or 'not stated'}, but in the first file it is "
            f"{self.model.unit or 'not stated'}. Count the files apart, or, if they do share a "
            f'unit, give it with --unit "{self.name or channel.name}=UNIT".',
            file=log.file,
            column=channel.name,
        )

    def _is_bare_stress(self, channel: Channel) -> bool:
        """Stress is wanted, and nothing says that this channel, or the first file's, is not MPa."""
        if self.conversion is None or self.conversion.given or channel.unit is not None:
            return False
        first = find_unit(self.model.unit)
        in_mpa = self.model.unit is None or (first is not None and first.symbol == "MPa")
        return in_mpa and channel.role in (None, "stress")


def _joined(
    counted: Iterable[tuple[Counter, _Part]], whole: Counter
) -> tuple[Counter, list[_Part]]:
    parts = []
    for counter, part in counted:
        whole.join(counter)
        parts.append(part)
    return whole, parts


def _notices(parts: Sequence[_Part], asked: str | None) -> list[Notice]:
    notices = merged_notices([(part.source.file, part.notices) for part in parts])
    early = [
        later.source.file
        for before, later in pairwise(parts)
        if before.stamps and later.stamps and later.stamps[0] < before.stamps[1]
    ]
    if early:
        message = (
            f"By its time stamps, {some_of(early)} starts before the file ahead of it ends. Files "
            "were joined in the order given; give them in order of time, or name their folder."
        )
        notices.append(Notice("file-order", message))
    names = {split_header(part.channel)[0].casefold(): f'"{part.channel}"' for part in parts}
    if len(names) > 1 and (asked is None or asked.isdigit()):
        message = (
            f"The files name their channel differently ({some_of(names.values())}), and were "
            "joined as one history. If these are different gauges, count them apart."
        )
        notices.append(Notice("channels-differ", message))
    first_with = {part.source.sha256: part for part in reversed(parts)}
    copies = [
        part.source.file
        for part in parts
        if part.source.sha256 and first_with[part.source.sha256] is not part
    ]
    if copies:
        message = f"{some_of(copies)} repeats an earlier file byte for byte, and was counted again."
        notices.append(Notice("duplicate-file", message))
    return notices
