"""A log: channels that are streamed on demand, and never held in memory whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Final, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.logs import roles, view
from fitlab.ingest.logs.quality import Extremes, Survey
from fitlab.ingest.logs.recording import ASSUMED, Block, Channel, Findings, Recording
from fitlab.progress import progress
from fitlab.summary import Notice, Result, Source, Summary
from fitlab.summary.chart import Chart

if TYPE_CHECKING:
    import pandas as pd

Name: TypeAlias = str | Channel | None
ELAPSED: Final = Channel("elapsed time", "s", "time")
"""Asked for like a channel: seconds since the first row, from whatever clock the log has."""


@dataclass(frozen=True, eq=False, repr=False)
class Log(Result):
    """An opened log. Values are as recorded, in each channel's own unit, with NaN if missing.

    The rows stay in the file: `values` and `frame` load them, and `chunks` streams them. A channel
    is named as in the file, in any case and with or without its unit, or by its role or number.

    Attributes
    ----------
    channels : sequence of Channel
        Each has a `name`, a `unit` as the file spells it, and a `role` such as "force".
    file, format : str
        The file's name, and its format, such as "tdms".
    metadata : dict
        What the file's header says.
    rows : int
    interval, duration : float or None
        The usual time step and the time recorded, in seconds.
    warnings : tuple of Notice
        What is wrong with the file, its clock or any channel.

    Examples
    --------
    >>> import fitlab, pandas as pd
    >>> log = fitlab.read_log(pd.DataFrame({"Time (s)": [0, 0.5, 1], "Force (kN)": [1, -2, 3]}))
    >>> log.values("force").tolist(), log.duration
    ([1.0, -2.0, 3.0], 1.5)
    """

    recording: Recording
    file: str
    describe_source: Callable[[], Source]
    reopen: "Callable[[], Log] | None" = None
    # Every pass over the rows also checks them, so `notices` after `chunks` reads nothing again.
    _surveys: list[Survey] = field(default_factory=list, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """A log that was read is opened again; one that was worked out takes its rows along."""
        if self.reopen is not None:
            return self.reopen, ()
        blocks = list(self.blocks(self.channels))
        notices = [*self.recording.notices, *self.survey(self.channels).findings.notices]
        held = replace(self.recording, blocks=partial(_held, blocks), notices=notices)
        return Log, (held, self.file, partial(replace, self.source))

    def __copy__(self) -> "Log":
        twin = object.__new__(Log)
        vars(twin).update(vars(self))
        return twin

    @property
    def channels(self) -> Sequence[Channel]:
        return self.recording.channels

    @property
    def format(self) -> str:
        return self.recording.format

    @property
    def metadata(self) -> Mapping[str, str]:
        """What the file's header says, key by key."""
        return self.recording.metadata

    @cached_property
    def source(self) -> Source:
        """The file's name and hash, which takes a reading of the whole file."""
        return self.describe_source()

    def channel(self, name: Name = None) -> Channel:
        """The channel with this name, role or number; with None, the only measured one."""
        if isinstance(name, Channel):
            return name
        if name is not None:
            if name in self.recording.absent and all(c.name != name for c in self.channels):
                raise InputError(self.recording.absent[name], file=self.file, column=name)
            return roles.lookup(self.channels, name, self.file)
        measured = [channel for channel in self.channels if channel.measured]
        if len(measured) == 1:
            return measured[0]
        problem = "there are several channels" if measured else "no channel is clearly a signal"
        choices = roles.listed(measured or self.channels, 20)
        raise InputError(f"{problem}. Choose one with --channel: {choices}.", file=self.file)

    def with_role(self, role: str) -> list[Channel]:
        """Every channel with this role, in the file's order. --column leaves just one."""
        return [channel for channel in self.channels if channel.role == role]

    @cached_property
    def clock(self) -> Channel | None:
        """The channel that tells the time."""
        return roles.clock_of(self.channels)

    @property
    def timed(self) -> bool:
        """Whether `ELAPSED` can be asked for."""
        return self.recording.interval is not None or self._seconds_per_tick is not None

    def chunks(self, *names: Name) -> Iterator[tuple[Floats, ...]]:
        """Stream channels as read-only float64 arrays, one for each name.

        Stamps come as seconds since 1970.
        """
        channels = [self.channel(name) for name in names or (None,)]
        for channel in channels:
            if channel.kind == "text":
                raise InputError("it holds text, not numbers.", file=self.file, column=channel.name)
        return (tuple(map(_as_numbers, block)) for block in self.blocks(channels))

    def arrays(self, *names: Name) -> tuple[Floats, ...]:
        """Whole channels in memory, from one pass."""
        return tuple(map(np.concatenate, zip(*self.chunks(*names), strict=True)))

    def values(self, name: Name = None) -> Floats:
        """One whole channel in memory."""
        return self.arrays(name)[0]

    def elapsed(self) -> Floats | None:
        """Seconds since the first row, or None if the log does not tell."""
        return self.values(ELAPSED) if self.timed else None

    def frame(self, *names: Name) -> "pd.DataFrame":
        """The named channels, or all, in memory with their stamps and text."""
        import pandas as pd

        channels = [self.channel(name) for name in names] or self.channels
        parts = zip(*self.blocks(channels), strict=True)
        columns = {c.name: np.concatenate(part) for c, part in zip(channels, parts, strict=True)}
        return pd.DataFrame(columns)

    @property
    def rows(self) -> int:
        return self.survey(()).rows

    @property
    def interval(self) -> float | None:
        """The usual time step in seconds."""
        if self.recording.interval is not None or not self.timed:
            return self.recording.interval
        return self.survey(()).clock.step

    @property
    def duration(self) -> float | None:
        """The seconds that were recorded: a step for each row, and nothing for the gaps."""
        if self.recording.duration is not None:
            return self.recording.duration
        survey, step = self.survey(()), self.interval
        if step is None:
            return None
        if self.recording.interval is not None:
            return survey.rows * step
        return survey.clock.span - survey.clock.lost + step

    def notices(self, *names: Name) -> tuple[Notice, ...]:
        """The warnings about the file, its clock and the named channels (or all)."""
        channels = [self.channel(name) for name in names] or self.channels
        places = self._places(channels)
        survey = self.survey(channels)
        found = [*self.recording.notices, *survey.findings.notices]
        if self.clock is not None:
            found += survey.clock.notices(self.clock.name, " s" if self.timed else "")
            if ASSUMED in self.clock.calibration and not self.clock.unit:
                message = (
                    f'"{self.clock.name}" has no unit and was read in seconds. To confirm or '
                    "change that, give --unit time=s, or ms, min or h."
                )
                found.append(Notice("unit-assumed", message))
        return (*found, *survey.notices(self.channels, places))

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return self.notices()

    def survey(self, channels: Sequence[Channel]) -> Survey:
        """The figures of a finished pass over these channels, which is made if there is none."""
        places = set(self._places(channels))
        if not any(places <= survey.extremes.keys() for survey in self._surveys):
            for _ in self.blocks(channels):
                pass
        return next(survey for survey in self._surveys if places <= survey.extremes.keys())

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        """One pass over these channels, each in its own type."""
        if ELAPSED in channels and not self.timed:
            lacking = (
                f'"{self.clock.name}" has no unit. Give it'
                if self.clock
                else "Name its time column with --column time=HEADER, and give the unit"
            )
            raise InputError(
                f"the log does not tell the time. {lacking} with --unit time=s, or ms, min, h, or "
                "d for dates that Excel wrote as numbers.",
                file=self.file,
            )
        clock = self._places([self.clock] if self.clock else [])
        places = sorted({*self._places(channels), *clock}) or [0]
        picks = [None if c is ELAPSED else self.channels.index(c) for c in channels]
        with progress("Reading") as show:
            survey = Survey({place: Extremes() for place in places}, Findings(show))
            elapsed = self._stopwatch()
            for block in self.recording.blocks(places, survey.findings):
                if not (rows := len(block[0])):
                    continue
                columns: dict[int | None, Any] = dict(self._checked(block, survey))
                with np.errstate(all="ignore"):
                    columns[None] = elapsed(columns[clock[0]] if clock else None, rows, survey)
                survey.rows += rows
                yield [columns[pick] for pick in picks]
        if not survey.rows:
            raise InputError("there are no rows of data.", file=self.file)
        if not any(done.extremes.keys() >= survey.extremes.keys() for done in self._surveys):
            self._surveys.append(survey)

    def _checked(self, block: Block, survey: Survey) -> Iterator[tuple[int, Any]]:
        for (place, extremes), values in zip(survey.extremes.items(), block, strict=True):
            channel = self.channels[place]
            clean = channel.measured and not self.recording.cleaned
            with np.errstate(all="ignore"):
                checked = extremes.add(values, channel, clean)
            yield place, checked

    def _stopwatch(self) -> Callable[[Any, int, Survey], Floats | None]:
        """A function from each block of the clock to seconds since the first row."""
        origin: Any = None
        interval, tick = self.recording.interval, self._seconds_per_tick or 1.0

        def elapsed(ticks: Any, rows: int, survey: Survey) -> Floats | None:
            nonlocal origin
            seconds: Floats | None = None
            if ticks is not None:
                if origin is None or np.isnan(origin):
                    origin = ticks[np.isnan(ticks).argmin()]
                since = ticks - origin
                seconds = since / np.timedelta64(1, "s") if _is_stamp(ticks) else since * tick
                survey.clock.add(seconds, survey.rows, rounded_off=interval is not None)
            # The header's step is exact, but knows nothing of gaps.
            if interval is not None and not survey.clock.gaps:
                return np.arange(survey.rows, survey.rows + rows, dtype=np.float64) * interval
            return seconds

        return elapsed

    @property
    def _seconds_per_tick(self) -> float | None:
        return None if self.clock is None else roles.seconds_per_tick(self.clock)

    def _places(self, channels: Sequence[Channel]) -> list[int]:
        places = {channel.name: place for place, channel in enumerate(self.channels)}
        return [places[channel.name] for channel in channels if channel is not ELAPSED]

    def summary(self) -> Summary:
        return view.summary(self._overview(), self.warnings, self.source)

    def charts(self) -> Sequence[Chart]:
        return view.charts(self._overview(), self.chunks, ELAPSED if self.timed else None)

    def _json(self) -> Mapping[str, Any]:
        return view.as_json(self._overview())

    def _overview(self) -> view.Overview:
        survey = self.survey(self.channels)
        return view.Overview(self.file, self.recording, survey, self.interval, self.duration)


def _held(blocks: Sequence[Block], places: Sequence[int], findings: Findings) -> Iterator[Block]:
    return ([block[place] for place in places] for block in blocks)


def _is_stamp(values: Any) -> bool:
    return bool(values.dtype.kind == "M")


def _as_numbers(values: Any) -> Floats:
    if _is_stamp(values):
        values = (values - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    return np.asarray(values)
