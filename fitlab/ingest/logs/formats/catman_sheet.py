"""HBM catman's export for Excel: a comment, names, units, rows of channel properties, the data."""

import re
from dataclasses import replace

from fitlab.errors import InputError
from fitlab.ingest.logs.formats.catman_ascii import recording_under
from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text.headings import metadata_of
from fitlab.ingest.logs.text.layout import find_layout, separator_of
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.logs.traces import Traces
from fitlab.ingest.reading import Reading

NAME = "catman-sheet"
_COMMENT = r'^[\s"]*(File comment|Dateikommentar)\s*:'
_PROPERTY = r'^[\s"]*(Hardware ?(channel|kanal)|Ga(u?)ge factor|k-Faktor)\s*:'
_HEADER_LINES = 80


def matches(text: LogText) -> bool:
    paced = text.has(r"\d ms \([\d.,]+ Hz\)", _HEADER_LINES)
    return text.has(_COMMENT, 3) + text.has(_PROPERTY, _HEADER_LINES) + paced > 1


def read(text: LogText, reading: Reading) -> Recording | Traces:
    top = next((n for n, line in enumerate(text.lines[:3], 1) if re.match(_COMMENT, line)), 0)
    below = replace(text, lines=[""] * top + list(text.lines[top:]))
    # Among the properties are rows of dates and of rates, which look like data.
    worded = (n for n, line in enumerate(text.lines[:_HEADER_LINES], 1) if _is_worded(line))
    start = max(worded, default=0)
    if start <= top:
        raise InputError("the catman header is cut off: it has no names.", file=text.file)
    data = replace(text, lines=text.lines[start:])
    layout = find_layout(below, separator_of(data, reading), start)
    metadata = metadata_of([[line.strip('\t;," ') or None] for line in text.lines[:top]])
    return recording_under(text, layout, metadata, reading, NAME, "HBM catman export for Excel")


def _is_worded(line: str) -> bool:
    return bool(re.match(r'[\s"]*(?!(?i:nan|inf)\b)[^\W\d]|.*\d ms \(', line))
