"""A log as a summary, as JSON and as figures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.logs.quality import Survey, counted
from fitlab.ingest.logs.recording import Channel, Recording
from fitlab.ingest.logs.text.headings import unit_in
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Source,
    Summary,
    amount,
    labelled,
    rounded,
    unit_name,
)
from fitlab.summary.chart import Axis, Chart, Line

_SHOWN_CHANNELS = 18
_NAME_WIDTH = 36
_CHARTS = 12
_CHART_BINS = 1500


@dataclass(frozen=True)
class Overview:
    """A log after a pass over all its channels. The step and the duration are in seconds."""

    file: str
    recording: Recording
    survey: Survey
    interval: float | None
    duration: float | None


def as_json(log: Overview) -> dict[str, Any]:
    return {
        "kind": "log",
        "format": log.recording.format,
        "columns": _columns(log),
        "rows": log.survey.rows,
        "sample_interval_s": log.interval,
        "duration_s": log.duration,
        "metadata": log.recording.metadata,
    }


def _columns(log: Overview) -> list[dict[str, Any]]:
    columns = []
    for place, channel in enumerate(log.recording.channels):
        seen = log.survey.extremes[place]
        low, high = (None if end is None else end.item() for end in (seen.low, seen.high))
        stamped = channel.kind == "timestamp"
        columns.append(
            {
                "name": channel.name,
                "unit": channel.unit,
                "role": channel.role,
                "min": None if stamped else low,
                "max": None if stamped else high,
                "missing": seen.missing,
                "type": channel.kind,
                **({"earliest": low, "latest": high} if stamped else {}),
                **({"calibration": channel.calibration} if channel.calibration else {}),
            }
        )
    return columns


def summary(log: Overview, warnings: Sequence[Notice], source: Source) -> Summary:
    rows = [_row(column) for column in _columns(log)]
    recording = log.recording
    how = f" ({', '.join(recording.details)})" if recording.details else ""
    pace = f", every {rounded(log.interval)} s" if log.interval else ""
    size = f"{counted(log.survey.rows, 'row')} of {counted(len(rows), 'channel')}"
    heads = ("Channel", "Unit", "Role", "Minimum", "Maximum", "Missing")
    hidden = len(rows) - _SHOWN_CHANNELS
    note = f"And {hidden} more, which --json and --report list." if hidden > 0 else ""
    brief = [[_shortened(str(name)), *rest] for name, *rest in rows[:_SHOWN_CHANNELS]]
    header = Listing("File header", ("Key", "Value"), list(recording.metadata.items()))
    return Summary(
        title=log.file,
        answer=f"{recording.title}{how}: {size}{pace}.",
        values=[Listing("Channels", heads, brief, note, digits=6)],
        warnings=warnings,
        diagnostics=[header] if recording.metadata else [],
        records=Listing("All channels", heads, rows, digits=6) if brief != rows else None,
        method="Values are as recorded. Over-range markers count as missing.",
        sources=[source],
    )


def _row(column: dict[str, Any]) -> list[Cell]:
    ends = [column["min"], column["max"]]
    if column.get("earliest"):
        ends = [str(column[key])[:19] for key in ("earliest", "latest")]
    role = column["role"] or ("text" if column["type"] == "text" else None)
    if unit := column["unit"]:
        ends = [amount(x, unit, 6, bare=True) if isinstance(x, int | float) else x for x in ends]
    return [column["name"], unit and unit_name(unit), role, *ends, column["missing"]]


def _shortened(name: str) -> str:
    half = _NAME_WIDTH // 2
    return name if len(name) <= _NAME_WIDTH else f"{name[: half - 2]}..{name[-half:]}"


def charts(
    log: Overview, chunks: Callable[..., Iterable[Sequence[Floats]]], time: Channel | None
) -> list[Chart]:
    """One figure for each live signal, those with a known role first."""
    channels, seen = log.recording.channels, log.survey.extremes
    live = [c for p, c in enumerate(channels) if c.measured and seen[p].low != seen[p].high]
    shown = sorted(live, key=lambda channel: channel.role is None)[:_CHARTS]
    if not shown:
        return []
    width = -(-log.survey.rows // _CHART_BINS)
    traces = _thinned(chunks(*shown, *([time] if time else [])), len(shown), width)
    caption = f"The lowest and highest of every {width:,} samples." if width > 2 else ""
    return [
        Chart(
            f"channel-{channels.index(channel) + 1}",
            channel.name,
            Axis("Time (s)" if time else "Sample"),
            Axis(_axis_label(channel)),
            [Line(x, y, style="trace")],
            caption,
        )
        for channel, (x, y) in zip(shown, traces, strict=True)
    ]


def _axis_label(channel: Channel) -> str:
    named = channel.unit is None or unit_in(channel.name) == channel.unit
    return channel.name if named else labelled(channel.name, channel.unit)


def _thinned(
    chunks: Iterable[Sequence[Floats]], signals: int, width: int
) -> list[tuple[Floats, Floats]]:
    """Each signal's extremes in bins of `width` samples, against time or sample number."""
    kept: list[list[Floats]] = [[] for _ in range(signals)]
    done = 0
    for chunk in chunks:
        size = len(chunk[0])
        x = chunk[-1] if len(chunk) > signals else np.arange(done + 1.0, done + size + 1)
        done += size
        for parts, y in zip(kept, chunk, strict=False):
            bins = np.pad(y, (0, -size % width), constant_values=np.nan).reshape(-1, width)
            lowest = np.nan_to_num(bins, nan=np.inf).argmin(axis=1)
            highest = np.nan_to_num(bins, nan=-np.inf).argmax(axis=1)
            starts = np.arange(0, size, width)
            picks = np.union1d(starts + lowest, starts + highest)
            parts.append(np.stack([x[picks], y[picks]]))
    return [(joined[0], joined[1]) for joined in map(np.hstack, kept)]
