"""What a test rig's log holds: whose it is, and which channels are load, deformation and cycle."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitlab.errors import InputError, some_of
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
_KIND_OF_FILE = re.compile(r"(?i)([._ -](steps|loops|peaks?|trends|tracking|hysteresis))+$")
_TOTAL = re.compile(r"total|gesamt")
_SIZES: dict[str, tuple[re.Pattern[str], Dimension]] = {
    "area": (re.compile(r"(specimen |cross.sectional )?area|cross.section|querschnitt\w*"), "area"),
    "diameter": (re.compile(r"(specimen |gauge )?diameter|(proben)?durchmesser"), "length"),
}


@dataclass(frozen=True)
class RigLog:
    """`peaks` holds the channels of a table with a row for each cycle, as "stress_max" and so on.

    It is empty for a history.
    """

    log: Log
    name: str
    peaks: Mapping[str, Channel]

    @property
    def counter(self) -> Channel | None:
        """The cycle counter. Of several, one that runs through the whole test."""
        counters = self.log.with_role("cycle")
        return min(counters, key=lambda c: not _TOTAL.search(folded(c.name)), default=None)

    def holding(self, role: str) -> dict[str, Channel]:
        """The channels that give a quantity: "" for its history, else "max", "min" and so on."""
        if self.peaks:
            parts = {part: self.peaks.get(f"{role}_{part}") for part in _PARTS}
            return {part: channel for part, channel in parts.items() if channel}
        channels = [c for c in self.log.with_role(role) if not _NOT_TOTAL.search(folded(c.name))]
        channels = channels or self.log.with_role(role)[:1]
        seen = self.log.survey([c for c in self.log.channels if c.role in _ROLES]).extremes
        ends = {c: seen[self.log.channels.index(c)] for c in channels}
        return next(({"": c} for c in channels if ends[c].low != ends[c].high), {})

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
    return RigLog(log, _specimen(log, source, name_column), peaks if per_cycle else {})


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


def _specimen(log: Log, source: Any, column: str | None) -> str:
    """The name in a column or in the header, else that of the file, or of its folder."""
    texts = [c for c in log.channels if c.kind == "text" and _SPECIMEN.fullmatch(folded(c.name))]
    for channel in [log.channel(column)] if column else texts[:1]:
        names = [str(name) for name in log.frame(channel).iloc[:, 0].dropna().unique()]
        if len(names) > 1:
            raise InputError(
                f"it holds several specimens ({some_of(names)}). Give each its own file, or choose "
                f'one with --where "{channel.name}={names[0]}".',
                file=log.file,
                column=channel.name,
            )
        if names:
            return names[0]
    for key, text in log.metadata.items():
        if _SPECIMEN.fullmatch(folded(key).rstrip(":")) and text.strip():
            return text.strip()
    stem = _KIND_OF_FILE.sub("", Path(log.file).stem)
    generic = stem.casefold() in ("specimen", "data", "loops", "peaks")
    return source.absolute().parent.name if generic and isinstance(source, Path) else stem
