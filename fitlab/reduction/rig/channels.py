"""What a test rig's log holds: whose it is, and which channels are load, deformation and cycle."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError, some_of
from fitlab.ingest.arrow import distinct_words
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import read_log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.logs.roles import folded, listed
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.notation.numbers import split_number, to_number
from fitlab.ingest.reading import Reading
from fitlab.units import Dimension, find_unit

_PARTS = {
    "max": re.compile(r"(?<![a-z])(max|maximum|maxima|peak|upper)(?![a-z])|^ober|最大|최대"),
    "min": re.compile(r"(?<![a-z])(min|minimum|minima|valley|lower)(?![a-z])|^unter|最小|최소"),
    "mean": re.compile(r"(?<![a-z])mean(?![a-z])|^mittel|平均|평균"),
    "range": re.compile(r"range|δ|schwingbreite|peak.to.peak|範囲|范围|범위"),
    "amplitude": re.compile(r"amplitud|振幅|진폭"),
}
_ROLES = ("stress", "force", "strain", "displacement")
_PEAK_ROLES = {"stiffness", *(f"{role}_{part}" for role in _ROLES for part in _PARTS)}
_STIFFNESS = re.compile(r"stiffness|steifigkeit|rigidez|raideur|剛性|刚度|강성")
_NOT_TOTAL = re.compile(r"plastic|inelastic|elastic|\bratio\b|\brate\b|plastisch")
_SPECIMEN = re.compile(r"(specimen|sample|probe|시편|試験片|试样)([ _]?(id|name|label|no|nr)\.?)?")
_SEGMENTS = re.compile(r"segment|reversal|half|halbzykl|halbwelle")
_COUNTS = re.compile(
    r"\bsegments\b|segment.?count|\breversals\b|halbwellen|^(axial|torsional|ch ?\d+) count\b|^n$"
)
_CYCLE_WORD = re.compile(r"cycl|zykl|cicl|lastspiel|サイクル|循环|사이클")
_WHOLE = r"(\d{1,3}(?:[,.' ]\d{3})+(?!\d)|\d+)"
_LABEL = re.compile(rf"{_WHOLE}(?: ?[-–/&] ?{_WHOLE})?")
_TOTAL = re.compile(r"total|gesamt")
_SIZES: dict[str, tuple[re.Pattern[str], Dimension]] = {
    "area": (re.compile(r"(specimen |cross.sectional )?area|cross.section|querschnitt\w*"), "area"),
    "diameter": (re.compile(r"(specimen |gauge )?diameter|(proben)?durchmesser"), "length"),
}


@dataclass(frozen=True)
class RigLog:
    """`peaks` holds the channels of a table with a row for each cycle, as "stress_max" and so on.

    It is empty for a history. `specimen` is the name that the file states, if any.
    """

    log: Log
    specimen: str | None
    peaks: Mapping[str, Channel]

    @cached_property
    def counter(self) -> Channel | None:
        """The first cycle counter that counts. Of several, one that runs through the whole test."""
        channels = self.log.channels
        stated = self.log.with_role("cycle")
        stated.sort(key=lambda c: (not _TOTAL.search(folded(c.name)), counts_segments(c)))
        others = [
            c
            for c in channels
            if c.kind == "number"
            and c.role in (None, "index")
            and _COUNTS.search(folded(f"{c.name} {c.unit or ''}"))
        ]
        labels = (c for c in channels if c.kind == "text" and self._names_cycles(c))
        live = next(filter(self._varies, chain(stated, others, labels)), None)
        # One loop alone, or one row, has a counter that stands still.
        return live or next((c for c in stated if self._first_count(c) > 0), None)

    def stream(self, channels: Sequence[Channel]) -> Iterator[list[Floats]]:
        """Blocks of numbers. A label gives the cycle in it, or a negative number of its own."""
        known: dict[str, float] = {"": math.nan}
        for block in self.log.blocks(channels):
            yield [
                _numbers_of(values, known) if channel.kind == "text" else np.asarray(values, float)
                for channel, values in zip(channels, block, strict=True)
            ]

    def _first_count(self, channel: Channel) -> float:
        return float(np.fmax.reduce(next(self.stream([channel]))[0]))

    def _varies(self, channel: Channel) -> bool:
        """The first block usually tells."""
        low = high = math.nan
        for (values,) in self.stream([channel]):
            low = np.fmin.reduce(values, initial=low)
            if low < (high := np.fmax.reduce(values, initial=high)):
                return channel.kind != "text" or bool(high > 0)
        return False

    def _names_cycles(self, channel: Channel) -> bool:
        labels = next(self.log.blocks([channel]))[0].drop_null().unique()[:20].to_pylist()
        named = _CYCLE_WORD.search(folded(channel.name))
        cycles = [
            x for x in labels if cycle_in(x) >= 0 and (named or _CYCLE_WORD.search(folded(x)))
        ]
        return 2 * len(cycles) > len(labels)

    def holding(self, role: str) -> dict[str, Channel]:
        """The channels that give a quantity: "" for its history, else "max", "min" and so on."""
        if self.peaks:
            parts = {part: self.peaks.get(f"{role}_{part}") for part in _PARTS}
            return {part: channel for part, channel in parts.items() if channel}
        channels = [c for c in self.log.with_role(role) if not _NOT_TOTAL.search(folded(c.name))]
        channels = channels or self.log.with_role(role)[:1]
        return next(({"": c} for c in channels if self._varies(c)), {})

    def stated_area(self) -> float | None:
        """The cross-section in mm2, if the header gives an area or a diameter with its unit."""
        sizes = {}
        for key, text in self.log.metadata.items():
            (name, unit_in_key), parts = split_header(key), split_number(text)
            for size, (words, dimension) in _SIZES.items():
                if parts and not parts[0] and words.fullmatch(folded(name).rstrip(":")):
                    unit = find_unit(parts[2].strip(" ,;\t()[]") or unit_in_key)
                    number = to_number(parts[1].replace(",", "."))
                    if unit and unit.dimension == dimension and number and number > 0:
                        sizes[size] = number * unit.factor
        hollow = any(re.search(r"inner|innen|wall|bore", folded(key)) for key in self.log.metadata)
        if "area" not in sizes and "diameter" in sizes and not hollow:
            return math.pi / 4 * sizes["diameter"] ** 2
        return sizes.get("area")

    def lacks(self, what: str, roles: str) -> InputError:
        channels = listed([c for c in self.log.channels if c.measured])
        return InputError(
            f"no channel with a signal is clearly {what}. Name it with --column {roles}. "
            f"The channels are {channels or 'none'}.",
            file=self.log.file,
        )


def counts_segments(counter: Channel) -> bool:
    """Whether a counter's name or unit says that it counts half cycles."""
    unit = folded(counter.unit or "")
    return bool(_SEGMENTS.search(unit if find_unit(unit) else f"{folded(counter.name)} {unit}"))


def cycle_in(label: str) -> float:
    """The cycle that a label such as "52% Nf: Cycle 499-500" names, or else NaN."""
    text = re.sub(r"[\d.,]+ ?%", "", folded(label))
    word = _CYCLE_WORD.search(text)
    if not (found := _LABEL.search(text, word.end() if word else 0) or _LABEL.search(text)):
        return math.nan
    first, second = (int(re.sub(r"\D", "", number or "0")) for number in found.groups())
    # A loop from one cycle's peak to the next is the later cycle. A longer span is its first.
    return float(second if second == first + 1 else first)


def _numbers_of(labels: Any, known: dict[str, float]) -> Floats:
    words, places = distinct_words(labels)
    for word in words:
        if word not in known:
            known[word] = np.nan_to_num(cycle_in(word), nan=-len(known))
    return np.asarray(np.array([known[word] for word in words])[places])


def open_rig_log(source: Any, reading: Reading) -> RigLog:
    """Besides the roles of a log, --column takes those of a table of peaks."""
    columns = dict(reading.get("column") or {})
    named = {role: columns.pop(role) for role in list(columns) if role in _PEAK_ROLES}
    name_column = columns.pop("specimen", None)
    for_log: Reading = {**reading, "column": columns}
    log = read_log(source, **for_log)
    peaks = _peak_channels(log) | {role: log.channel(name) for role, name in named.items()}
    paired = any(f"{role}_max" in peaks and f"{role}_min" in peaks for role in _ROLES[:2])
    plain = [c for c in log.channels if c.role in _ROLES[:2] and c not in peaks.values()]
    per_cycle = named or paired or not plain
    return RigLog(log, _specimen(log, name_column), peaks if per_cycle else {})


def _peak_channels(log: Log) -> dict[str, Channel]:
    found: dict[str, Channel] = {}
    for channel in log.channels:
        name = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\b[FSsf])(?=max|min)", " ", channel.name))
        if channel.measured and _STIFFNESS.search(name):
            found.setdefault("stiffness", channel)
        elif channel.role in _ROLES and not _NOT_TOTAL.search(name):
            parts = [part for part, words in _PARTS.items() if words.search(name)]
            if parts:
                found.setdefault(f"{channel.role}_{parts[-1]}", channel)
    return found


def _specimen(log: Log, column: str | None) -> str | None:
    """The name in a column, or in the header."""
    texts = [c for c in log.channels if c.kind == "text" and _SPECIMEN.fullmatch(folded(c.name))]
    for channel in [log.channel(column)] if column else texts[:1]:
        found: dict[str, None] = {}
        for (cells,) in log.blocks([channel]):
            text = channel.kind == "text"
            words = distinct_words(cells)[0] if text else np.unique(cells[~np.isnan(cells)])
            found |= dict.fromkeys(filter(None, map(str, words)))
        names = list(found)
        if len(names) > 1:
            raise InputError(
                f"it holds several specimens ({some_of(names)}). Give each its own file, or choose "
                f'one with --where "{channel.name}={names[0]}".',
                file=log.file,
                column=channel.name,
            )
        if names:
            return names[0]
    stated = (
        text for key, text in log.metadata.items() if _SPECIMEN.fullmatch(folded(key).rstrip(":"))
    )
    return next(filter(None, map(str.strip, stated)), None)
