"""Campbell Scientific TOA5: a line each for the logger, names, units and processing."""

from dataclasses import replace

from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text.delimited import recording_of
from fitlab.ingest.logs.text.headings import LogHeader, channels_of
from fitlab.ingest.logs.text.layout import find_layout, separator_of
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.reading import Reading

NAME = "toa5"
_LOGGER = ("station", "logger", "serial number", "system", "program", "signature", "table")


def matches(text: LogText) -> bool:
    return text.has(r'^\s*"?TOA5"?\s*[,;\t|]', 10)


def read(text: LogText, reading: Reading) -> Recording:
    layout = find_layout(text, separator_of(text, reading))
    rows = [row for row in layout.above if any(row)]
    first = next((index for index, row in enumerate(rows) if row[0] == "TOA5"), len(rows))
    logger, names, units = [*rows[first:], [], [], []][:3]
    metadata = {key: str(cell) for key, cell in zip(_LOGGER, logger[1:], strict=False) if cell}
    heading = LogHeader(channels_of(names, units, layout.width), metadata, rows=rows[first + 1 :])
    recording = recording_of(text, layout, heading, reading)
    return replace(recording, format=NAME, title="Campbell TOA5")
