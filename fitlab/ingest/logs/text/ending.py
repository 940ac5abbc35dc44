"""The end of a text log: a row that was not finished, or a footer that looks like readings."""

import re
from collections.abc import Mapping, Sequence

from fitlab.ingest.cells.limits import MAX_LINE_LENGTH, check_limit
from fitlab.ingest.logs.recording import Findings
from fitlab.ingest.logs.text.cells import VALUES, type_of
from fitlab.ingest.logs.text.layout import split
from fitlab.ingest.logs.text.lines import count_lines
from fitlab.ingest.logs.text.row_repair import HABIT, RowShape, Skipped
from fitlab.ingest.notation.headers import Row
from fitlab.ingest.notation.numbers import cell_text, read_number
from fitlab.ingest.notation.totals import is_summary, is_total
from fitlab.summary import Notice

_AS_ZEROS = str.maketrans("123456789-", "000000000+")
_FOOTER_LINES = 10
_LEAST_RUN = 4


def without_footer(data: bytes, row: int, shape: RowShape, skipped: Skipped) -> bytes:
    """The last piece of a file, less rows of statistics or an end marker that look like data."""
    parts = data.rsplit(b"\n", 3 * _FOOTER_LINES)
    lines = [part[-2000:].decode("utf-8", "replace") for part in parts]
    if len(parts) > 3 * _FOOTER_LINES:
        lines[0] = ""  # all that comes before
    rows = {n: cells for n, line in enumerate(lines) if any(cells := split(line, shape.separator))}
    found = _statistics(rows, shape) or _end_marker(rows, shape)
    if not found:
        return data
    kept = b"\n".join([*parts[: found[0]], b""])
    skipped.note("skipped-lines", row + count_lines(kept), lines[found[0]], len(found))
    return kept


def _statistics(rows: Mapping[int, Row], shape: RowShape) -> list[int]:
    """Labels such as "Max" and "Mean", where the last rows have them and no others do."""
    if shape.key == 0:
        return []
    found = [number for number, cells in rows.items() if any(map(is_summary, cells[: shape.key]))]
    footer = list(rows)[-len(found) :]
    if found != footer:
        found = [number for number in found if not any(map(is_total, rows[number]))]
        footer = [number for number in rows if found and number >= found[0]]
    labelled = all(any(map(is_summary, rows[number][: shape.key])) for number in footer)
    return footer if labelled and len(footer) < min(len(rows), _FOOTER_LINES) else []


def _end_marker(rows: Mapping[int, Row], shape: RowShape) -> list[int]:
    """A last row that is mostly 0, -1 or 9999, also in a column that rose until then."""
    numbers = [number for number, cells in rows.items() if shape.is_data(cells)]
    key = shape.key if shape.clock is None else shape.clock
    if len(numbers) <= _LEAST_RUN or any(len(rows[number]) <= key for number in numbers):
        return []
    *run, last = (read_number(rows[number][key]) for number in numbers)
    values = [value for cell in rows[numbers[-1]] if (value := read_number(cell)) is not None]
    rising = [value for value in run if value is not None]
    if last is None or len(rising) < len(run) or rising != sorted(rising):
        return []
    marked = re.fullmatch(r"0|-1|-?9{3,}", f"{last:.10g}") and 2 * values.count(last) > len(values)
    breaks = last <= rising[0] < rising[-1] or last > 3 * rising[-1] > 3 * rising[0] >= 0
    enough = len(values) > (2 if shape.clock is None else 1)
    return numbers[-1:] if marked and breaks and enough else []


def without_cut_row(data: bytes, row: int, shape: RowShape, findings: Findings) -> bytes:
    """The last piece of a file, less a last row that was not written to its end."""
    body = data.rstrip(b"\r\n ")
    start = body.rfind(b"\n") + 1
    ended = b"\n" in data[len(body) :]
    last = body[start:].decode("utf-8", "replace")
    check_limit(len(last), MAX_LINE_LENGTH, "characters in one line", shape.file)
    earlier = body[max(start - 20_000, 0) : start].decode("utf-8", "replace").splitlines()
    before = [split(line, shape.separator) for line in earlier[start > 20_000 :][-100:]]
    before = [cells for cells in before if shape.is_data(cells)]
    cells = split(last, shape.separator)
    begun = shape.is_data(cells) or (not ended and re.match(r'\s*["+\d-]', last))
    habit = sum(len(other) == len(cells) for other in before) >= HABIT - 1
    short = len(cells) < shape.least and not (habit and ended)
    place = f"Row {row + count_lines(body):,}, the last,"
    if begun and (short or (not ended and (last.count('"') % 2 or _is_cut(cells, before)))):
        message = f'{place} is cut off and was left out: "{" ".join(last[-40:].split())}".'
        findings.notices.append(Notice("cut-off", message))
        return body[:start]
    lengths = [len(cell_text(other[-1])) for other in before if type_of(other[-1]) == "number"]
    if begun and not ended and len(lengths) >= 10 and len(cell_text(cells[-1])) < min(lengths):
        message = f'{place} has no line end, and its "{cells[-1]}" may be cut short. It was kept.'
        findings.notices.append(Notice("cut-off", message))
    return data if ended else data + b"\n"


def _is_cut(cells: Row, before: Sequence[Row]) -> bool:
    """Whether the last cell lacks what every row before it has."""
    if not before:
        return False
    if len(cells) < min(map(len, before)):
        return True
    last, others = cell_text(cells[-1]), [cell_text(other[-1]) for other in before]
    cell_types = {type_of(other) for other in others}
    if len(cell_types) == 1 and cell_types <= set(VALUES):
        if re.search(r"(^|^[-+]|[.,]|\d[eE][-+]?)$", last):
            return True
        if cell_types != {"number"}:
            return len(last) < min(map(len, others))
    endings = {re.sub(r"^[-+ ]*\d*", "", other).translate(_AS_ZEROS) for other in others}
    usual, ending = endings.pop(), re.sub(r"^[-+ ]*\d*", "", last).translate(_AS_ZEROS)
    fixed = not endings and len(before) >= (3 if len(usual) > 2 else 8)
    return fixed and type_of(last) == "number" and ending != usual and usual.startswith(ending)
