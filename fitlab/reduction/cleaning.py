"""--despike, --detrend and --low-pass: the options, and how they meet a log's clock."""

from typing import Annotated, TypeAlias

import numpy as np

from fitlab.errors import InputError
from fitlab.ingest.logs.log import ELAPSED, Log
from fitlab.options import Option
from fitlab.signals import filters_view
from fitlab.signals.filters import Filters, Removed
from fitlab.summary import Notice, rounded
from fitlab.units import Quantity, quantity

_SUBJECT = "Cleaning the signal"
Despike: TypeAlias = Annotated[
    bool | None, Option("Replace spikes of up to three samples.", subject=_SUBJECT)
]
Detrend: TypeAlias = Annotated[
    float | str | None,
    Option("Remove drift that is slower than this, such as 10min.", "WINDOW", subject=_SUBJECT),
]
LowPass: TypeAlias = Annotated[
    float | str | None,
    Option("Remove noise above this frequency, such as 20Hz.", "FREQUENCY", subject=_SUBJECT),
]

_STEP_ROWS = 4096
_GAP_STEPS = 5
_FEWEST_IN_WINDOW = 4
_LOWEST_SHARE_OF_RATE = 1e-6
_UNEVEN = 0.05


def filters_of(
    despike: bool | None, detrend: Quantity | None, low_pass: Quantity | None
) -> Filters:
    window = None if detrend is None else quantity(detrend, "time", "--detrend", positive=True)
    cutoff = None if low_pass is None else quantity(low_pass, "rate", "--low-pass", positive=True)
    if window and cutoff and window * cutoff <= 1:
        raise InputError(
            f"--detrend {detrend} removes what is slower and --low-pass {low_pass} what is faster, "
            "which leaves nothing. Give a longer window or a higher frequency."
        )
    return Filters(bool(despike), window, cutoff)


def sampling_step(log: Log, filters: Filters) -> float | None:
    """The seconds between samples, where the filters need them and can work at them."""
    if not filters.timed:
        return None
    step = log.recording.interval or _first_steps(log)
    rate = f"{rounded(1 / step)} samples a second"
    if filters.low_pass and not _LOWEST_SHARE_OF_RATE <= filters.low_pass * step < 0.499:
        raise InputError(
            f"with {rate}, --low-pass must lie under {rounded(0.5 / step)} Hz, and over a "
            f"millionth of the rate; it is {rounded(filters.low_pass)} Hz.",
            file=log.file,
        )
    if filters.detrend and filters.detrend < _FEWEST_IN_WINDOW * step:
        raise InputError(
            f"with {rate}, --detrend must be {rounded(_FEWEST_IN_WINDOW * step)} s or more. Give "
            "several times the period of the slowest load.",
            file=log.file,
        )
    return step


def _first_steps(log: Log) -> float:
    """Their mean, less any gap: stamps may be rounded to more than one step."""
    times = np.empty(0)
    for (chunk,) in log.chunks(ELAPSED):
        if len(times := np.append(times, chunk[:_STEP_ROWS])) >= _STEP_ROWS:
            break
    known = np.flatnonzero(~np.isnan(times[:_STEP_ROWS]))
    steps = np.diff(times[known]) / np.diff(known)
    if not (steps > 0).any():
        raise InputError("its clock stands still, so there is no rate to filter at.", file=log.file)
    usual = steps[(steps >= 0) & (steps <= _GAP_STEPS * np.median(steps[steps > 0]))]
    return float(f"{usual.mean():.6g}")


def uneven_clock(log: Log, step: float | None) -> list[Notice]:
    """Filters take the samples to be evenly spaced."""
    if step is None or (duration := log.duration) is None:
        return []
    # The duration ends with one whole tick of a rounded clock.
    if abs(duration - log.rows * step) <= _UNEVEN * duration + (log.interval or 0.0):
        return []
    message = (
        f"The samples are {rounded(step)} s apart at first, and {rounded(duration / log.rows)} s "
        "on average. The filters took the first step throughout, so their frequency and window are "
        "off where the rate is another."
    )
    return [Notice("uneven-clock", message)]


def removal_notices(name: str, removed: Removed, unit: str | None) -> list[Notice]:
    notices = [Notice("cleaned", f'"{name}" was filtered. ' + filters_view.sentence(removed, unit))]
    after = removed.after.high - removed.after.low
    # A sine's range is 2.8 times its rms.
    if removed.filters.low_pass and 2 * np.sqrt(2) * removed.noise > after:
        message = (
            f'The low-pass filter took more out of "{name}" than it left. If that was load and '
            "not noise, the ranges are far too small."
        )
        notices.append(Notice("mostly-filtered", message))
    return notices
