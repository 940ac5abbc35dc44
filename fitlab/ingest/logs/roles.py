"""What each channel measures, judged from its unit and its name, and finding one by name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fitlab.errors import InputError, some_of, suggestion
from fitlab.ingest.logs.recording import SECONDS, Channel
from fitlab.ingest.notation.vocabulary import channel_words
from fitlab.units import find_unit

ROLES = (
    *("time", "timestamp", "cycle", "index", "force", "stress", "strain", "displacement"),
    *("pressure", "temperature", "state", "event", "start", "stop"),
)
_ALIASES = {"cycles": "cycle", "load": "force", "date": "timestamp"}
# A name that fits several roles has the first.
_WORDS = {
    "time": re.compile(f"{channel_words('time')}|^t$|^x_value"),
    "cycle": re.compile(channel_words("cycles")),
    "index": re.compile(
        r"^(record|index|idx|no|nr|n°|#|number|row|scan|count|id|sample|samples|point|points|step"
        r"|unnamed: 0|番号|序号|번호|순번)\.?( ?(no|nr|number|#)\.?)?$"
    ),
    **{tag: re.compile(channel_words(tag)) for tag in ("pressure", "stress", "strain", "force")},
    "displacement": re.compile(rf"{channel_words('displacement')}|weg\b"),
    "temperature": re.compile(channel_words("temperature")),
}
_DEMAND = re.compile(rf"{channel_words('demand')}|\bset point\b")
_PER_CYCLE = re.compile(r"cycle elapsed|cycle time|zykluszeit|\b(max|min|maximum|minimum)\b.*\w")
_BRACKETED = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|\bch=\d+)\s*$")
_BY_DIMENSION = {"force": "force", "length": "displacement", "bridge": "strain"}


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _label(channel: Channel) -> str:
    """The name without its unit."""
    name, unit = folded(channel.name), folded(channel.unit or "")
    bare = _BRACKETED.sub("", name)
    if bare == name and unit:
        bare = re.sub(rf"[\s_/,]+(in )?{re.escape(unit)}$", "", name)
    return bare or name


def is_demand(channel: Channel) -> bool:
    """Whether it is what the rig was told to do, and not what was measured."""
    return _DEMAND.search(folded(channel.name)) is not None


def _guess(channel: Channel) -> str | None:
    if channel.kind != "number":
        return "timestamp" if channel.kind == "timestamp" else None
    label, unit = _label(channel), find_unit(channel.unit)
    said = [role for role, words in _WORDS.items() if words.search(label)]
    if is_demand(channel):
        return None
    if unit is None:
        return _guess_from_name(channel, said)
    if unit.dimension == "time":
        return "time" if "time" in said or unit.factor <= 1 else None
    if unit.dimension == "cycles":
        return "cycle"
    if unit.dimension == "stress":
        gauge = "bar" in unit.symbol or unit.symbol in ("kPa", "psi", "kgf/cm2")
        return "pressure" if "pressure" in said or (gauge and "stress" not in said) else "stress"
    if unit.dimension == "strain":
        return "strain" if unit.symbol != "%" or "strain" in said else None
    if unit.dimension == "bridge" and "force" in said:
        return "force"
    return _BY_DIMENSION.get(unit.dimension)


def _guess_from_name(channel: Channel, said: Sequence[str]) -> str | None:
    unit = folded(channel.unit or "")
    if unit in ("°c", "°f", "degc", "deg c", "k"):
        return "temperature"
    if re.search(r"\b(ratio|rate|switch)\b", _label(channel).replace("_", " ")):
        return None
    if unit not in ("", "-", "1", "#", "rn"):
        return next((role for role in said if role in ("time", "cycle", "index")), None)
    if "time" in said and "cycle" in said:
        return "cycle" if "time" not in _label(channel) else None
    return said[0] if said else None


def with_roles(channels: Sequence[Channel]) -> list[Channel]:
    """Guess the roles that the format left open."""
    return [replace(channel, role=channel.role or _guess(channel)) for channel in channels]


def clock_of(channels: Sequence[Channel]) -> Channel | None:
    """The channel that tells the time: one with a unit, else stamps, else one without."""
    times = [c for c in channels if c.role == "time" and not _PER_CYCLE.search(_label(c))]
    stated = [c for c in times if (unit := find_unit(c.unit)) and unit.dimension == "time"]
    stated.sort(key=lambda c: getattr(find_unit(c.unit), "factor", 1) > 3600)
    stamps = [c for c in channels if c.role == "timestamp"]
    return next(iter([*stated, *stamps, *times]), None)


def seconds_per_tick(clock: Channel) -> float | None:
    """The seconds in one unit of a clock, or None if that is not known. Stamps count seconds."""
    if clock.kind == "timestamp":
        return 1.0
    unit = find_unit(clock.unit)
    return unit.factor if unit and unit.dimension == "time" else clock.calibration.get(SECONDS)


def lookup(channels: Sequence[Channel], name: str, file: str) -> Channel:
    """The channel with this name, in any case and with or without its unit, role or number."""
    key = folded(name)
    role = _ALIASES.get(key, key)
    for matches in (
        [c for c in channels if c.name == name],
        [c for c in channels if folded(c.name) == key],
        [c for c in channels if _label(c) == key],
        [c for c in channels if c.role == role],
        [c for place, c in enumerate(channels, 1) if key == str(place)],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f'"{name}" could be any of {listed(matches)}. Give the whole name.', file=file
            )
    near = [c for c in channels if key and key in folded(c.name)]
    hint = f"Did you mean {listed(near)}?" if near else suggestion(name, (c.name for c in channels))
    raise InputError(f'there is no channel "{name}". {hint}', file=file)


def listed(channels: Sequence[Channel], most: int = 8) -> str:
    return some_of((f'"{channel.name}"' for channel in channels), most)


def assigned(channels: Sequence[Channel], roles: Mapping[str, str], file: str) -> list[Channel]:
    """Obey --column: the named channel takes the role from any other that had it."""
    result = list(channels)
    for key, name in roles.items():
        role = _ALIASES.get(folded(key), folded(key))
        if role not in ROLES:
            raise InputError(f'--column: a log has no role "{key}". {suggestion(key, ROLES)}')
        chosen = lookup(result, name, file)
        if role in ("time", "timestamp"):
            if chosen.kind == "text":
                raise InputError("it holds text, not times.", file=file, column=chosen.name)
            role = "timestamp" if chosen.kind == "timestamp" else "time"
        rivals = ("time", "timestamp") if role in ("time", "timestamp") else (role,)
        result = [
            replace(c, role=role if c is chosen else None if c.role in rivals else c.role)
            for c in result
        ]
    return result


def with_units(channels: Sequence[Channel], units: Mapping[str, str], file: str) -> list[Channel]:
    """Obey --unit, for one channel or for all that have a role."""
    result = list(channels)
    for key, unit in units.items():
        role = _ALIASES.get(folded(key), folded(key))
        named = any(folded(key) in (folded(c.name), _label(c)) for c in result)
        chosen = [] if named else [c for c in result if c.role == role]
        signals = [c for c in result if c.measured]
        if not (named or chosen) and role in ROLES[4:10] and len(signals) == 1:
            chosen = signals
        chosen = chosen or [lookup(result, key, file)]
        result = [replace(c, unit=unit) if c in chosen else c for c in result]
    return with_roles(result)
