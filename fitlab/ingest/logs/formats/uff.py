"""Universal files, through pyuff: each dataset 58 or 58b that holds a time history is a channel."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha256
from typing import Any

from fitlab.arrays import Floats
from fitlab.errors import InputError, some_of
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.libraries import guarded, on_disk, optional
from fitlab.ingest.logs.recording import Channel, Findings, time_step
from fitlab.ingest.logs.traces import TIME, Pieces, Trace, Traces, stated_unit
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice
from fitlab.units import find_unit

NAME = "uff58"
_TITLE = "Universal File Format"
# The delimiter and a dataset's number, and words that no column of numbers would have.
_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*? {4}-1 *\r?\n[ \d]{5}\d(?:b| *\r?\n)")
_WORDS = re.compile(rb"[A-Za-z]{3}|\n {4}-1 *\r?\n {4}-1 *\r?\n|\d[ED][-+]\d")
_FUNCTION = 58
_GENERAL, _TIME_RESPONSE = 0, 1
_TIME_AXIS = 17
_REAL = (2, 4)
_ROLES = {2: "stress", 3: "strain", 5: "temperature", 8: "displacement", 9: "force", 13: "force"}
_ROLES |= dict.fromkeys((15, 21), "pressure")


def matches(file: LogFile) -> bool:
    return bool(_START.match(file.head) and _WORDS.search(file.head, 0, 100_000))


def read(file: LogFile, reading: Reading) -> Traces:
    traces: list[Trace] = []
    clocks: dict[Hashable, Trace] = {}
    unreadable: dict[str, str] = {}
    places: dict[int, str] = {}
    with _opened(file) as universal:
        types = list(map(int, universal.get_set_types()))
        for number in (n for n, kind in enumerate(types) if kind == _FUNCTION):
            header = universal.read_sets(number, header_only=True)
            channel, seconds = _channel(header), _seconds(header)
            if seconds is None or header["ord_data_type"] not in _REAL:
                unreadable[channel.name] = "it is a spectrum or the like, not a time history."
                continue
            trace = Trace(channel, header["num_pts"], (number, "data", 1.0), metadata=_ids(header))
            if header["abscissa_spacing"]:
                interval = time_step(header["abscissa_inc"] * seconds)
                trace = replace(trace, interval=interval, start=header["abscissa_min"] * seconds)
            else:
                clock = sha256(universal.read_sets(number)["x"].tobytes()).digest()
                times = Trace(TIME, trace.length, (number, "x", seconds), clock=clock)
                group = clocks.setdefault(clock, replace(times, group=channel.name)).group
                trace = replace(trace, clock=clock, group=group)
            traces.append(trace)
            places[number] = _place(header)
    names = Counter(trace.channel.name for trace in traces)
    traces = [_placed(t, places[t.key[0]]) if names[t.channel.name] > 1 else t for t in traces]
    cut = _is_cut_off(file)
    if not (traces or unreadable):
        held = f"only datasets {some_of(map(str, types))}" if types else "no whole dataset"
        problem = f"this Universal file {'is cut off, and ' * cut}holds {held}; a history is a 58."
        raise InputError(problem, file=file.name)

    @contextmanager
    def opened(findings: Findings) -> Iterator[Pieces]:
        with _opened(file) as universal:
            yield lambda trace: [_values(universal, trace)]

    message = "The file is cut off, and its last dataset is left out."
    return Traces(
        NAME,
        f"{_TITLE}, dataset 58",
        [*clocks.values(), *traces],
        opened,
        notices=[Notice("cut-off", message)] * cut,
        unreadable=unreadable,
    )


@contextmanager
def _opened(file: LogFile) -> Iterator[Any]:
    pyuff = optional("pyuff", "the " + _TITLE, file)
    with on_disk(file, ".uff") as path, guarded(_TITLE, file, "pyuff", []):
        yield pyuff.UFF(path)


def _is_cut_off(file: LogFile) -> bool:
    """pyuff passes over a dataset that has no closing delimiter."""
    with file.seekable() as (source, size):
        source.seek(max(size - 1000, 0))
        return not source.read().rstrip(b" \r\n\0\x1a").endswith(b"    -1")


def _label(header: Mapping[str, Any], key: str) -> str:
    text = str(header.get(key) or "").strip()
    return "" if text.upper() == "NONE" else text


def _place(header: Mapping[str, Any]) -> str:
    node = f"node {header.get('rsp_node')} direction {header.get('rsp_dir')}"
    return _label(header, "rsp_ent_name") or node


def _placed(trace: Trace, place: str) -> Trace:
    """Some programs give every dataset the same title."""
    name = trace.channel.name
    return replace(
        trace, channel=replace(trace.channel, name=name if name == place else f"{name} {place}")
    )


def _channel(header: Mapping[str, Any]) -> Channel:
    unit = stated_unit(_label(header, "ordinate_axis_units_lab"))
    return Channel(
        _label(header, "id1") or _place(header), unit, _ROLES.get(header["ordinate_spec_data_type"])
    )


def _seconds(header: Mapping[str, Any]) -> float | None:
    """The seconds in one unit of the abscissa, if that is a time."""
    unit = find_unit(_label(header, "abscissa_axis_units_lab"))
    if header["func_type"] not in (_GENERAL, _TIME_RESPONSE):
        return None
    if unit is not None:
        return unit.factor if unit.dimension == "time" else None
    timed = header["func_type"] == _TIME_RESPONSE or header["abscissa_spec_data_type"] == _TIME_AXIS
    return 1.0 if timed else None


def _ids(header: Mapping[str, Any]) -> dict[str, str]:
    return {f"ID line {n}": text for n in range(1, 6) if (text := _label(header, f"id{n}"))}


def _values(universal: Any, trace: Trace) -> Floats:
    """Some programs fill the last line with zeros, which the count of points leaves out."""
    number, column, factor = trace.key
    values: Floats = universal.read_sets(number)[column]
    if not 0 <= len(values) - trace.length < 6:
        raise ValueError(f'"{trace.channel.name}" has {len(values):,} of {trace.length:,} values')
    return values[: trace.length] * float(factor)
