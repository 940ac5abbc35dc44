"""A clock that is written as plain numbers: Year, Month, Day and Hour, or 20240325 and 150405."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.logs.recording import Block, Channel, Findings, Recording
from fitlab.ingest.logs.roles import clock_of, folded
from fitlab.ingest.notation.dates import past_midnight, shifted

Parts: TypeAlias = Mapping[int, str]
"""The fields that the digits of each channel hold, in strftime's letters: {0: "Ymd", 1: "HMS"}."""

_FIELDS = "YmdHMS"
_NAMES = {
    "Y": "year|yyyy|jahr|年|년",
    "m": "month|monat|月|월",
    "d": "day|tag|日|일",
    "H": "hour|hh|stunde|時|时|시",
    "M": "minute|min|分|분",
    "S": "seconds?|sec|ss|sekunde|秒|초",
    "Ymd": r"date|datum|日付|日期|날짜|일자|(\w+[ _]\W?)?yyyymmdd\W?",
    "HM": r"(\w+[ _]\W?)?hhmm\W?",
    "HMS": r"time|zeit|uhrzeit|時刻|时间|시각|시간|(\w+[ _]\W?)?hhmmss\W?",
}
_STAMP_NAMES = r"time ?stamp|date.?time|zeitstempel|日時|일시|(\w+[ _]\W?)?yyyymmddhhmmss\W?"
_RANGES = {"Y": (1970, 2200), "m": (1, 13), "d": (1, 32), "H": (0, 25), "M": (0, 60), "S": (0, 61)}
_SECONDS = {"H": 3600, "M": 60, "S": 1}
_LEAST_STAMP = 1.9e13


def with_joined_clock(recording: Recording) -> Recording:
    """Add a clock, if the names and the first rows show that channels are the parts of one."""
    channels = recording.channels
    parts = _confirmed(recording, _named(channels))
    if not parts:
        return recording
    dated, last = "Y" in "".join(parts.values()), len(channels)
    clock = (
        Channel("timestamp", None, "timestamp", "timestamp")
        if dated
        else Channel("time of day", "s", "time")
    )

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        if last not in places:
            return recording.blocks(places, findings)
        read = sorted({*places, *parts} - {last})
        found = (dict(zip(read, block, strict=True)) for block in recording.blocks(read, findings))
        joined = ([_joined(parts, c) if p == last else c[p] for p in places] for c in found)
        return past_midnight(joined, [] if dated else [places.index(last)])

    kept = [replace(c, role="index") if p in parts else c for p, c in enumerate(channels)]
    details = [*recording.details, f"time from {', '.join(channels[p].name for p in parts)}"]
    return replace(recording, channels=[*kept, clock], blocks=blocks, details=details)


def _named(channels: Sequence[Channel]) -> dict[int, str]:
    """What the names suggest, unless the log has a proper clock besides."""
    parts: dict[int, str] = {}
    extremes = any(folded(channel.name) == "max" for channel in channels)
    for place, channel in enumerate(channels):
        if (name := folded(channel.name)) == "min" and extremes:
            continue
        fields = next((key for key, names in _NAMES.items() if re.fullmatch(names, name)), None)
        fields = fields or (_FIELDS if re.fullmatch(_STAMP_NAMES, name) else None)
        counted = channel.unit and fields == "HMS" and "hhmm" not in folded(channel.unit)
        if (
            fields
            and not counted
            and (channel.kind, fields) in (("number", fields), ("timestamp", "Ymd"))
        ):
            parts[place] = fields
    clock = clock_of(channels)
    numeric = any(channels[place].kind == "number" for place in parts)
    return parts if numeric and (clock is None or channels.index(clock) in parts) else {}


def _confirmed(recording: Recording, parts: dict[int, str]) -> Parts:
    """The parts, if they leave no field out and the first rows are real dates and times."""
    if not parts:
        return {}
    first = next(iter(recording.blocks(list(parts), Findings())), None)
    if first is None or not len(first[0]):
        return {}
    columns = dict(zip(parts, first, strict=True))
    named = {p: folded(f"{recording.channels[p].name} {recording.channels[p].unit}") for p in parts}
    for place, values in columns.items():
        if values.dtype.kind == "M":
            if (values > values.astype("datetime64[D]")).any():
                return {}
        elif parts[place] in ("Ymd", "HMS") and (values > _LEAST_STAMP).any():
            parts[place] = _FIELDS
        elif parts[place] == "HMS" and "hhmmss" not in named[place]:
            # A bare "Time" could as well be seconds, or hours and minutes.
            beside_date = len(parts) > 1
            if not (beside_date and (values >= 10_000).any()):
                return {}
    fields = "".join(sorted(parts.values(), key=lambda held: _FIELDS.index(held[0])))
    if not re.fullmatch("Ymd(H(MS?)?)?|HMS?", fields):
        return {}
    return parts if np.isnan(_joined(parts, columns)).mean() < 0.02 else {}


def _joined(parts: Parts, columns: Mapping[int, Any]) -> Any:
    """Stamps, or seconds where there is no date. What is out of range is missing."""
    fields: dict[str, Floats] = {}
    days = None
    for place, held in parts.items():
        if columns[place].dtype.kind == "M":
            days = columns[place]
        else:
            fields |= _digits(columns[place], held)
    if "Y" in fields:
        days = _days(fields["Y"], fields["m"], fields["d"])
    seconds = np.zeros(len(columns[min(parts)]))
    for field, size in _SECONDS.items():
        seconds += size * fields.get(field, 0.0)
    return seconds if days is None else shifted(days, seconds * 1e6)


def _digits(values: Floats, held: str) -> dict[str, Floats]:
    fields = {}
    with np.errstate(invalid="ignore"):
        for field in reversed(held):
            values, part = (values, values) if field == held[0] else np.divmod(values, 100)
            low, high = _RANGES[field]
            valid = (low <= part) & (part < high) & ((part % 1 == 0) | (field == "S"))
            fields[field] = np.where(valid, part, np.nan)
    return fields


def _days(year: Floats, month: Floats, day: Floats) -> Any:
    known = np.isfinite(year + month + day)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    days = months + np.where(known, day - 1, 0).astype("timedelta64[D]")
    real = known & (days.astype("datetime64[M]") == months)
    return np.where(real, days, np.datetime64("NaT", "D")).astype("datetime64[us]")
