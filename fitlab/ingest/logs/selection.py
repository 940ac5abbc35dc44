"""--where for logs: rows are kept or dropped as they stream past."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitlab.arrays import Bools
from fitlab.errors import InputError
from fitlab.ingest.arrow import indices_of, texts, to_arrow
from fitlab.ingest.logs import roles
from fitlab.ingest.logs.recording import Block, Channel, Findings, Recording
from fitlab.ingest.notation import dates
from fitlab.ingest.notation.conditions import Condition
from fitlab.units import find_unit


def selected(recording: Recording, where: Sequence[str], file: str) -> Recording:
    """The rows that meet every condition."""
    conditions = [where] if isinstance(where, str) else where
    if not conditions:
        return recording
    tests = [_test(condition, recording.channels, file) for condition in conditions]

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        needed = sorted({*places, *(place for place, _ in tests)})
        matched = False
        for block in recording.blocks(needed, findings):
            columns = dict(zip(needed, block, strict=True))
            keep = np.logical_and.reduce([test(columns[place]) for place, test in tests])
            matched = matched or bool(keep.any())
            yield [_kept(columns[place], keep) for place in places]
        if not matched:
            raise InputError(f"no row meets --where {' and '.join(conditions)}.", file=file)

    # Counting rows no longer tells the time, so a clock is preferred to the header's step.
    interval = None if roles.clock_of(recording.channels) else recording.interval
    return replace(recording, blocks=blocks, interval=interval)


def _kept(values: Any, keep: Bools) -> Any:
    return values[keep] if isinstance(values, np.ndarray) else values.filter(to_arrow(keep))


def _test(text: str, channels: Sequence[Channel], file: str) -> tuple[int, Callable[[Any], Bools]]:
    # A name may hold a sign itself, as catman's "Load CH=2" does.
    names = [c.name for c in channels if "=" in c.name and text.startswith(c.name)]
    own = max(names, key=len, default="")
    condition = replace(Condition.parse(f"_{text[len(own) :]}" if own else text), text=text)
    channel = roles.lookup(channels, own or condition.header, file)
    place = channels.index(channel)
    if channel.kind == "text":
        return place, lambda cells: _on_text(cells, condition)
    if channel.kind == "timestamp":
        moment = dates.to_stamps(texts([condition.value]), "ymd")[0]
        if not np.isnat(moment):
            second = np.timedelta64(1, "s")
            return place, lambda values: condition.on_numbers((values - moment) / second, 0.0)
    elif (unit := find_unit(channel.unit)) and condition.is_quantity(unit.dimension):
        dimension, factor = unit.dimension, unit.factor
        return place, lambda values: condition.on_values(values * factor, dimension, factor)
    elif condition.number() is not None:
        return place, lambda values: condition.on_values(values, None)
    wanted = f"a number in {channel.unit}" if channel.unit else "a number"
    wanted = wanted if channel.kind == "number" else "a time such as 2024-03-26 10:15"
    raise InputError(f'--where "{text}": "{channel.name}" needs {wanted}.', file=file)


def _on_text(cells: Any, condition: Condition) -> Bools:
    coded = cells.fill_null("").dictionary_encode()
    return condition.on_cells(coded.dictionary.to_pylist(), None)[indices_of(coded)]
