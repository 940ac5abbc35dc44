"""The warnings of a count: on its files, and on a largest range that may be no load."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from fitlab.errors import some_of
from fitlab.ingest.notation.headers import split_header
from fitlab.reduction.count.history import CountedLog
from fitlab.reduction.sources import merged_notices
from fitlab.signals.artefacts import Drift, LoneSpike
from fitlab.signals.cycles import Cycles
from fitlab.summary import Notice, amount, say


def of_files(logs: Sequence[CountedLog], asked: str | None) -> list[Notice]:
    notices = merged_notices([(log.source.file, [*log.notices, *_bare(log)]) for log in logs])
    early = [
        later.source.file
        for before, later in pairwise(logs)
        if before.stamps and later.stamps and later.stamps[0] < before.stamps[1]
    ]
    if early:
        message = (
            f"By its time stamps, {some_of(early)} starts before the file ahead of it ends. Files "
            "were joined in the order given; give them in order of time, or name their folder."
        )
        notices.append(Notice("file-order", message))
    names = {split_header(log.channel)[0].casefold(): f'"{log.channel}"' for log in logs}
    if len(names) > 1 and (asked is None or asked.isdigit()):
        message = (
            f"The files name their channel differently ({some_of(names.values())}), and were "
            "joined as one history. If these are different gauges, count them apart."
        )
        notices.append(Notice("channels-differ", message))
    return notices + _repeated(logs)


def _bare(log: CountedLog) -> list[Notice]:
    message = (
        f'"{log.channel}" states no unit and was read in MPa. If it is a strain, a force or in '
        f'another unit, the result is wrong. Give its unit with --unit "{log.channel}=UNIT".'
    )
    return [Notice("unit-assumed", message)] if log.bare else []


def _repeated(logs: Sequence[CountedLog]) -> list[Notice]:
    """The same file again, or its samples in another format or in an archive."""
    seen: set[object] = set()
    copies = []
    for log in logs:
        marks = {log.source.sha256, log.fingerprint} - {None}
        copies += [log.source.file] if marks & seen else []
        seen |= marks
    message = f"{some_of(copies)} repeats the samples of an earlier file, and was counted again."
    return [Notice("duplicate-file", message)] if copies else []


def of_spike(spike: LoneSpike, cycles: Cycles, logs: Sequence[CountedLog]) -> Notice:
    starts = accumulate((log.rows for log in logs), initial=0)
    start, log = [pair for pair in zip(starts, logs, strict=False) if pair[0] <= spike.sample][-1]
    message = say(
        "The largest range, {}, is set by a lone spike to {} at sample {:,}{}. Without spikes it "
        "is {}. If the spike is a fault of the signal and no load, remove it with --despike.",
        amount(cycles.largest_range, cycles.unit),
        amount(spike.value, cycles.unit),
        spike.sample - start + 1,
        f" of {log.source.file}" if len(logs) > 1 else "",
        amount(spike.range_without, cycles.unit),
    )
    return Notice("spike", message)


def of_drift(drift: Drift, cycles: Cycles) -> Notice:
    message = say(
        "The largest range, {}, is set by a slow drift of {} over the record. Without it, it is "
        "about {}. If that is the gauge drifting and no load, remove it with --detrend WINDOW, "
        "several times the period of the slowest load.",
        amount(cycles.largest_range, cycles.unit),
        amount(drift.span, cycles.unit, 3),
        amount(drift.range_without, cycles.unit, 3),
    )
    return Notice("drift", message)
