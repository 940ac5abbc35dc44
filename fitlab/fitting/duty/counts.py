"""Counts in periods of known length, from a tally or from the times of load cycles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.tally.layout import seconds_apart
from fitlab.ingest.tally.read import Tally
from fitlab.signals.compressor import LoadCycles
from fitlab.summary import Notice, Source, rounded
from fitlab.summary.record import Record
from fitlab.units import DAY

_USUAL_PERIODS = (DAY, DAY / 6, 3600.0)
_ENOUGH_PERIODS = 10
_MOST_PERIODS = 100_000


@dataclass(frozen=True)
class DrawnTrace:
    """Enough of a channel's samples to draw it, and the load cycles in it."""

    channel: Channel
    seconds: Floats
    values: Floats
    cycles: LoadCycles


@dataclass(frozen=True)
class Counts:
    """`counts[i]` cycles were seen in `seconds[i]` of observation; `period` is the usual length."""

    kind: str
    counts: Floats
    seconds: Floats
    period: float | None
    records: tuple[Record, ...]
    source: Source
    warnings: tuple[Notice, ...]
    cut_in: float | None = None
    cut_out: float | None = None
    unit: str | None = None
    trace: DrawnTrace | None = None


def from_tally(tally: Tally, period: float | None) -> Counts:
    seen, seconds, warnings = ~np.isnan(tally.counts), tally.seconds, list(tally.warnings)
    if np.isnan(seconds[seen]).any():
        if period is None and (period := seconds_apart(tally.frame["day"].tolist())):
            text = (
                f"The rows are {duration_text(period)} apart, and each was read as the count of "
                "that time. If less of it was observed, give --period."
            )
            warnings.append(Notice("period-inferred", text))
        seconds = np.full(len(seen), period or 1.0)
    else:
        lengths, frequency = np.unique(seconds[seen], return_counts=True)
        usual = float(lengths[frequency.argmax()])
        if period is not None and period != usual:
            raise InputError(
                f"its watches last {usual / 3600:g} h, but --period says {period / 3600:g} h. "
                "Leave --period out.",
                file=tally.source.file,
            )
        period = usual
        if (covered := tally.frame[seen].drop_duplicates("watch")["seconds"].sum()) < DAY:
            text = (
                f"The watches cover {covered / 3600:g} h of the day, and their rate is taken to "
                "hold round the clock. If the plant rests, give the running time as --design-life."
            )
            warnings.append(Notice("part-of-day", text))
    columns = (tally.frame[name].tolist() for name in ("day", "watch", "row", "count"))
    records = tuple(
        Record(f"{day} {watch}".strip() or f"row {row}", row, "used", {"count": count})
        if count == count
        else Record(f"{day} {watch}".strip(), row, "left-out", {"count": None}, "not observed")
        for day, watch, row, count in zip(*columns, strict=True)
    )
    counts = tally.counts[seen]
    return Counts("tally", counts, seconds[seen], period, records, tally.source, tuple(warnings))


def binned(
    kind: str,
    log: Log,
    time: Floats,
    events: Floats,
    period: float | None,
    warnings: Sequence[Notice],
) -> Counts:
    """Cut the record into periods from its start; each keeps the time that was observed in it.

    `time` holds the start and the end of each stretch of observation, in turn.
    """
    clock = np.concatenate([[0], np.cumsum(np.diff(time) * (np.arange(len(time) - 1) % 2 == 0))])
    if period is None:
        long_enough = (p for p in _USUAL_PERIODS if clock[-1] >= _ENOUGH_PERIODS * p)
        period = next(long_enough, _USUAL_PERIODS[-1])
    number = int(np.ceil((time[-1] - time[0]) / period))
    if number > _MOST_PERIODS:
        raise InputError(f"that is {number:,} periods. Give a longer --period.", file=log.file)
    edges = time[0] + period * np.arange(number + 1)
    seconds = np.diff(np.interp(edges, time, clock))
    counts = np.histogram(events, edges)[0].astype(np.float64)
    seen = (seconds > 0) | (counts > 0)
    records = tuple(
        Record(f"from {duration_text(start)}", None, "used", {"count": count, "hours": time / 3600})
        for start, count, time in zip(
            edges[:-1][seen] - edges[0], counts[seen], seconds[seen], strict=True
        )
    )
    return Counts(kind, counts[seen], seconds[seen], period, records, log.source, tuple(warnings))


def duration_text(seconds: float, digits: int = 5) -> str:
    for unit, size in (("years", 365 * DAY), ("days", DAY), ("h", 3600.0), ("min", 60.0)):
        if seconds >= (2 if len(unit) > 3 else 1) * size:
            return f"{rounded(seconds / size, digits)} {unit}"
    return f"{rounded(seconds)} s"
