"""What a format hands over: its channels, its header, and a way to stream the rows."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.cells.limits import MAX_COLUMNS, check_limit
from fitlab.summary import Notice, Source

Kind: TypeAlias = Literal["number", "timestamp", "text"]
Block: TypeAlias = list[Any]
"""Some rows of the chosen channels: float64, datetime64[us], or an Arrow array of text."""

SECONDS = "seconds_per_unit"
"""The calibration of a clock whose unit the file implies but does not write."""
ASSUMED = "unit_assumed"
"""Beside `SECONDS`, where nothing but the size of the steps implies it."""

BLOCK_CELLS = 1 << 19
"""About how many values a block holds, which bounds the memory of a pass."""
LEAST_BLOCK_ROWS = 256


@dataclass(frozen=True)
class Channel:
    """One column of a log. `name` and `unit` are as the file spells them.

    `calibration` holds what the file states of `gauge_factor`, `bridge_factor` and `scale`.
    The values already include them.
    """

    name: str
    unit: str | None = None
    role: str | None = None
    kind: Kind = "number"
    calibration: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def measured(self) -> bool:
        """Whether it is a signal, and not a clock, a counter or text."""
        return self.kind == "number" and self.role not in ("time", "cycle", "index")


@dataclass
class Findings:
    """What a reader meets during one pass. `markers` counts spellings by channel position."""

    progress: Callable[[float], None] = lambda share: None
    notices: list[Notice] = field(default_factory=list)
    markers: defaultdict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def blank(self, place: int, values: Floats, marker: float) -> None:
        """Make a format's own marker missing, in place."""
        marked = values == marker
        if marked.any():
            values[marked] = np.nan
            self.markers[place][f"{marker:.7g}"] += int(marked.sum())

    def count(self, place: int, spellings: Counter[str] | None) -> None:
        """Add to a channel's markers. Past a few spellings they are lumped, to bound memory."""
        known = self.markers[place]
        for spelling, count in (spellings or {}).items():
            known[spelling if spelling in known or len(known) < 20 else "others"] += count


@dataclass(frozen=True)
class Recording:
    """An opened log. `blocks(positions, findings)` starts a new pass over those channels.

    `interval` is the header's time step in seconds, and is preferred to a time column.
    `details` are phrases on how the file was read. A stored log is `cleaned` of markers, has its
    roles `settled`, and knows the `origin` that it was ingested from. `duration` is the seconds
    recorded, where the file states them. `absent` says why a channel of the file is not here.
    """

    format: str
    title: str
    channels: Sequence[Channel]
    blocks: Callable[[Sequence[int], Findings], Iterator[Block]]
    metadata: Mapping[str, str] = field(default_factory=dict)
    interval: float | None = None
    details: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    sheet: str | None = None
    cleaned: bool = False
    settled: bool = False
    origin: Source | None = None
    duration: float | None = None
    absent: Mapping[str, str] = field(default_factory=dict)


def check_width(channels: int, file: str) -> None:
    check_limit(channels, MAX_COLUMNS, "columns", file)


def time_step(seconds: float) -> float | None:
    """A header's time step, or None where it is unset or absurd."""
    return seconds if 1e-12 <= seconds <= 1e9 else None


def block_rows(channels: int) -> int:
    return max(BLOCK_CELLS // max(channels, 1), LEAST_BLOCK_ROWS)


def distinct(channels: Iterable[Channel]) -> list[Channel]:
    """The channels, each with a name of its own."""
    given = list(channels)
    taken: set[str] = set()
    named = []
    for place, channel in enumerate(given, 1):
        name = channel.name.strip() or ("value" if len(given) == 1 else f"column {place}")
        while name in taken:
            name = f"{name} #{place}"
        taken.add(name)
        named.append(replace(channel, name=name, unit=(channel.unit or "").strip() or None))
    return named
