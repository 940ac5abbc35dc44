"""The numbers of a log's cycles, from its counter, clock and signal, and where they disagree."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.reduction.rig.channels import RigLog, counts_segments
from fitlab.reduction.rig.result import RigSetup
from fitlab.signals.counters import BackwardsError, CounterCheck, split_by_counter, unwound
from fitlab.signals.splitting import Split, numbered_by_clock, split_by_reversals
from fitlab.signals.spool import Signal
from fitlab.summary import Notice, rounded

_ENOUGH_SAMPLES = 16  # to a cycle: the peaks of a sine are then within 2%
_AGREES = 1.25  # the factor within which clock and counter agree
_NO_COUNTER = 5  # cycles to a step: such a counter counts blocks or stages
_SAMPLED = 20  # cycles in a row: a log of shorter runs holds chosen cycles, and is not paused
_STEPS = {"cycles": 1, "half-cycles": 2, None: None}
_OVERRULE = "If it counts otherwise, give --counter cycles or --counter half-cycles."
_HALVED = "The counter steps twice in every cycle, so its numbers were halved."


class Numbered(NamedTuple):
    """`following` is the cycle after the last whole one, and `ended` the last that was begun."""

    split: Split
    steps: int
    following: float
    ended: float
    notices: list[Notice]


def split_history(
    drive: Signal, counter: Signal | None, time: Signal | None, source: RigLog, rig: RigSetup
) -> Numbered:
    """By the counter if there is one that counts cycles, and else by the signal and the clock."""
    notices: list[Notice] = []
    check = None
    if counter is not None and source.counter:
        named, told = counts_segments(source.counter), _STEPS[rig.counter]
        try:
            split, check = split_by_counter(
                drive,
                counter,
                time,
                segments=named,
                labels=source.counter.kind == "text",
                steps=told,
            )
        except BackwardsError:
            raise _backwards(source) from None
        if not told and (check.by_signal or 1) <= 1 / _NO_COUNTER:
            message = (
                f'"{source.counter.name}" steps only once in {1 / (check.by_signal or 1):.0f} '
                "cycles, so the cycles of the signal were counted instead. If each step is a "
                "cycle of the test, give --counter cycles."
            )
            notices, check = [Notice("counter-disagrees", message)], None
        else:
            notices += _counter_notices(check, split, time, named, rig)
    if check is None:
        split = _by_clock(split_by_reversals(drive, time), time, rig, notices)
    if not len(split.starts):
        raise InputError(
            "no whole cycle was found. Check the channels with `fitlab ingest`, and name them "
            "with --column: cycle, force or stress, strain or displacement. For a table with a "
            "row for each cycle, name stress_max and stress_min, or force_max and force_min.",
            file=source.log.file,
        )
    if split.partial > max(2, 2 * split.breaks) or split.partial > max(2, len(split.starts) / 10):
        message = f"{split.partial:,} pieces of the log make no whole cycle and were left out."
        notices.append(Notice("partial-cycles", message))
    if 2 < (samples := float(np.median(split.stops - split.starts))) < _ENOUGH_SAMPLES:
        message = (
            f"A cycle has only about {samples:.0f} samples. Unless the rig records the peaks "
            f"themselves, those of a sine can be up to {1 - np.cos(np.pi / samples):.0%} too low."
        )
        notices.append(Notice("few-samples", message))
    following = float(split.numbers[-1]) + 1
    if check is None:
        return Numbered(split, 1, following, following, notices)
    return Numbered(split, check.steps, max(following, check.reached), check.ended, notices)


def numbered_rows(
    counts: Floats, times: Floats | None, source: RigLog, rig: RigSetup, notices: list[Notice]
) -> tuple[Floats, int]:
    """The count of each row of a table of peaks, and the counter's steps in a cycle."""
    named, counts = counts >= 0, counts.copy()
    try:
        found = unwound(counts[named], None if times is None else times[named])
    except BackwardsError:
        raise _backwards(source) from None
    counts[named], counts[~named] = found.counts, np.nan
    notices += _order_notices(found.restarts, found.repeats)
    segments = source.counter is not None and counts_segments(source.counter)
    if segments and not rig.counter:
        notices.append(Notice("counter-halved", _HALVED))
    return counts, _STEPS[rig.counter] or 1 + segments


def _backwards(source: RigLog) -> InputError:
    return InputError(
        "the cycle counter runs backwards. Put the rows in the order of the test, or name "
        "the counter of the whole test with --column cycle=HEADER.",
        file=source.log.file,
        column=source.counter.name if source.counter else None,
    )


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _order_notices(restarts: int, repeats: int) -> Iterator[Notice]:
    if restarts:
        yield Notice(
            "counter-restarts",
            f"The cycle counter starts again {_times(restarts)}. The blocks were taken for one "
            "test, and their cycles added up.",
        )
    if repeats:
        yield Notice(
            "counter-steps-back",
            f"The cycle counter steps back {_times(repeats)}. Its numbers were kept, and of a "
            "cycle that stands twice the later record was used.",
        )


def _counter_notices(
    check: CounterCheck, split: Split, time: Signal | None, named: bool, rig: RigSetup
) -> Iterator[Notice]:
    yield from _order_notices(check.restarts, check.repeats)
    if check.unnumbered:
        how = "were numbered by the clock, or else left out" if time else "were left out"
        message = f"Loops whose label names no cycle ({check.unnumbered:,}) {how}."
        yield Notice("cycles-unlabelled", message)
    if rig.counter:
        return
    if check.steps > 1:
        divided = f"The counter steps {check.steps} times in every cycle, and was divided by that."
        yield Notice("counter-halved", _HALVED if check.steps == 2 else divided)
    says = {"the signal": check.by_signal, "the clock": check.by_clock}
    says["its name"] = 2 if named and check.steps == 1 else None
    if rig.frequency and time is not None and len(split.starts) > 1:
        passed = np.diff(time[split.starts]) * rig.frequency
        if (passed > 0).any():
            counted = np.diff(split.numbers)[passed > 0] * check.steps
            says["the stated frequency"] = float(np.median(counted / passed[passed > 0]))
    differing = [
        f"{rounded(steps, 2)} by {who}"
        for who, steps in says.items()
        if steps and not 1 / _AGREES < steps / check.steps < _AGREES
    ]
    if differing:
        yield Notice(
            "counter-disagrees",
            f"The counter was taken to step {_times(check.steps)} in a cycle, but that figure is "
            f"{' and '.join(differing)}. Check the life against the rig's own record. {_OVERRULE}",
        )
    elif check.paired and check.steps == 1 and not (check.by_signal or check.by_clock):
        yield Notice(
            "counter-disagrees",
            "The counter steps in the middle of every recorded loop, as one of half cycles would. "
            f"It was taken to count whole cycles; if not, the life is half as long. {_OVERRULE}",
        )


def _by_clock(split: Split, time: Signal | None, rig: RigSetup, notices: list[Notice]) -> Split:
    """With no counter, only the clock can tell how many cycles went unrecorded."""
    if rig.frequency and time is None:
        raise InputError("--frequency needs a log that tells the time.")
    if time is None or not len(split.starts):
        return split
    if rig.frequency:
        return numbered_by_clock(split, time, rig.frequency)
    if not split.breaks:
        return split
    gaps = (
        f"The log has no cycle counter and {split.breaks:,} gap{'s' * (split.breaks > 1)} in time"
    )
    periods, passed = split.periods(time), np.diff(time[split.starts])
    period = float(np.nanmedian(periods))
    in_a_row = passed < 1.5 * period
    runs = np.diff(np.flatnonzero(np.r_[True, ~in_a_row, True]))
    if split.breaks > 1 and np.median(runs) <= _SAMPLED and period > 0:
        # From start to start, the errors of neighbouring cycles cancel.
        timed = passed[in_a_row] if in_a_row.sum() >= 5 else periods
        usual = timed[np.abs(timed - period) < 0.4 * period]
        frequency = 1 / (float(usual.mean()) if len(usual) else period)
        message = (
            f"{gaps}. The test was taken to run on in them at the {rounded(frequency, 3)} Hz of "
            f"its {len(periods):,} recorded cycles; if it paused, its life is overstated. Give "
            "--frequency for an exact count."
        )
        split = numbered_by_clock(split, time, frequency)
    else:
        message = (
            f"{gaps}, so only recorded cycles were counted. If the test ran on in the gaps, its "
            "life is understated. Give --frequency to count those too."
        )
    notices.append(Notice("cycles-uncounted", message))
    return split
