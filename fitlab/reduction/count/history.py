"""Logs as one history. Each is counted where it is read, and what stays open is joined."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import open_log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.reading import Reading
from fitlab.reduction.cleaning import sampling_step, uneven_clock
from fitlab.reduction.conversion import Conversion, beyond_elastic
from fitlab.signals.artefacts import Watch
from fitlab.signals.filters import Cleaner, Removed
from fitlab.signals.rainflow import Counter
from fitlab.summary import Notice, Source
from fitlab.units import find_unit

_FINGERPRINT_ROWS = 256


@dataclass(frozen=True)
class CountedLog:
    """What is kept of a counted file. `stamps` are its earliest and latest, if it has any.

    Files with the same `fingerprint` hold the same samples. `bare` is a channel with no unit that
    was taken for MPa.
    """

    source: Source
    channel: str
    rows: int
    duration: float | None
    stamps: tuple[Any, Any] | None
    fingerprint: tuple[Any, ...] | None
    bare: bool
    notices: tuple[Notice, ...]


@dataclass
class Progress:
    """A history as far as it has been counted."""

    counter: Counter
    watch: Watch = field(default_factory=Watch)
    logs: list[CountedLog] = field(default_factory=list)

    def feed(self, values: Floats) -> None:
        self.counter.feed(values)
        self.watch.feed(values)

    def join(self, others: Iterable["Progress"]) -> "Progress":
        for later in others:
            self.counter.join(later.counter)
            self.watch.join(later.watch)
            self.logs += later.logs
        return self


@dataclass(frozen=True)
class CountingPlan:
    """How to count a file, as sent to a worker. `model` is the first file's channel."""

    model: Channel
    name: str | None
    conversion: Conversion | None
    reading: Reading
    positions: bool = False
    gate: float = 0.0
    offset: float = 0.0

    def start(self) -> Progress:
        return Progress(Counter(positions=self.positions, gate=self.gate))

    def count(self, source: Any) -> Progress:
        progress = self.start()
        for values in self._samples(self._opened(source), progress.logs):
            progress.feed(values)
        return progress

    def count_filtered(self, sources: Sequence[Any], removed: Removed, raw: Counter) -> Progress:
        """The filters run on from file to file while the rate stays. `raw` counts what goes in."""
        progress = self.start()
        cleaner, step = None, None
        for log in map(self._opened, sources):
            own = sampling_step(log, removed.filters)
            if cleaner is None or (step and own and abs(own / step - 1) > 0.01):
                if cleaner is not None:
                    progress.feed(cleaner.finish())
                cleaner, step = Cleaner(removed, own), own
            for values in self._samples(log, progress.logs, step):
                raw.feed(values)
                progress.feed(cleaner.feed(values))
        if cleaner is not None:
            progress.feed(cleaner.finish())
        return progress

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

    def _opened(self, source: Any) -> Log:
        if isinstance(source, Log):
            return source
        return open_log(source, self.reading, [self.name] if self.name else [])

    def _samples(
        self, log: Log, counted: list[CountedLog], step: float | None = None
    ) -> Iterator[Floats]:
        """The channel in the unit of the result. At its end, the log is added to `counted`."""
        channel, factor = log.channel(self.name), self.factor(log)
        head = np.empty(0)
        for (values,) in log.chunks(channel):
            head = np.append(head, values[: _FINGERPRINT_ROWS - len(head)])
            with np.errstate(over="ignore"):
                scaled = values * factor - self.offset if self.offset or factor != 1 else values
            yield scaled
        seen = log.survey([channel]).extremes
        own, stamps = seen[log.channels.index(channel)], None
        if log.clock is not None and log.clock.kind == "timestamp":
            clock = seen[log.channels.index(log.clock)]
            stamps = None if clock.low is None else (clock.low, clock.high)
        digest = sha256(head.tobytes() + values[-1:].tobytes()).digest()
        fingerprint = (digest, log.rows, own.low, own.high, stamps) if own.low != own.high else None
        # The counter's own warning on gaps also says what they do to the count.
        notices = [note for note in log.notices(channel) if note.code != "missing-values"]
        if self.conversion is not None and self.conversion.modulus is not None:
            notices += beyond_elastic(log, [channel])
        notices += uneven_clock(log, step)
        bare = self._is_bare_stress(channel)
        counted.append(
            CountedLog(
                log.source,
                channel.name,
                log.rows,
                log.duration,
                stamps,
                fingerprint,
                bare,
                (*notices,),
            )
        )

    def _is_bare_stress(self, channel: Channel) -> bool:
        """Stress is wanted, and nothing says that this channel, or the first file's, is not MPa."""
        if self.conversion is None or self.conversion.given or channel.unit is not None:
            return False
        first = find_unit(self.model.unit)
        in_mpa = self.model.unit is None or (first is not None and first.symbol == "MPa")
        return in_mpa and channel.role in (None, "stress")
