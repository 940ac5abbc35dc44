"""Channel names, units and settings from the rows above a log's data."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from fitlab.errors import InputError
from fitlab.ingest.cells.separators import BLANKS
from fitlab.ingest.logs.recording import Channel, time_step
from fitlab.ingest.logs.roles import folded, with_roles
from fitlab.ingest.logs.text.cells import type_of
from fitlab.ingest.logs.text.layout import Layout, is_names, is_spoilt_data, trimmed
from fitlab.ingest.notation.headers import Row, is_comment, is_unit, is_units_row, split_header
from fitlab.ingest.notation.multipliers import as_meant, without_scale
from fitlab.ingest.notation.numbers import cell_text, plain, to_number
from fitlab.ingest.notation.totals import is_only_summary
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice
from fitlab.units import find_unit, multiple_of, quantity

_UNIT_LABEL = re.compile(
    r"(eng(\.|ineering)? ?|v)?units?|einheit(en)?|unités?|unidad|単位|单位|단위"
)
_NAME_LABELS = (
    re.compile(
        r"(ch|channel|signal|kanal|trace)?[ ._]?names?"
        r"|(ch|チャ.*ル|信号|通道|채널) ?(名称?|명|이름)|名称"
    ),
    re.compile(r"(ch|channel|kanal|チャ.*ル|通道|채널)[ ._]?(no\.?|number|番号|번호)?"),
)
_GAUGE_LABEL = re.compile(r"ga(u?)ge factor|k-faktor|ゲージ率|게이지율")
_PACE = re.compile(
    r"sampl\w*[ _]?(rate|freq|interval|period|time)|scan (rate|interval)|^(interval|dt|fs|rate)\b"
    r"|abtast|messrate|échantillonnage|muestreo|サンプリング|測定間隔|記録間隔|采样|샘플링"
)
_NOT_A_UNIT = re.compile(
    r".{9,}|.*[\s:].*|[A-Z][a-z]{4,}|(?i:ch|no\.?|#)?\d+|(?i:max|avg|raw|[xyz])"
)
_IMPLIED_UNITS = {"strain": "mm/mm", "cycle": "cycles"}
_MAX_HEADER_ROWS = 6


@dataclass(frozen=True)
class LogHeader:
    """A channel for each column, by position. `rows` are the header's own rows."""

    channels: Sequence[Channel]
    metadata: Mapping[str, str] = field(default_factory=dict)
    interval: float | None = None
    rows: Sequence[Row] = ()
    notices: Sequence[Notice] = ()


def unit_in(name: str) -> str | None:
    """The unit that a name carries, as it is spelled there."""
    if "/" in name and is_unit(name):
        return name
    stem, unit = split_header(re.sub(r" \([^()]*: [^()]*\)$", "", name))
    if re.search(r"(^|\s)[\d.,]+$", stem) and name.endswith(f" {unit}") and unit in ("mm", "cm"):
        return None  # a gauge's position, as in "Top 15 mm"
    if (
        unit is None
        or not unit.strip("-")
        or not (is_unit(unit) or not _NOT_A_UNIT.fullmatch(unit))
    ):
        return None
    spellings = (name[start : start + len(unit)] for start in reversed(range(len(name))))
    return next((text for text in spellings if plain(text) == unit), unit)


def channels_of(names: Row, units: Row | None, width: int) -> list[Channel]:
    """Without a row of units, each name is searched for its own."""
    channels = []
    for index in range(max(width, len(trimmed(names)))):
        name, unit = (cell_text(r[index]) if index < len(r) else "" for r in (names, units or ()))
        unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit).strip()
        channels.append(Channel(name, unit if unit.strip("-") else None))
    return channels if units is not None else _with_own_units(channels)


def _with_own_units(channels: Sequence[Channel]) -> list[Channel]:
    return [replace(channel, unit=channel.unit or unit_in(channel.name)) for channel in channels]


def with_multiplier(channel: Channel) -> Channel:
    """A multiplier in the header joins the unit: under "Force x1000 (N)" the values are kN."""
    if channel.kind != "number":
        return channel
    own = find_unit(channel.unit)
    name = plain(channel.name.replace(channel.unit, " ") if own and channel.unit else channel.name)
    unit, scale = (channel.unit or "", 1.0) if own else without_scale(plain(channel.unit or ""))
    if scale == 1:
        # In brackets, "(1000 lbf)" needs no sign.
        bracket = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", name)
        inner, scale = without_scale(bracket[1]) if bracket and not unit else ("", 1.0)
        if scale != 1 and find_unit(inner):
            unit = inner
        else:
            name, scale = without_scale(name, explicit=True)
            unit = unit or unit_in(name) or ""
    if scale == 1 or (unit and not is_unit(unit)):
        return channel
    (found,) = with_roles([replace(channel, unit=unit or None)])
    known = find_unit(unit or _IMPLIED_UNITS.get(found.role or ""))
    scale = as_meant(scale, known.dimension if known else None)
    if known and known.dimension in ("strain", "cycles") and known.factor == scale:
        return replace(found, unit=unit)  # said twice, as in "Strain ×10^-6 (µε)"
    return replace(found, unit=multiple_of(known, scale) if known else f"×{scale:g} {unit}".strip())


def multiplier_notices(channels: Sequence[Channel], reading: Reading) -> list[Notice]:
    """Some write "x10" for a value that is ten times too large, so the reading is named."""
    stated = {folded(key) for key in reading.get("unit") or ()}
    notices = []
    for channel in channels:
        scaled = with_multiplier(channel)
        unit = find_unit(scaled.unit)
        one_way = unit is not None and unit.dimension in ("strain", "cycles")
        if scaled != channel and not (one_way or stated & {folded(channel.name), scaled.role}):
            message = (
                f'"{channel.name}" has a multiplier, so its values were read in {scaled.unit}. '
                f'If it means otherwise, give --unit "{channel.name}=UNIT".'
            )
            notices.append(Notice("multiplier-read", message))
    return notices


def find_heading(layout: Layout, header_rows: int | None = None) -> LogHeader:
    """`header_rows` is the user's word that so many of the last rows above are the header."""
    rows = [row for row in layout.above if any(re.search(r"[\w%‰]", cell_text(c)) for c in row)]
    channels, used = _labelled(rows, layout) or _stacked(rows, layout)
    if header_rows and rows and not used:
        channels, used = channels_of(rows[-header_rows:][0], None, layout.width), rows
    metadata = metadata_of([row for row in rows if not any(row is own for own in used)])
    named = len(trimmed([channel.name or None for channel in channels]))
    if not used and rows and layout.separator != BLANKS and not is_comment(rows[-1]):
        words = [type_of(cell) == "text" for cell in trimmed(rows[-1])]
        named = len(words) if all(words) and len(words) > 1 else 0
    message = (
        f"The header names {named} columns and the rows hold {layout.filled}. Check that each "
        "name stands over its own values, and that commas do not part both cells and decimals."
    )
    notices = [Notice("header-mismatch", message)] if 0 < named < layout.filled else []
    if len(passed := layout.passed_over) > 2:
        message = (
            f"Rows {passed[0] + 1} to {passed[-1] + 1} hold numbers above the names of the main "
            "table, and were taken for a part of the header."
        )
        notices.append(Notice("skipped-lines", message))
    return LogHeader(channels, metadata, _interval(metadata), used, notices)


def _label(row: Row) -> str:
    return folded(cell_text(row[0])).strip("#:[] ")


def _labelled(rows: Sequence[Row], layout: Layout) -> tuple[list[Channel], list[Row]] | None:
    """Loggers that give each property a row, and say in the first cell which it is."""
    filled = sum(cell_type != "blank" for cell_type in layout.cell_types)
    wide = [row for row in rows if len(row) >= max(filled, 2)]

    def find(label: re.Pattern[str]) -> Row | None:
        return next((row for row in reversed(wide) if label.fullmatch(_label(row))), None)

    units, factors = find(_UNIT_LABEL), find(_GAUGE_LABEL)
    names = [row for label in _NAME_LABELS if (row := find(label))]
    if units is None or not any(is_unit(cell_text(cell)) for cell in units[1:]):
        return None
    # The label stands over the time column, or else before the first channel.
    shift = len(trimmed(units)) > layout.filled

    def aligned(row: Row) -> Row:
        return row[1:] if shift else [None, *row[1:]]

    stacked, used = _stacked([row for row in rows if row is not units], layout)
    first = _label(used[0]) if used else ""
    own = bool(used) and not any(used[0] is row for row in names)
    if not (own and (not names or re.search("time|zeit|時間|时间|시간|date|no", first))):
        stacked, used = [], []
    choices = [[c.name for c in stacked], *map(aligned, names)]
    merged = [
        next((cell_text(row[i]) for row in choices if i < len(row) and row[i]), None)
        for i in range(layout.width)
    ]
    channels = _with_own_units(channels_of(merged, aligned(units), layout.width))
    for index, cell in enumerate(aligned(factors or [])[: len(channels)]):
        if factor := to_number(cell_text(cell).replace(",", ".")):
            channels[index] = replace(channels[index], calibration={"gauge_factor": factor})
    return channels, [*used, *names, units]


def _stacked(rows: Sequence[Row], layout: Layout) -> tuple[list[Channel], list[Row]]:
    """A row of names, perhaps with units next to it, groups over it and settings under it."""
    originals = rows[-_MAX_HEADER_ROWS:]
    last = [_as_header(row, layout) for row in originals]
    named = [index for index, row in enumerate(last) if _can_name(row, layout)]
    worded = [i for i in named if not any(type_of(cell) == "number" for cell in last[i])]

    def found(index: int, units: int | None = None) -> tuple[list[Channel], list[Row]]:
        names = _grouped(last[index], last[index - 1]) if index - 1 in worded else last[index]
        channels = channels_of(names, None if units is None else last[units], layout.width)
        return _with_own_units(channels), [originals[i] for i in (index, units) if i is not None]

    for index in reversed(range(1, len(last))):
        if index - 1 in named and _can_be_units(last[index], last[index - 1]):
            return found(index - 1, index)
        if index in worded and not (index - 2 in named and is_units_row(last[index - 1])):
            break
    readings = [i for i in named if is_spoilt_data(last[i], layout.cell_types)]
    named = [index for index in named if index not in readings] or named
    if not named:
        return channels_of((), None, layout.width), []
    uncommented = [index for index in named if not is_comment(originals[index])]
    index = (uncommented if uncommented and uncommented[-1] + 1 in named else named)[-1]
    return found(index, index - 1 if index - 1 in named and is_units_row(last[index - 1]) else None)


def _grouped(names: Row, groups: Row) -> Row:
    """Names that repeat or are missing are completed from the row over them."""
    if all(own := trimmed(names)) and len(set(own)) == len(own):
        return names
    pairs = zip_longest(map(cell_text, groups), map(cell_text, names), fillvalue="")
    return [" ".join(pair).strip() for pair in pairs]


def _as_header(row: Row, layout: Layout) -> Row:
    """Without a comment mark, and with a cell for each half of a stamp that blanks have split."""
    first = re.sub(r"^(#+|//)\s*(?=\S)|^% +", "", cell_text(row[0]))
    cells = [first or None, *row[1:]]
    if layout.separator != BLANKS:
        return cells
    if first in ("#", "//") or (first == "%" and len(cells) > layout.width):
        cells = cells[1:]
    for index in reversed(range(1, len(cells))):
        if len(cells) > layout.width and is_unit(cell_text(cells[index])):
            cells[index - 1 : index + 1] = [f"{cells[index - 1]} {cells[index]}"]
    if len(cells) == layout.width - 1 and "date" in layout.cell_types:
        cells.insert(layout.cell_types.index("date"), "date")
    return cells


def _can_name(row: Row, layout: Layout) -> bool:
    texts = [cell_text(cell) for cell in trimmed(row)]
    if layout.separator == BLANKS and (len(texts) != layout.width or "|" in texts):
        return False
    setting = bool(texts) and len(texts) <= 2 and re.search(r"[:=：]($| *\d| \w)", texts[0])
    dated = any(type_of(cell) in ("stamp", "date", "clock") for cell in row)
    return is_names(row, layout.cell_types) and not (setting or dated or _is_statistic(texts))


def _is_statistic(texts: Sequence[str]) -> bool:
    """Some loggers put the maximum and the mean between the names and the data."""
    if len(texts) < 2 or any(type_of(text) != "number" for text in texts[1:]):
        return False
    return is_only_summary(texts[0])


def _can_be_units(row: Row, names: Row) -> bool:
    def units(cells: Row) -> int:
        return sum(is_unit(text) and text != "1" for text in map(cell_text, cells) if text)

    first = cell_text(row[0])
    named = not is_unit(first) and all(split_header(first))
    if named or len(trimmed(row)) > len(names):
        return False
    time = find_unit(first)
    timed = time is not None and time.dimension == "time"
    return is_units_row(row) or timed or units(row) > max(units(names), 1)


def metadata_of(rows: Sequence[Row]) -> dict[str, str]:
    """Rows of a key and its values, or of "key: value". Other lines are numbered notes."""
    found: dict[str, str] = {}
    for row in rows:
        if not (cells := [cell_text(cell) for cell in row if cell is not None]):
            continue
        line = " ".join(cells).lstrip("# ")
        if pair := re.match(r"([^:=：]*[^\d\s:=：])\s*[:=：]\s*(.*)", line):
            inside = len(pair[1]) <= len(cells[0]) or cells[0].startswith("#")
        key, value = pair.groups() if pair and inside else (cells[0], " ".join(cells[1:]))
        if not (pair and inside) and (len(trimmed(row)) == 1 or cells[0].startswith("#")):
            key, value = "note", line
        found[key if key not in found else f"{key} {len(found) + 1}"] = value[:500]
    return found


def _interval(metadata: Mapping[str, str]) -> float | None:
    """The time step from a setting such as "Sampling rate (Hz), 100" or "Interval: 10 ms"."""
    for key, value in metadata.items():
        in_seconds = folded(key) in ("hresolution", "dx")
        if in_seconds or _PACE.search(folded(key)):
            once = " ".join(dict.fromkeys(value.split()))  # it may be repeated for each channel
            stated = f"{once.replace(',', '.')} {unit_in(key) or ''}"
            stated += "s" if in_seconds and type_of(once) == "number" else ""
            if re.match(r"[1-9]\d{0,2},\d{3}\b", value):
                continue
            with suppress(InputError):
                return time_step(quantity(stated.strip(), "time", key))
            with suppress(InputError):
                return time_step(1 / quantity(stated.strip(), "rate", key, positive=True))
    return None
