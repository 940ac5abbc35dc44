"""HBM catman ASCII: a file header, rows of channel properties, a blank line, the data."""

import re
from contextlib import suppress
from dataclasses import replace

from fitlab.errors import InputError
from fitlab.ingest.logs.recording import Recording, time_step
from fitlab.ingest.logs.text.delimited import recording_of
from fitlab.ingest.logs.text.headings import Heading, channels_of, metadata_of
from fitlab.ingest.logs.text.layout import find_layout, separator_of
from fitlab.ingest.logs.text.lines import Text
from fitlab.ingest.notation.headers import Row
from fitlab.ingest.notation.numbers import cell_text, to_number
from fitlab.ingest.reading import Reading
from fitlab.units import quantity

NAME = "catman-ascii"
_KEYS = re.compile(r'[\s"]*(SEPARATOR|MAXLINES|CHANNELS(?=\s*[:=]))')
_FACTORS = {
    "gauge_factor": re.compile(r"(?:Ga(?:u?)ge factor|k-Faktor)\s*=\s*(\S+)", re.IGNORECASE),
    "bridge_factor": re.compile(r"(?:Bridge factor|Brückenfaktor)\s*=\s*(\S+)", re.IGNORECASE),
}


def matches(text: Text) -> bool:
    return text.has(r'^"?HBM_CATMAN_DATAFILE', 3)


def read(text: Text, reading: Reading) -> Recording:
    top = max((i for i, line in enumerate(text.lines[:100], 1) if _KEYS.match(line)), default=0)
    if not top:
        raise InputError("the catman header is cut off: it has no SEPARATOR.", file=text.file)
    below = replace(text, lines=[""] * top + list(text.lines[top:]))
    layout = find_layout(below, _separator(text, top) or separator_of(below, reading))
    rows = [row for row in layout.above if any(row)]
    names, units = [*rows, [], []][:2]
    channels = channels_of(names, units, layout.width)
    for index, channel in enumerate(channels):
        cells = [cell_text(row[index]) for row in rows[2:] if index < len(row)]
        found = {key: _stated(cells, pattern) for key, pattern in _FACTORS.items()}
        channels[index] = replace(channel, calibration={k: v for k, v in found.items() if v})
    metadata = metadata_of([[line.strip('\t;," ') or None] for line in text.lines[1:top]])
    metadata |= metadata_of([row[:1] for row in rows if cell_text(row[0]).startswith("T0")])
    heading = Heading(channels, metadata, _interval(rows), rows[:2])
    recording = recording_of(text, layout, heading, reading)
    return replace(recording, format=NAME, title="HBM catman ASCII")


def _separator(text: Text, top: int) -> str | None:
    """The header gives it as a character code, which a spreadsheet does not keep up to date."""
    code = re.search(r"SEPARATOR[:=\s]+(\d{1,3})", "\n".join(text.lines[:top]))
    separator = chr(int(code[1])) if code else ""
    names = next((line for line in text.lines[top:] if line.strip()), "")
    return separator if re.fullmatch(r"[\t!#-/:-@|]", separator) and separator in names else None


def _stated(cells: list[str], pattern: re.Pattern[str]) -> float | None:
    found = next(filter(None, map(pattern.match, cells)), None)
    return to_number(found[1].replace(",", ".")) if found else None


def _interval(rows: list[Row]) -> float | None:
    """The step that all channels share."""
    row = next((row for row in rows if re.match(r"dt\s*=", cell_text(row[0]))), [])
    steps = {cell_text(cell).partition("=")[2].replace(",", ".") for cell in row if cell}
    with suppress(InputError):
        return time_step(quantity(steps.pop(), "time", "dt")) if len(steps) == 1 else None
    return None
