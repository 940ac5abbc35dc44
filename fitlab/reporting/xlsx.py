"""A report's tables as an xlsx workbook: numbers in full, and text that is never a formula."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from io import BytesIO
from numbers import Real
from typing import Any

import xlsxwriter

from fitlab.reporting import style
from fitlab.reporting.logo import Logo
from fitlab.reporting.outline import (
    SIGNATORIES,
    SIMULATED,
    Equation,
    Fact,
    Outline,
    Section,
    legible,
    lines,
)
from fitlab.summary import Cell, Listing, Notice, rounded
from fitlab.version import __version__

# Excel's limits.
_ROWS, _NAME_LENGTH = 1_000_000, 31
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\']+")
_PROSE_WIDTH = 110
_PAPERS = {"letter": 1, "a4": 9}


def render(report: Outline) -> tuple[bytes, tuple[Notice, ...]]:
    """A sheet of words, then a sheet for each table, and the provenance."""
    buffer = BytesIO()
    *sections, provenance = report.sections(figures=False)
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # A fixed date, so that the same result gives the same file.
        book.set_properties({"title": legible(report.title), "created": datetime(2000, 1, 1)})
        sheets = _Sheets(book, report)
        sheets.add_facts("Summary", list(_facts(report, sections)), report.logo)
        for section in sections:
            for block in section.blocks:
                if isinstance(block, Listing):
                    for start in range(0, len(block.rows), _ROWS):
                        rows = block.rows[start : start + _ROWS]
                        sheets.add_table(block.title or section.title, block, rows)
        sheets.add_facts(provenance.title, report.provenance())
    return buffer.getvalue(), ()


def _facts(report: Outline, sections: Sequence[Section]) -> Iterator[Fact]:
    given = report.details
    yield from (Fact("Title", report.title), Fact("Result", report.summary.title))
    if given.simulated:
        yield Fact("SIMULATED DATA", SIMULATED)
    sender = {"Laboratory": given.laboratory, "Address": given.address}
    yield from (Fact(label, text) for label, text in sender.items() if text)
    yield from (*report.identification, *report.facts, Fact("Answer", report.answer))
    for section in sections:
        for block in section.blocks:
            match block:
                case Notice(_, message):
                    yield Fact("Caution", message)
                case Equation(text):
                    yield Fact("Equation", text)
                case str():
                    yield Fact(section.title, block)
    yield Fact("Software", f"fitlab {__version__}")
    if report.has_letterhead:
        yield from (Fact(role, "") for role in SIGNATORIES)
        yield Fact("", report.closing)


class _Sheets:
    def __init__(self, book: Any, report: Outline) -> None:
        self._book, self._report, self._simulated = book, report, report.details.simulated
        self._names = {"history"}  # Excel keeps this name for itself.
        self._prose = book.add_format({"text_wrap": True, "valign": "top"})
        self._label = book.add_format({"bold": True, "valign": "top"})
        self._flag = book.add_format({"bold": True, "font_color": style.DESIGN})
        header = {"bold": True, "bottom": 1, "bg_color": style.FAINT, "text_wrap": True}
        self._headers = [book.add_format(header | {"align": side}) for side in ("left", "right")]

    def add_facts(self, title: str, facts: Sequence[Fact], logo: Logo | None = None) -> None:
        sheet = self._sheet(title)
        sheet.set_column(0, 0, 18)
        sheet.set_column(1, 1, _PROSE_WIDTH)
        if logo:
            # Excel takes an image to have 96 pixels to the inch.
            scale = logo.width / 0.75 / logo.pixels_across
            look = {"image_data": BytesIO(logo.png), "x_scale": scale, "y_scale": scale}
            sheet.set_row(0, logo.height + 8)
            sheet.insert_image(0, 0, "logo.png", look | {"description": "Logo"})
        if self._simulated and title != "Summary":
            facts = [*facts, Fact("SIMULATED DATA", SIMULATED)]
        for row, fact in enumerate(facts, bool(logo)):
            _write(sheet, row, 0, fact.label, self._label)
            _write(sheet, row, 1, fact.text, self._prose)

    def add_table(self, title: str, listing: Listing, rows: Sequence[Sequence[Cell]]) -> None:
        """The header is the first row, so that other programs read the sheet as it is."""
        sheet = self._sheet(title)
        sheet.freeze_panes(1, 0)
        for column, (name, right) in enumerate(
            zip(listing.columns, listing.numeric(), strict=True)
        ):
            longest = 12 if right else max((len(str(row[column])) for row in rows), default=0)
            sheet.set_column(column, column, min(max(longest, min(len(name), 24)) + 3, 70))
            _write(sheet, 0, column, name, self._headers[right])
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                _write(sheet, number, column, cell)
        notes = [(title, self._label)] if sheet.name != title else []
        notes += [(listing.note, None)] if listing.note else []
        notes += [("SIMULATED DATA", self._flag)] if self._simulated else []
        for number, (note, look) in enumerate(notes, len(rows) + 2):
            _write(sheet, number, 0, note, look)

    def _sheet(self, title: str) -> Any:
        stem = " ".join(_NOT_IN_NAMES.sub(" ", legible(title)).split()) or "Table"
        name, count = _cut(stem, _NAME_LENGTH), 1
        while name.lower() in self._names:
            count += 1
            name = f"{_cut(stem, _NAME_LENGTH - 5)} {count}"
        self._names.add(name.lower())
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(_PAPERS[self._report.details.paper or "a4"])
        sheet.fit_to_pages(1, 0)
        # In a footer "&" starts a code, and there is room for 255 signs.
        running = self._report.running_title[:100].replace("&", "&&")
        sheet.set_footer(f"&L{running}&RPage &P of &N")
        return sheet


def _cut(text: str, length: int) -> str:
    """Whole words if it can be; Excel counts the length in UTF-16."""
    short = text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")
    return text if short == text else short.rsplit(" ", 1)[0].rstrip(",;")


def _text(value: Any) -> str:
    return rounded(value) if isinstance(value, float) else "\n".join(lines(str(value)))


def _write(sheet: Any, row: int, column: int, cell: Any, look: Any = None) -> None:
    value = getattr(cell, "exact", cell)
    if value is None or value != value:
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, look)
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, float(value), look)
    elif (text := _text(value)).startswith("<r>"):
        # XlsxWriter would take such text for markup of its own, and copy it in unescaped.
        sheet.write_rich_string(
            row, column, text[:1], text[1:2], text[2:32767], *filter(None, [look])
        )
    else:
        sheet.write_string(row, column, text, look)
