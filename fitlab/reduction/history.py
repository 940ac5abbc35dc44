"""The result of a reduction along a history: a log that is worked out as it is streamed."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.ingest.logs.log import ELAPSED, Log
from fitlab.ingest.logs.parquet import write_log
from fitlab.ingest.logs.recording import Block, Channel, Findings, Recording, distinct
from fitlab.ingest.specimens.table import Specimens
from fitlab.reduction.cleaning import removal_notices, sampling_step, uneven_clock
from fitlab.reduction.conversion import beyond_elastic, zero_offsets
from fitlab.reduction.table import Field, records
from fitlab.signals import filters_view
from fitlab.signals.filters import Cleaner, Filters, Removed
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Result,
    Summary,
    amount,
    joined,
    say,
    span,
    unit_name,
)
from fitlab.summary.chart import Chart
from fitlab.tables import check_suffix, write_table
from fitlab.units import Quantity

_SHOWN_CHANNELS = 16
_SHOWN_ROWS = 5
_LISTED_ROWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class ReducedLog(Result):
    """A reduced history, which is worked out as it is streamed. `count` takes it as a log.

    Attributes
    ----------
    log : Log
        The source's clock, counter or labels, and then a channel for each of `fields`.
    frame : DataFrame
        The same in memory, with stress in MPa and strain as a fraction.
    fields : sequence of Field
        The `key`, `label` and `unit` of each result.
    removed : dict
        With filters, what they took out of each gauge, in MPa.
    warnings : tuple of Notice

    Examples
    --------
    >>> import fitlab, pandas as pd
    >>> log = pd.DataFrame({"Time (s)": [0, 1, 2], "SG1 (ue)": [0, 500, -250]})
    >>> stress = fitlab.reduce_gauges(log, modulus="200GPa")
    >>> round(fitlab.count(stress).largest_range)
    150
    """

    log: Log
    fields: Sequence[Field]
    words: Summary
    note: str = ""
    extras: Mapping[str, Any] = field(default_factory=dict)
    removed: Mapping[str, Removed] = field(default_factory=dict)

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return tuple(self.words.warnings)

    def _with_warnings(self, warnings: tuple[Notice, ...]) -> Result:
        return replace(self, words=replace(self.words, warnings=warnings))

    @property
    def frame(self) -> pd.DataFrame:
        """The whole history in memory."""
        names = [channel.name for channel in self.log.channels[: -len(self.fields)]]
        names += [item.key for item in self.fields]
        return self.log.frame().set_axis(names, axis="columns")

    def to_log(self) -> Log:
        """The log that `count` takes."""
        return self.log

    def to_specimens(self) -> Specimens:
        raise InputError(
            "this is a history, not a table of specimens: count its cycles, or reduce a table "
            "with a row and a life for each specimen.",
            file=self.log.file,
        )

    def summary(self) -> Summary:
        columns = self._columns()
        rows = [
            [item.label[:40], *_in_unit(item, [column["min"], column["max"]]), column["missing"]]
            for item, column in zip(self.fields[:_SHOWN_CHANNELS], columns, strict=False)
        ]
        heads = ["Channel", "Unit", "Minimum", "Maximum", "Missing"]
        if self.log.clock is None and self.log.rows <= _SHOWN_ROWS:
            heads, rows = self._by_row()
        main = self.fields[0]
        ends = span(columns[0]["min"], columns[0]["max"], main.unit)
        answer = say("{} runs from {} over {:,} samples.", main.label, ends, self.log.rows)
        values = [Listing("Results", heads, rows, self.note), *self.words.values]
        answer = joined(" ", (answer, self.words.answer))
        return replace(self.words, answer=answer, values=values, sources=[self.log.source])

    def charts(self) -> Sequence[Chart]:
        filtered = [
            filters_view.chart(removed, name, self.fields[0].unit, f"filters-{number}")
            for number, (name, removed) in enumerate(self.removed.items(), 1)
        ]
        return [*self.log.charts(), *filtered[:_SHOWN_CHANNELS]]

    def _json(self) -> Mapping[str, Any]:
        table = records(self.frame) if self.log.rows <= _LISTED_ROWS else None
        filters = {name: filters_view.as_json(removed) for name, removed in self.removed.items()}
        extras = {**self.extras, **({"filters": filters} if filters else {})}
        return {**extras, "rows": self.log.rows, "columns": self._columns(), "table": table}

    def _by_row(self) -> tuple[list[str], list[list[Cell]]]:
        """A few load cases are shown side by side, since their extremes say little."""
        frame = self.frame
        labelled = len(frame.columns) > len(self.fields)
        labels = frame.iloc[:, 0] if labelled else range(1, len(frame) + 1)
        rows: list[list[Cell]] = [
            [item.label[:28], *_in_unit(item, frame[item.key].round(12).tolist())]
            for item in self.fields[:_SHOWN_CHANNELS]
        ]
        return ["Case", "Unit", *(str(label)[:10] for label in labels)], rows

    def _columns(self) -> list[dict[str, Any]]:
        extremes = list(self.log.survey(self.log.channels).extremes.values())
        return [
            {
                "name": item.key,
                "unit": item.unit,
                "min": None if seen.low is None else float(seen.low),
                "max": None if seen.high is None else float(seen.high),
                "missing": seen.missing,
            }
            for item, seen in zip(self.fields, extremes[-len(self.fields) :], strict=True)
        ]


def _in_unit(item: Field, values: Sequence[float | None]) -> list[Cell]:
    """The cells of a row: its unit, and its values."""
    numbers = [None if pd.isna(v) else amount(v, item.unit, bare=True) for v in values]
    return [item.unit and unit_name(item.unit), *numbers]


@dataclass(frozen=True)
class Inputs:
    """Channels of a log, each to be zeroed, multiplied by its factor, and filtered.

    After a pass with filters, `removed` holds what they took out of each channel.
    """

    log: Log
    channels: Sequence[Channel]
    factors: Sequence[float]
    offsets: Sequence[float]
    filters: Filters = field(default_factory=Filters)
    removed: list[Removed] = field(default_factory=list)

    @classmethod
    def of(
        cls, log: Log, channels: Sequence[Channel], factors: Sequence[float], zero: Quantity | None
    ) -> "Inputs":
        for channel in channels:
            if channel.kind != "number":
                raise InputError("it does not hold readings.", file=log.file, column=channel.name)
        return cls(log, channels, factors, zero_offsets(log, channels, zero))

    def blocks(self, clock: Sequence[Channel] = ()) -> Iterator[tuple[Block, Floats]]:
        """The clock, and the readings with a row for each channel."""
        offsets, factors = np.array(self.offsets)[:, None], np.array(self.factors)[:, None]
        blocks = (
            (block[: len(clock)], (np.array(block[len(clock) :]) - offsets) * factors)
            for block in self.log.blocks([*clock, *self.channels])
        )
        return self._filtered(blocks) if self.filters else blocks

    def _filtered(self, blocks: Iterator[tuple[Block, Floats]]) -> Iterator[tuple[Block, Floats]]:
        """Filters lag, so each block's clock waits for its readings."""
        removed = [Removed(self.filters) for _ in self.channels]
        step = sampling_step(self.log, self.filters)
        cleaners = [Cleaner(own, step) for own in removed]
        waiting: deque[tuple[Block, int]] = deque()
        done = nothing = np.empty((len(cleaners), 0))
        for times, readings in chain(blocks, [(None, nothing)]):
            if times is not None:
                waiting.append((times, readings.shape[1]))
            pairs = zip(cleaners, readings, strict=True)
            done = np.hstack([done, [own.feed(row, last=times is None) for own, row in pairs]])
            while waiting and waiting[0][1] <= done.shape[1]:
                clock, rows = waiting.popleft()
                yield clock, done[:, :rows]
                done = done[:, rows:]
        self.removed[:] = removed


def reduce_history(
    inputs: Inputs,
    formula: Callable[[Floats], Sequence[Floats]],
    fields: Sequence[Field],
    words: Summary,
    output: PathLike | None,
) -> ReducedLog:
    """Apply `formula`, which gives an array for each field, at every instant."""
    source = inputs.log
    clock = _carried(source)
    channels = [Channel("Time", "s", "time") if c is ELAPSED else c for c in clock]
    channels += [Channel(item.label, item.unit, _role(item)) for item in fields]

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        for times, readings in inputs.blocks(clock):
            columns = [*times, *formula(readings)]
            yield [columns[place] for place in places]
        findings.notices += [*_of_the_readings(inputs), *_of_the_filters(inputs, fields[0].unit)]

    recording = Recording("table", words.title, distinct(channels), blocks, cleaned=True)
    log = Log(recording, source.file, lambda: source.source)
    if output is not None and check_suffix(output) == ".parquet":
        write_log(log, output)
    elif output is not None:
        headers = {c.name: Field("", c.name, c.unit).header for c in log.channels}
        write_table(log.frame().rename(columns=headers), output)
    log.survey(log.channels)
    warnings = [*words.warnings, *source.notices(*inputs.channels)]
    warnings += _of_the_filters(inputs, fields[0].unit)
    if fields[0].unit == "MPa":
        warnings += beyond_elastic(source, inputs.channels)
    removed = dict(zip((item.label for item in fields), inputs.removed, strict=False))
    return ReducedLog(log, fields, replace(words, warnings=warnings), removed=removed)


def _carried(log: Log) -> list[Channel]:
    """What tells the rows apart: the clock and the cycle counter, or else the labels."""
    if log.clock is not None and (log.clock.kind == "timestamp" or not log.timed):
        return [log.clock, *log.with_role("cycle")]
    if log.timed:
        return [ELAPSED, *log.with_role("cycle")]
    return [channel for channel in log.channels if not channel.measured]


def _of_the_readings(inputs: Inputs) -> list[Notice]:
    """Faults that the results no longer show, and so must travel with them."""
    lasting = ("over-range", "clipped-channel", "dead-channel", "suspected-marker")
    return [notice for notice in inputs.log.notices(*inputs.channels) if notice.code in lasting]


def _of_the_filters(inputs: Inputs, unit: str | None) -> list[Notice]:
    notices = uneven_clock(inputs.log, sampling_step(inputs.log, inputs.filters))
    for channel, removed in zip(inputs.channels, inputs.removed, strict=False):
        notices += removal_notices(channel.name, removed, unit)
    return notices


def _role(item: Field) -> str | None:
    return {"MPa": "stress", "mm/mm": "strain"}.get(item.unit or "")
