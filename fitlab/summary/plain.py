"""The one-screen view of a summary, for a terminal and for Jupyter."""

import re
import textwrap
import unicodedata
from html import escape

from fitlab.summary.notices import Notice
from fitlab.summary.record import Listing, Summary

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


def as_text(summary: Summary, width: int = 100) -> str:
    """Plain text with no colour and no box-drawing signs."""
    blocks = [f"{printable(summary.title)}\n{_wrapped(summary.answer, width)}"]
    blocks += [
        _text_table(listing, width) for listing in _listings(summary) if not listing.report_only
    ]
    blocks += [_wrapped(text, width) for text in _sentences(summary)]
    if summary.warnings:
        blocks.append("\n".join(warning_text(notice, width) for notice in _ranked(summary)))
    return "\n\n".join(blocks)


def warning_text(notice: Notice, width: int = 100) -> str:
    """A warning with its code, its level and its advice."""
    return _wrapped(f"{notice.level.capitalize()} [{notice.code}]: {notice.message}", width, "  ")


def as_html(summary: Summary) -> str:
    """An unstyled fragment, which takes the look of the notebook around it."""
    parts = [f"<h4>{escape(summary.title)}</h4><p>{escape(summary.answer)}</p>"]
    for listing in _listings(summary):
        rows = [_html_row("th", list(listing.columns))]
        rows += [_html_row("td", row) for row in listing.text_rows()]
        parts.append(f"<table><caption>{escape(listing.title)}</caption>{''.join(rows)}</table>")
        parts.append(f"<p>{escape(listing.note)}</p>" if listing.note else "")
    parts += [f"<p>{escape(text)}</p>" for text in _sentences(summary)]
    for notice in _ranked(summary):
        lead = f"<b>{notice.level.capitalize()}</b> [{escape(notice.code)}]"
        parts.append(f"<p>{lead}: {escape(notice.message)}</p>")
    return "".join(parts)


def printable(text: str) -> str:
    """Text from a user's file, without the control codes that would steer a terminal."""
    return _CONTROLS.sub(" ", text)


def _ranked(summary: Summary) -> list[Notice]:
    """Cautions last, where the eye rests when a command ends."""
    return sorted(summary.warnings, key=lambda notice: notice.level == "caution")


def _sentences(summary: Summary) -> list[str]:
    return [item for item in summary.exclusions if item and isinstance(item, str)]


def _listings(summary: Summary) -> list[Listing]:
    shown = (*summary.values, summary.parameters, *summary.exclusions)
    trimmed = (item.trimmed() for item in shown if isinstance(item, Listing))
    return [item for item in trimmed if item.rows]


def _html_row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _wrapped(text: str, width: int, indent: str = "") -> str:
    return textwrap.fill(
        printable(text),
        width,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)


def _text_table(listing: Listing, width: int) -> str:
    rows = [[printable(cell) for cell in row] for row in (listing.columns, *listing.text_rows())]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    numeric = listing.numeric()
    lines = [printable(listing.title)]
    for row in rows:
        pads = (" " * (size - _width(cell)) for cell, size in zip(row, widths, strict=True))
        cells = zip(row, pads, numeric, strict=True)
        lines.append("  " + "  ".join(p + c if right else c + p for c, p, right in cells).rstrip())
    if listing.note:
        lines.append(textwrap.indent(_wrapped(listing.note, width - 2), "  "))
    return "\n".join(lines)
