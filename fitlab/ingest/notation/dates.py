"""Dates and times of day in their usual spellings. A zone is used only where it is written."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache, reduce
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.ingest.arrow import STAMP, bytes_of, from_arrow, indices_of, texts, to_arrow

Form: TypeAlias = Literal["stamp", "date", "clock"]
ORDERS = ("dmy", "mdy", "ymd")

# Written so that Python and Arrow read them alike.
_TIME = (
    r"(?P<h>[0-9]{1,6})(?::|[時时시] ?)(?P<m>[0-9]{1,2})"
    r"(?:(?::|[分분] ?)(?P<s>[0-9]{1,2}))?(?:[.,:](?P<f>[0-9]{1,24}))?"
)
_PARTS = rf"^(?P<before>.*?){_TIME}(?P<after>.*)$"
_COMPACT = (r"^([0-9]{4})-?([0-9]{2})-?([0-9]{2})[T_ ]([0-9]{2})[-.]?([0-9]{2})[-.]?([0-9]{2})",
            r"\1-\2-\3 \4:\5:\6")  # fmt: skip
_DOTTED = (r"^([0-9./-]{8,10} )([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})", r"\1\2:\3:\4")
_HALF_DAY = re.compile(r"(?<![a-z])([ap])\.? ?m\b\.?|(오전|午前|上午)|(오후|午後|下午)")
_ZONE = re.compile(r"(?:z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?|[a-z]{1,4}t|mes?z")
_NUMERIC = re.compile(
    r"('?)(\d{1,4}) ?([-/.年년]) ?(\d\d?) ?(?:\3|[月월]) ?(\d{1,4})[日일.]?", re.ASCII
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|\(\w{1,3}\)|\w요일")
_MONTHS = (
    *("jan|ene|gen|jän", "feb|fév|fev", "mar|mär|mrz|mrt", "apr|avr|abr", "may|mai|mag|mei|maj"),
    *("jun|juin|giu", "jul|juil|lug", "aug|aoû|ago", "sep|set", "oct|okt|ott|out", "nov"),
    "dec|dez|déc|dic",
)
_NAMED = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th)?[-/. ]*([^\W\d_]{3,10})|([^\W\d_]{3,10})[-/. ]*(\d\d?)"
    r"(?:st|nd|rd|th)?(?=\D))[-/., ]*(\d{1,4})",
    re.UNICODE,
)
_EPOCH = date(1970, 1, 1).toordinal()
_DAY = 86400
_MOST_PATTERNS = 16


def form_of(cell: str) -> Form | None:
    """Whether a cell is a date with a time, a date, or a time of day."""
    if len(cell) > 60:
        return None
    for pattern, spelled in (_COMPACT, _DOTTED):
        cell = re.sub(pattern, spelled, cell)
    match = re.match(_PARTS, cell)
    if match is None:
        return "date" if readings(cell) else None
    day, _, zone = _around(match["before"], match["after"])
    if zone is None or (day and not readings(day)):
        return None
    return "stamp" if day else "clock"


def has_zone(cell: str) -> bool:
    return re.search(r":\d\d([.,]\d+)? ?(Z|UTC|GMT|[-+]\d\d:?\d*)$", cell) is not None


@lru_cache(maxsize=4096)
def _around(before: str, after: str) -> tuple[str, int | None, int | None]:
    """The date, the hours that AM or PM add, and the zone's offset, from around a time."""
    before, after = before.casefold(), after.casefold().lstrip("秒초分분 ")
    half = None
    if found := _HALF_DAY.search(f"{before} {after}"):
        half = 12 if found[1] == "p" or found[3] else 0
        before, after = _HALF_DAY.sub("", before), _HALF_DAY.sub("", after)
    day, after = re.sub(r"(?<=\d)t$", "", before).strip(" ,-_:["), after.strip(" ,]")
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", day)
    if zone := _ZONE.fullmatch(after):
        offset = 3600 * int(zone[2] or 0) + 60 * int(zone[3] or 0)
        return day, half, -offset if zone[1] == "-" else offset
    return f"{day} {after}".strip(), half, 0 if readings(f"{day} {after}") else None


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, int]:
    """The days since 1970 that a date can mean, by order. A plain one means the same in all."""
    text = _WEEKDAY.sub("", text.casefold()).strip(" '" if text.count("'") > 1 else " ")
    if numeric := _NUMERIC.fullmatch(text):
        mark, first, gap, second, third = numeric.groups()
        if len(first) > 2 or mark or gap in "年년":
            return (
                dict.fromkeys(ORDERS, day)
                if (day := _day(first, second, third)) is not None
                else {}
            )
        days = {
            "dmy": _day(third, second, first),
            "mdy": _day(third, first, second),
            "ymd": _day(first, second, third),
        }
        return {order: day for order, day in days.items() if day is not None}
    if named := _NAMED.fullmatch(text):
        name, number, year = named[2] or named[3], named[1] or named[4], named[5]
        month = next((n for n, starts in enumerate(_MONTHS, 1) if re.match(starts, name)), 0)
        number, year = (year, number) if len(number) > 2 else (number, year)
        if (day := _day(year, str(month), number)) is not None:
            return dict.fromkeys(ORDERS, day)
    return {}


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def find_order(columns: Iterable[Any], stated: str | None, file: str, column: str) -> str:
    """The order of day and month, reading no more of the column's pieces than it takes."""
    dates: set[str] = set()
    orders = [stated] if stated else list(ORDERS)
    for cells in columns:
        dates.update(day for day, _, _ in _split(cells)[0] if readings(day))
        orders = _possible(sorted(dates), orders)
        if not orders:
            remedy = f"--date-order {stated}" if stated else "one order of day and month"
            examples = " and ".join(f'"{day}"' for day in sorted({min(dates), max(dates)}))
            message = f"its dates, such as {examples}, do not all fit {remedy}."
            raise InputError(message, file=file, column=column)
        if len(orders) == 1 or (dates and all(map(_is_plain, dates))):
            return orders[0]
    for day in sorted(dates):
        if len({readings(day)[order] for order in orders}) > 1:
            choices = " or ".join(f"--date-order {order}" for order in orders)
            message = f'nothing in the file shows which part of "{day}" is the day. Give {choices}.'
            raise InputError(message, file=file, column=column)
    return orders[0]


def _is_plain(day: str) -> bool:
    numeric = _NUMERIC.fullmatch(day)
    return numeric is None or len(numeric[2]) > 2 or bool(numeric[1])


def _possible(dates: Sequence[str], orders: Sequence[str]) -> list[str]:
    fitting = [order for order in orders if all(order in readings(day) for day in dates)]
    if "dmy" in fitting and any(re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d+\.?", day) for day in dates):
        return ["dmy"]  # nobody writes the month first with dots
    if len(dates) < 2 or "ymd" not in fitting:
        return fitting
    # With a two-digit year: a log does not leap a year at midnight.
    steps = {o: np.diff(np.unique([readings(day)[o] for day in dates])) for o in fitting}
    return [order for order in fitting if (steps[order] < 300).any()] or fitting


def to_stamps(cells: Any, order: str) -> Any:
    """Text as datetime64, missing where it holds no date."""
    with suppress(pa.ArrowInvalid):
        cells[:5].cast(pa.timestamp("us"))  # Arrow is slow to fail on many cells
        return from_arrow(cells.cast(pa.timestamp("us")))
    around, index, micros = _split(cells)
    days = [readings(day).get(order, np.nan) for day, _, _ in around]
    micros = _in_the_day(around, index, micros)
    micros[micros > _DAY * 1e6] = np.nan
    zones = np.array([np.nan if zone is None else zone for _, _, zone in around])
    return shifted(np.datetime64(0, "us"), (np.array(days) * _DAY - zones)[index] * 1e6 + micros)


def to_seconds(cells: Any, minutes_first: bool = False) -> Floats:
    """Times of day, or durations, as seconds. Of two parts the first is hours, as in 14:30."""
    around, index, micros = _split(cells, minutes_first)
    bare = np.array([not day and zone is not None for day, _, zone in around])
    return (
        np.where(bare[index] & micros[3].astype(bool), _in_the_day(around, index, micros), np.nan)
        / 1e6
    )


def shifted(stamps: Any, micros: Floats) -> Any:
    """Stamps moved by microseconds, which may be missing."""
    known = np.abs(micros) < 4e17
    moved = stamps + np.where(known, micros, 0).round().astype("timedelta64[us]")
    return np.where(known, moved, np.datetime64("NaT", "us")).astype(STAMP)


def _in_the_day(around: Sequence[Any], index: Any, parts: Any) -> Floats:
    hours, minutes, seconds, _ = parts
    half = np.array([np.nan if half is None else half for _, half, _ in around])[index]
    hours = np.where(np.isnan(half), hours, hours % 12 + half)
    micros = np.round(((hours * 60 + minutes) * 60 + seconds) * 1e6)
    return np.where(seconds < 61, micros, np.nan)


def _split(cells: Any, minutes_first: bool = False) -> tuple[list[Any], Any, Any]:
    """What stands around the times, which of those each cell has, and its time in parts.

    Dates repeat, so Python reads each only once. The parts h, m, s and f are NaN if not written.
    """
    around: list[Any] = []
    index, parts = np.zeros(len(cells), np.intp), np.full((4, len(cells)), np.nan)
    rest = _split_by_place(cells, around, index, parts)
    if rest.any():
        more, places, parts[:, rest] = _split_by_search(cells.filter(to_arrow(rest)))
        index[rest] = len(around) + places
        around += more
    first, second, third, fraction = np.where(np.isnan(parts), 0.0, parts)
    short = np.isnan(parts[2]) & (~np.isnan(parts[3]) | minutes_first)
    hours, minutes = np.where(short, 0, first), np.where(short, first, second)
    seconds = np.where(short, second, third) + fraction
    seconds[second > 59] = np.nan
    return around, index, (hours, minutes, seconds, ~np.isnan(parts[0]))


def _split_by_place(cells: Any, around: list[Any], index: Any, parts: Any) -> Bools:
    """Fill in the cells that differ from a model cell only in their digits; return the others.

    A logger writes few such patterns, and taking digits by their places is the quickest way.
    """
    rest = np.ones(len(cells), np.bool_)
    if cells.null_count or not len(cells):
        return rest
    data, ends = bytes_of(cells)
    lengths, untried = np.diff(ends), rest.copy()
    for _ in range(_MOST_PATTERNS):
        if not untried[model := untried.argmax()]:
            break
        rows = np.flatnonzero(untried & (lengths == lengths[model]))
        untried[model] = False
        text = data[ends[model] : ends[model + 1]].tobytes().decode("utf-8", "replace")
        if len(text) > 60 or "\ufffd" in text or not (match := re.fullmatch(_PARTS, text)):
            continue
        # A row for each place in the cell, so that every step runs along memory.
        signs = sliding_window_view(data, lengths[model])[ends[rows]].T.copy()
        digits = signs - np.uint8(ord("0"))
        numeric = digits[:, 0] < 10
        alike = (digits[numeric] < 10).all(0) & (signs[~numeric] == signs[~numeric, :1]).all(0)
        if not alike.all():
            rows, signs, digits = rows[alike], signs[:, alike], digits[:, alike]
        rest[rows] = untried[rows] = False
        spans = {
            name: slice(*(len(text[:end].encode()) for end in match.span(name)))
            for name, written in match.groupdict().items()
            if written is not None
        }
        for place, name in enumerate("hmsf"):
            if name in spans:
                value = reduce(lambda high, low: 10 * high + low, digits[spans[name]], np.zeros(1))
                parts[place, rows] = value / 10.0 ** len(match[name]) if name == "f" else value
        others = np.concatenate([signs[spans["before"]], signs[spans["after"]]])
        changes = np.concatenate([[True], (others[:, 1:] != others[:, :-1]).any(0)])
        index[rows] = len(around) - 1 + np.cumsum(changes)
        for row in np.flatnonzero(changes):
            before, after = (signs[spans[name], row].tobytes() for name in ("before", "after"))
            around.append(_around(before.decode().lstrip(), after.decode().rstrip()))
    return rest


def _split_by_search(cells: Any) -> tuple[list[Any], Any, Floats]:
    import pyarrow.compute as pc

    cells = pc.utf8_trim_whitespace(cells.fill_null("") if cells.null_count else cells)
    parts = pc.extract_regex(cells, _PARTS)
    if parts.null_count:
        for pattern, spelled in (_COMPACT, _DOTTED):
            cells = pc.replace_substring_regex(cells, pattern, spelled)
        parts = pc.extract_regex(cells, _PARTS)
    field = {name: pc.struct_field(parts, name) for name in ("before", "after", *"hmsf")}
    joined = pc.binary_join_element_wise(field["before"], field["after"], texts(["\n"])[0])
    coded = pc.coalesce(joined, cells).dictionary_encode()
    around = [_around(*f"{text}\n".split("\n")[:2]) for text in coded.dictionary.to_pylist()]

    def number(name: str) -> Floats:
        digits = pc.binary_replace_slice(field[name], 0, 0, "0." if name == "f" else "0")
        written = from_arrow(pc.binary_length(field[name]).cast(pa.float64())) > 0
        return np.where(written, from_arrow(digits.cast(pa.float64())), np.nan)

    return around, indices_of(coded), np.array([number(name) for name in "hmsf"])


def past_midnight(blocks: Iterable[list[Any]], places: Sequence[int]) -> Iterator[list[Any]]:
    """Let the times of day at these places in each block run on past 24 hours."""
    state = dict.fromkeys(places, (np.nan, 0.0))
    for block in blocks:
        for place, (last, days) in state.items():
            seconds = np.array(block[place])
            known = ~np.isnan(seconds)
            if known.any():
                times = seconds[known]
                passed = days + np.cumsum(np.diff(times, prepend=last) < -_DAY / 2)
                state[place] = (times[-1], passed[-1])
                seconds[known] = times + passed * _DAY
                block[place] = seconds
        yield block
