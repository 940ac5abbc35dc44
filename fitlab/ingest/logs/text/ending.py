"""The end of a text log: a row that was not finished, or totals that look like readings."""

import re
from collections.abc import Sequence

from fitlab.ingest.cells.limits import MAX_LINE_LENGTH, check_limit
from fitlab.ingest.logs.recording import Findings
from fitlab.ingest.logs.text.cells import VALUES, sort_of
from fitlab.ingest.logs.text.layout import split
from fitlab.ingest.logs.text.lines import count_lines
from fitlab.ingest.logs.text.row_repair import HABIT, Shape, Skipped
from fitlab.ingest.notation.headers import Row
from fitlab.ingest.notation.numbers import cell_text
from fitlab.summary import Notice

_AS_ZEROS = str.maketrans("123456789-", "000000000+")
_STATISTIC = re.compile(
    r"\W*(totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|max(imum)?|min(imum)?"
    r"|std\.? ?dev|合計|合计|平均|最大値?|最小値?|합계|평균|최대|최소)\b",
    re.IGNORECASE,
)
_FOOTER_LINES = 10


def without_totals(data: bytes, row: int, shape: Shape, skipped: Skipped) -> bytes:
    """Under a first column of labels, "Total" would pass for one more, so it is known by name."""
    if shape.key == 0:
        return data
    parts = data.rsplit(b"\n", 3 * _FOOTER_LINES)
    lines = [part[:200].decode("utf-8", "replace") for part in parts]
    found = [index for index, line in enumerate(lines) if _STATISTIC.match(line)]
    if not found or any(
        line.strip(f"{shape.separator}\r ") and not _STATISTIC.match(line)
        for line in lines[found[0] :]
    ):
        return data
    if not 0 < found[0] >= len(lines) - _FOOTER_LINES:
        return data
    kept = b"\n".join([*parts[: found[0]], b""])
    for index in found:
        skipped.note("skipped-lines", row + count_lines(kept) + index - found[0], lines[index])
    return kept


def without_cut_row(data: bytes, row: int, shape: Shape, findings: Findings) -> bytes:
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
    lengths = [len(cell_text(other[-1])) for other in before if sort_of(other[-1]) == "number"]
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
    sorts = {sort_of(other) for other in others}
    if len(sorts) == 1 and sorts <= set(VALUES):
        if re.search(r"(^|^[-+]|[.,]|\d[eE][-+]?)$", last):
            return True
        if sorts != {"number"}:
            return len(last) < min(map(len, others))
    endings = {re.sub(r"^[-+ ]*\d*", "", other).translate(_AS_ZEROS) for other in others}
    usual, ending = endings.pop(), re.sub(r"^[-+ ]*\d*", "", last).translate(_AS_ZEROS)
    fixed = not endings and len(before) >= (3 if len(usual) > 2 else 8)
    return fixed and sort_of(last) == "number" and ending != usual and usual.startswith(ending)
