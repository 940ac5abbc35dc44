"""A clock of plain numbers that the header leaves unnamed, or without its unit."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.logs.recording import ASSUMED, SECONDS, Channel
from fitlab.ingest.logs.roles import folded, with_roles
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice
from fitlab.units import DAY

_LATEST_START = 1000
"""A clock that starts later could be Excel's days since 1900."""
_EXCEL_DAYS = (25_569, 73_051)
"""From 1970 to 2100."""


def with_clock(
    channels: Sequence[Channel], sample: Callable[[int], Floats], interval: float | None
) -> tuple[list[Channel], float | None]:
    """Know an unnamed clock by its even steps, and keep the header's step only if it agrees.

    `sample` gives the first values of the channel at a place, and none unless they are numbers.
    """
    result = with_roles(channels)
    clocks = [place for place, c in enumerate(result) if c.role in ("time", "timestamp")]
    if clocks and not result[0].name and _is_row_number(sample(0)):
        result[0] = replace(result[0], role="index")
    place = clocks[0] if clocks else 0
    if len(result) == 1 or not len(ticks := sample(place)):
        return result, None if clocks else interval
    with np.errstate(all="ignore"):
        steps = np.diff(ticks)
        step = float(steps.mean()) if len(steps) else np.nan
        even = len(steps) > 1 and step > 0 and bool((np.abs(steps / step - 1) < 0.02).all())
    agrees = interval is not None and abs(step / interval - 1) < 0.01
    channel = result[place]
    if not (clocks or channel.role or channel.unit) and even and (agrees or not channel.name):
        channel = replace(channel, role="time" if agrees or step != round(step) else "index")
    if channel.role == "time" and not channel.unit:
        since_1970 = (tick for tick in (1, 1e-3, 1e-6, 1e-9) if 9e8 < ticks[0] * tick < 4e9)
        if tick := 1.0 if agrees else next(since_1970, None):
            channel = replace(channel, calibration={SECONDS: tick})
        elif 0 < step < 1 and abs(ticks[0]) < _LATEST_START:
            # Loggers that count in ms or minutes write whole numbers.
            channel = replace(channel, calibration={SECONDS: 1.0, ASSUMED: 1.0})
        elif _are_days(ticks):
            channel = replace(channel, calibration={SECONDS: DAY})
    result[place] = channel
    return result, interval if agrees or channel.role != "time" else None


def serial_days(channels: Sequence[Channel], reading: Reading) -> list[Notice]:
    """A notice for a clock that was taken for Excel's dates, unless the user gives its unit."""
    stated = {folded(key) for key in reading.get("unit") or ()}
    return [
        Notice(
            "unit-assumed",
            f'"{channel.name}" has no unit and was read in days, as Excel writes dates. To '
            "confirm or change that, give --unit time=d, or s.",
        )
        for channel in channels
        if channel.calibration.get(SECONDS) == DAY and not stated & {"time", folded(channel.name)}
    ]


def _is_row_number(values: Floats) -> bool:
    """As pandas and R write in front of each row."""
    return len(values) > 2 and values[0] % 1 == 0 and bool((np.diff(values) == 1).all())


def _are_days(ticks: Floats) -> bool:
    """Excel's dates step by a round number of seconds, which as days is no round number."""
    steps = np.diff(ticks)
    if not (_EXCEL_DAYS[0] < ticks[0] < _EXCEL_DAYS[1] and len(steps) > 1):
        return False
    usual = float(np.median(steps))
    if not 0 < usual < 1:
        return False
    near = steps[np.abs(steps / usual - 1) < 0.3]
    return len(near) > 0 and _is_round(near.mean() * DAY) and not _is_round(near.mean())


def _is_round(step: float) -> bool:
    rounds = (1, 1.2, 1.25, 1.5, 1.8, 2, 2.5, 3, 3.6, 4, 5, 6, 9, 10)
    return any(abs(step / 10 ** np.floor(np.log10(step)) / value - 1) < 0.005 for value in rounds)
