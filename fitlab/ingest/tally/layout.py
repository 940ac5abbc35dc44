"""Finding the counts in a tally sheet: watches by days, days by watches, or one long column."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise, zip_longest

from fitlab.ingest.notation.dates import ORDERS, readings
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, is_number, plain
from fitlab.ingest.notation.totals import is_summary, is_total
from fitlab.ingest.notation.vocabulary import words_of

_CLOCK = r"(\d{1,2})(?:[:.h]?(00|15|30|45))?(?::00)?\s*(?:h|hrs?|uhr|시|時|时)?"
_WATCH = re.compile(rf"(?:[^\d(]{{1,30}}\()?{_CLOCK}\s*(?:-|~|〜|—|to|bis)\s*{_CLOCK}\)?")
# Besides the vocabulary's words for counts and cycles.
_COUNT = re.compile(r"^no\.?$|starts|count|tally|number of")
_MONTH = re.compile(r"jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz]|\d{1,2}\s*[월月]")
_DATED = re.compile(r"(.+?)(?:[ T](\d\d?):(\d\d)(?::\d\d)?)?")
_MOST_HEADER_ROWS = 3


@dataclass(frozen=True)
class TallyCell:
    """A cell with its place: `row` as Excel counts, `day` and `watch` as the sheet labels them."""

    cell: Cell
    row: int
    day: str = ""
    watch: str = ""


@dataclass
class TallyLayout:
    """The counts in order of time, and the stated totals.

    A total may add up the cells since the total before it, or all cells so far: it has both.
    `ignored` are the headings of numbers that stand beside the days, such as running hours.
    """

    counts: list[TallyCell] = field(default_factory=list)
    totals: list[tuple[TallyCell, list[TallyCell], list[TallyCell]]] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    header: str = ""
    """What stands over the counts, if they are one column."""


def folded(cell: Cell) -> str:
    return plain(cell_text(cell)).casefold().strip()


def watch_seconds(label: Cell) -> float | None:
    """The length of a watch written as 0000-0400, 20:00-00:00, 4-8 or Night (22-06)."""
    if not isinstance(label, str) or not (match := _WATCH.fullmatch(folded(label))):
        return None
    start, end = (int(match[i]) * 60 + int(match[i + 1] or 0) for i in (1, 3))
    return None if max(start, end) > 1440 else 60.0 * ((end - start) % 1440 or 1440)


def seconds_apart(labels: Sequence[str]) -> float | None:
    """The step of dates or stamps that mostly follow one another evenly, by a day or less."""
    matches = [match for match in map(_DATED.fullmatch, labels) if match]
    for order in ORDERS:
        minutes = [
            1440 * readings(match[1])[order] + 60 * int(match[2] or 0) + int(match[3] or 0)
            for match in matches
            if order in readings(match[1])
        ]
        if len(set(minutes)) == len(labels) > 2:
            steps = Counter(abs(b - a) for a, b in pairwise(minutes))
            step, often = steps.most_common(1)[0]
            if step <= 1440 and 2 * often > steps.total():
                return 60.0 * step
    return None


def is_count_header(cell: Cell) -> bool:
    """Symbols are passed over, as the N in "Force (N)", and so is one "cycle" with its number."""
    text = folded(cell)
    tags = words_of(re.sub(r"\b([a-z]{1,4}|cycle|zyklus)\b", " ", text)).tags
    named = text == "n" or _COUNT.search(text) or tags & {"count", "cycles"}
    return bool(named) and not is_summary(cell)


def are_watches(labels: Sequence[Cell]) -> bool:
    """Whether each label begins where the last one ended, which dates such as 05-10 do not."""
    matches = [_WATCH.fullmatch(folded(label)) for label in labels]
    hours = [(int(match[1]) % 24, int(match[3]) % 24) for match in matches if match]
    timed = all(match and match[2] for match in matches)
    chained = all(a[1] == b[0] for a, b in pairwise(hours))
    return len(hours) == len(labels) > 1 and (timed or chained)


def find_grid(rows: Sequence[Sequence[Cell]], least_days: int) -> TallyLayout | None:
    """The blocks of watches by days, whichever way round they stand."""
    placed = [[TallyCell(cell, number) for cell in row] for number, row in enumerate(rows, 1)]
    turned = [list(column) for column in zip_longest(*placed, fillvalue=TallyCell(None, 0))]
    for table in (placed, turned):
        layout, days = TallyLayout(), 0
        for column, first, last in _blocks(table):
            days += _read_block(table, column, first, last, layout)
        if days >= least_days:
            return layout
    return None


def _cell(table: Sequence[Sequence[TallyCell]], row: int, column: int) -> TallyCell:
    inside = 0 <= row < len(table) and column < len(table[row])
    return table[row][column] if inside else TallyCell(None, 0)


def _blocks(table: Sequence[Sequence[TallyCell]]) -> Iterator[tuple[int, int, int]]:
    """The column, first row and last row of each run of distinct watches."""
    found = sorted(
        (column, row)
        for row, cells in enumerate(table)
        for column, place in enumerate(cells)
        if watch_seconds(place.cell)
    )
    runs = groupby(enumerate(found), lambda item: (item[1][0], item[1][1] - item[0]))
    for (column, _), run in runs:
        rows = [row for _, (_, row) in run]
        labels = [table[row][column].cell for row in rows]
        if len(set(labels)) == len(labels) and are_watches(labels):
            yield column, rows[0], rows[-1]


def _read_block(
    table: Sequence[Sequence[TallyCell]],
    label_column: int,
    first: int,
    last: int,
    layout: TallyLayout,
) -> int:
    """Add a block's counts and totals to `layout`, and return its number of days."""
    rows = range(first, last + 1)
    columns = []
    for column in range(label_column + 1, max(len(table[row]) for row in rows)):
        cells = [_cell(table, row, column).cell for row in rows]
        if all(map(watch_seconds, cells)):
            break  # the next block, side by side
        if any(map(is_number, cells)):
            columns.append(column)
    names = _day_names(table, label_column, first, columns)
    watches = [cell_text(table[row][label_column].cell) for row in rows]
    after = (row for row in range(last + 1, last + 4))
    totals = next((row for row in after if is_total(_cell(table, row, label_column).cell)), -1)
    days: list[list[TallyCell]] = []
    since_total = 0
    undated = [name for name in names if not (re.search(r"\d", name) or is_missing(name))]
    for column, name in zip(columns, names, strict=True):
        cells_ = [_cell(table, row, column) for row in rows]
        day = [TallyCell(p.cell, p.row, name, w) for p, w in zip(cells_, watches, strict=True)]
        if is_total(name):
            covered = days[since_total:] or days
            layout.totals += [
                (total, [d[i] for d in covered], [d[i] for d in days])
                for i, total in enumerate(day)
            ]
            since_total = len(days)
        elif is_summary(name):
            continue
        elif 2 * len(undated) < len(names) and name in undated:
            layout.ignored.append(name)
        else:
            days.append(day)
            total = _cell(table, totals, column)
            layout.totals.append((TallyCell(total.cell, total.row, name), day, day))
    layout.counts += [place for day in days for place in day]
    return len(days)


def _day_names(
    table: Sequence[Sequence[TallyCell]], label_column: int, first: int, columns: Sequence[int]
) -> list[str]:
    """Each column's day, with the month that stands before or above it."""
    headers = [
        [place.cell for place in table[row]]
        for row in range(max(first - _MOST_HEADER_ROWS, 0), first)
        if any(not is_missing(place.cell) for place in table[row])
    ]
    if not headers:
        return [f"day {number}" for number in range(1, len(columns) + 1)]
    above = headers[-2] if len(headers) > 1 else []
    if any(map(watch_seconds, above)) or any(map(is_total, above[: label_column + 1])):
        above = []
    named, month = {}, ""
    for column, (cell, over) in enumerate(zip_longest(headers[-1], above)):
        month = cell_text(over) if over and column > label_column else month
        text = cell_text(cell)
        if re.fullmatch(r"\d{1,2}", text):
            named[column] = f"{text} {month}".strip()
        elif is_summary(cell) or (column > label_column and re.search(r"\d(?![월月])", text)):
            named[column] = text.removesuffix(" 00:00:00").removesuffix("T00:00:00")
        elif _MONTH.match(folded(cell)):
            month = text
    # In text split at blanks, a month's name shifts the days after it.
    if len(named) == len(columns):
        return list(named.values())
    header = dict(enumerate(headers[-1]))
    return [named.get(c) or cell_text(header.get(c)) or f"column {c + 1}" for c in columns]
