"""HBM catman ASCII: a file header, rows of channel properties, a blank line, the data."""

import re
from contextlib import suppress
from dataclasses import replace

from fitlab.errors import InputError
from fitlab.ingest.logs.recording import Recording, time_step
from fitlab.ingest.logs.text.delimited import recording_of
from fitlab.ingest.logs.text.headings import LogHeader, channels_of, metadata_of
from fitlab.ingest.logs.text.layout import Layout, find_layout, separator_of
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.logs.traces import Traces, by_rate
from fitlab.ingest.notation.headers import Row
from fitlab.ingest.notation.numbers import cell_text, to_number
from fitlab.ingest.reading import Reading
from fitlab.units import quantity

NAME = "catman-ascii"
_KEYS = re.compile(r'[\s"]*(SEPARATOR|MAXLINES|CHANNELS(?=\s*[:=]))')
_STEP = re.compile(r"dt\s*=\s*(.+)|([\d.,]+ ms) \([\d.,]+ Hz\)")
_FACTORS = {
    "gauge_factor": re.compile(r"(?:Ga(?:u?)ge factor|k-Faktor)\s*[=:]\s*(\S+)", re.IGNORECASE),
    "bridge_factor": re.compile(r"(?:Bridge factor|Brückenfaktor)\s*[=:]\s*(\S+)", re.IGNORECASE),
}


def matches(text: LogText) -> bool:
    return text.has(r'^"?HBM_CATMAN_DATAFILE', 3)


def read(text: LogText, reading: Reading) -> Recording | Traces:
    top = max((i for i, line in enumerate(text.lines[:100], 1) if _KEYS.match(line)), default=0)
    if not top:
        raise InputError("the catman header is cut off: it has no SEPARATOR.", file=text.file)
    below = replace(text, lines=[""] * top + list(text.lines[top:]))
    layout = find_layout(below, _separator(text, top) or separator_of(below, reading))
    metadata = metadata_of([[line.strip('\t;," ') or None] for line in text.lines[1:top]])
    return recording_under(text, layout, metadata, reading, NAME, "HBM catman ASCII")


def recording_under(
    text: LogText, layout: Layout, metadata: dict[str, str], reading: Reading, name: str, title: str
) -> Recording | Traces:
    """The data under catman's rows of names, units and properties."""
    rows = [row for row in layout.above if any(row)]
    names, units = [*rows, [], []][:2]
    channels = channels_of(names, units, layout.width)
    for index, channel in enumerate(channels):
        cells = [cell_text(row[index]) for row in rows[2:] if index < len(row)]
        found = {key: _stated(cells, pattern) for key, pattern in _FACTORS.items()}
        channels[index] = replace(channel, calibration={k: v for k, v in found.items() if v})
    began = metadata_of([row[:1] for row in rows if cell_text(row[0]).startswith("T0")])
    steps = dict(zip((channel.name for channel in channels), _intervals(rows), strict=False))
    rates = set(filter(None, steps.values()))
    shared = rates.pop() if len(rates) == 1 else None
    heading = LogHeader(channels, metadata | began, shared, rows[:2])
    recording = replace(recording_of(text, layout, heading, reading), format=name, title=title)
    if not rates:
        return recording
    intervals = [steps.get(channel.name) for channel in recording.channels]
    return by_rate(recording, intervals, [None] * len(intervals))


def _separator(text: LogText, top: int) -> str | None:
    """The header gives it as a character code, which a spreadsheet does not keep up to date."""
    code = re.search(r"SEPARATOR[:=\s]+(\d{1,3})", "\n".join(text.lines[:top]))
    separator = chr(int(code[1])) if code else ""
    names = next((line for line in text.lines[top:] if line.strip()), "")
    return separator if re.fullmatch(r"[\t!#-/:-@|]", separator) and separator in names else None


def _stated(cells: list[str], pattern: re.Pattern[str]) -> float | None:
    found = next(filter(None, map(pattern.match, cells)), None)
    return to_number(found[1].replace(",", ".")) if found else None


def _intervals(rows: list[Row]) -> list[float | None]:
    """Each channel's step, from "dt =20 ms" or "20.00 ms (50 Hz)"."""
    row = next((row for row in rows if _STEP.match(cell_text(row[0]))), [])
    return [_interval(cell_text(cell)) for cell in row]


def _interval(cell: str) -> float | None:
    found = _STEP.match(cell)
    if found is None:
        return None
    with suppress(InputError):
        step = quantity((found[1] or found[2]).replace(",", "."), "time", "dt")
        # Beside a rate, the step is rounded to hundredths of a millisecond.
        if hertz := re.search(r"\((\d+) Hz", cell):
            exact = 1 / max(int(hertz[1]), 1)
            step = exact if abs(exact - step) < 5.1e-6 else step
        return time_step(step)
    return None
