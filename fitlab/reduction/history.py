"""The result of a reduction along a history: a log that is worked out as it is streamed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from fitlab.reduction.conversion import beyond_elastic, zero_offsets
from fitlab.reduction.table import Field, records
from fitlab.summary import Cell, Listing, Notice, Result, Summary, rounded
from fitlab.summary.chart import Chart
from fitlab.tables import check_suffix, write_table
from fitlab.units import Quantity

_SHOWN_CHANNELS = 16
_SHOWN_ROWS = 5
_LISTED_ROWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class ReducedLog(Result):
    """`log` has the source's clock, counter or labels, and then a channel for each of `fields`."""

    log: Log
    fields: Sequence[Field]
    words: Summary
    note: str = ""
    extras: Mapping[str, Any] = field(default_factory=dict)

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
            [item.label[:40], item.unit, column["min"], column["max"], column["missing"]]
            for item, column in zip(self.fields[:_SHOWN_CHANNELS], columns, strict=False)
        ]
        heads = ["Channel", "Unit", "Minimum", "Maximum", "Missing"]
        if self.log.clock is None and self.log.rows <= _SHOWN_ROWS:
            heads, rows = self._by_row()
        main, ends = self.fields[0], [rounded(columns[0][end]) for end in ("min", "max")]
        answer = (
            f"{main.label} runs from {ends[0]} to {ends[1]}{f' {main.unit}' if main.unit else ''} "
            f"over {self.log.rows:,} samples. {self.words.answer}"
        )
        values = [Listing("Results", heads, rows, self.note), *self.words.values]
        return replace(self.words, answer=answer.strip(), values=values, sources=[self.log.source])

    def charts(self) -> Sequence[Chart]:
        return self.log.charts()

    def _json(self) -> Mapping[str, Any]:
        table = records(self.frame) if self.log.rows <= _LISTED_ROWS else None
        return {**self.extras, "rows": self.log.rows, "columns": self._columns(), "table": table}

    def _by_row(self) -> tuple[list[str], list[list[Cell]]]:
        """A few load cases are shown side by side, since their extremes say little."""
        frame = self.frame
        labelled = len(frame.columns) > len(self.fields)
        labels = frame.iloc[:, 0] if labelled else range(1, len(frame) + 1)
        rows: list[list[Cell]] = [
            [item.label[:28], item.unit, *frame[item.key].round(12).tolist()]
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


@dataclass(frozen=True)
class Inputs:
    """Channels of a log, each to be zeroed and then multiplied by its factor."""

    log: Log
    channels: Sequence[Channel]
    factors: Sequence[float]
    offsets: Sequence[float]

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
        for block in self.log.blocks([*clock, *self.channels]):
            yield block[: len(clock)], (np.array(block[len(clock) :]) - offsets) * factors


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
        findings.notices += _of_the_readings(inputs)

    recording = Recording("table", words.title, distinct(channels), blocks, cleaned=True)
    log = Log(recording, source.file, lambda: source.source)
    if output is not None and check_suffix(output) == ".parquet":
        write_log(log, output)
    elif output is not None:
        headers = {c.name: Field("", c.name, c.unit).header for c in log.channels}
        write_table(log.frame().rename(columns=headers), output)
    log.survey(log.channels)
    warnings = [*words.warnings, *source.notices(*inputs.channels)]
    if fields[0].unit == "MPa":
        warnings += beyond_elastic(source, inputs.channels)
    return ReducedLog(log, fields, replace(words, warnings=warnings))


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


def _role(item: Field) -> str | None:
    return {"MPa": "stress", "mm/mm": "strain"}.get(item.unit or "")
