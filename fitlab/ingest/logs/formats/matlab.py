"""MATLAB files up to version 7, through SciPy: each vector, and each column of a matrix.

The format has no place for a unit or a rate, so they are looked for under their usual names.
"""

import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any, TypeAlias, cast

import numpy as np

from fitlab.errors import InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.libraries import guarded, try_apart
from fitlab.ingest.logs.recording import Channel, time_step
from fitlab.ingest.logs.traces import Trace, Traces, named_unit
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice

NAME = "matlab"
Place: TypeAlias = tuple[str, ...]
"""A variable, and the fields or cells that lead into it."""

_VALUES = re.compile(r"(?i)(^|_)(data|values?|samples|signal|y)$")
_NAME = re.compile(r"(?i)(signal|channel)?_?name|label")
_UNIT = re.compile(r"(?i)(y_?)?units?|einheit")
_RATE = re.compile(r"(?i)fs|f_s|sampl(e|ing)_?(rate|freq(uency)?)")
_STEP = re.compile(r"(?i)dt|delta_?t|tinterval|sampl(e|ing)_?(interval|period)")
_VERSION_5 = (b"\0\1IM", b"\1\0MI")
_COMPRESSED = 15
_MOST_SETTINGS = 100


def matches(file: LogFile) -> bool:
    head = file.head
    if head[124:128] in _VERSION_5:
        return True
    # Version 4 has no mark, only a matrix's type, rows, columns, imaginary flag and name.
    kind, rows, columns, imaginary, length = struct.unpack("<5i", head[:20].ljust(20, b"\xff"))
    sized = 0 <= kind < 52 and kind % 10 < 2 and min(rows, columns) >= 0 and imaginary in (0, 1)
    return sized and length < 65 and bool(re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + length]))


def read(file: LogFile, reading: Reading) -> Traces:
    from scipy.io import loadmat

    # Without compression there is no checksum, and SciPy's native code meets the damage.
    if file.head[124:128] in _VERSION_5 and _COMPRESSED not in file.head[128:132]:
        try_apart("import scipy.io; scipy.io.loadmat(sys.argv[1], appendmat=False)", "MATLAB", file)
    with (
        file.seekable() as (source, _),
        guarded("MATLAB", file, "scipy.io", []),
        warnings.catch_warnings(record=True) as heard,
    ):
        warnings.simplefilter("always", UserWarning)
        variables = loadmat(cast(Any, source), simplify_cells=True)
    leaves = dict(_leaves({k: v for k, v in variables.items() if not k.startswith("__")}, ()))
    settings = {p: v for p, v in leaves.items() if isinstance(v, str | int | float) and v != ""}
    arrays = {p: v for p, v in leaves.items() if isinstance(v, np.ndarray) and v.size > 1}
    real = {p: v for p, v in arrays.items() if v.dtype.kind in "fiub" and v.ndim < 3}
    traces = [trace for place, array in real.items() for trace in _traces(place, array, settings)]
    if not traces:
        raise InputError(
            "this MATLAB file holds no vector of real numbers. A table, a timetable or a "
            "timeseries can be read only by MATLAB: save its columns as vectors, or as CSV.",
            file=file.name,
        )
    said = dict.fromkeys(str(item.message).partition("\n")[0].rstrip(".") for item in heard)
    return Traces(
        NAME,
        "MATLAB file",
        traces,
        lambda findings: nullcontext(lambda trace: [trace.key]),
        {".".join(p): str(v)[:500] for p, v in list(settings.items())[:_MOST_SETTINGS]},
        notices=[Notice("reader-warning", f"The reader of MATLAB files warns: {s}.") for s in said],
        unreadable={
            ".".join(place): "it is complex, or has over two dimensions."
            for place, array in arrays.items()
            if place not in real and array.dtype.kind in "fiubc"
        },
    )


def _leaves(value: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    """What structures and cells hold, however deep."""
    if hasattr(value, "_fieldnames"):
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else value.ravel()
        value = {str(number): item for number, item in enumerate(items, 1)}
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, (*place, key))
    else:
        yield place, value.item() if isinstance(value, np.generic) else value


def _traces(place: Place, array: Any, settings: Mapping[Place, Any]) -> Iterator[Trace]:
    # In load.data or Channel_1_Data, what comes before "data" is the channel.
    stem = _VALUES.sub("", place[-1])
    owner = (*place[:-1], stem) if stem else place[:-1] or place
    about = _about(owner, settings)
    name = str(_setting(about, _NAME, str) or owner[-1])
    name = ".".join(owner[-2:]) if name.isdigit() else name
    unit = _setting(about, _UNIT, str) or named_unit(name)
    beside = [{p[-1]: v for p, v in settings.items() if p[:-1] == at} for at in (owner[:-1], ())]
    interval = next(filter(None, map(_interval, (about, *beside))), None)
    # The longer side of a matrix is the time.
    columns = [array] if array.ndim == 1 else array.T if len(array) >= len(array.T) else array
    for number, values in enumerate(columns, 1):
        channel = Channel(name if array.ndim == 1 else f"{name} {number}", unit)
        within = [".".join(owner[:-1]) or "variables", f"({len(values):,} rows)"]
        yield Trace(channel, len(values), values, interval, group=" ".join(within))


def _about(owner: Place, settings: Mapping[Place, Any]) -> dict[str, Any]:
    """Its own settings, as load.unit, load_unit, load_Header.Unit, info.load.unit or units.load."""
    stem, found = owner[-1], {}
    for place, value in settings.items():
        *_, parent, key = ("", *place)
        if place[:-1] == owner or (parent == f"{stem}_Header" and place[:-2] == owner[:-1]):
            found[key] = value
        elif place[:-1] == owner[:-1] and key.startswith(f"{stem}_"):
            found[key.removeprefix(f"{stem}_")] = value
        elif _UNIT.fullmatch(key) and parent == stem and place[0] != owner[0]:
            found.setdefault(key, value)
        elif _UNIT.fullmatch(parent) and key == stem:
            found.setdefault(parent, value)
    return found


def _setting(settings: Mapping[str, Any], key: re.Pattern[str], kind: Any) -> Any:
    return next((v for k, v in settings.items() if key.fullmatch(k) and isinstance(v, kind)), None)


def _interval(settings: Mapping[str, Any]) -> float | None:
    """A rate is in hertz, and a step in seconds."""
    rate, step = (_setting(settings, key, int | float) for key in (_RATE, _STEP))
    return time_step(1 / rate if rate else step or 0)
