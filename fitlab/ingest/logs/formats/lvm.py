"""LabVIEW measurement files: a file header, then segments with a header and rows each."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from fitlab.errors import InputError
from fitlab.ingest.logs.recording import SECONDS, Channel, Recording, time_step
from fitlab.ingest.logs.text.delimited import recording_of
from fitlab.ingest.logs.text.headings import Heading, channels_of, metadata_of, unit_in
from fitlab.ingest.logs.text.layout import Layout, find_layout
from fitlab.ingest.logs.text.lines import Text
from fitlab.ingest.notation.numbers import cell_text, to_number
from fitlab.ingest.reading import Reading

NAME = "lvm"
_HEADER_LINE = re.compile(rb'\n"?[A-Za-z*][^\n]*')
_SHARED = re.compile(r'"?(X_Value|Y_Unit_Label|Delta_X)"?(\W)')


def matches(text: Text) -> bool:
    return text.has(r'^"?LabVIEW Measurement', 3)


def read(text: Text, reading: Reading) -> Recording:
    found = (_SHARED.match(line) for line in text.lines)
    ends = ((at + 1, match[2]) for at, match in enumerate(found) if match and match[1] == "X_Value")
    start, separator = next(ends, (0, ""))
    if not start:
        raise InputError("the LabVIEW header is cut off: no X_Value row ends it.", file=text.file)
    text = _joined(text, start)
    layout = find_layout(text, separator, start)
    settings = [row[:2] for row in layout.above[:-1] if row and "***" not in cell_text(row[0])]
    metadata = metadata_of(settings)
    mark = metadata.get("Decimal_Separator")
    marked = mark and any(mark in cell_text(cell) for row in layout.sample for cell in row)
    if marked and not reading.get("decimal"):
        reading = {**reading, "decimal": "comma" if mark == "," else "point"}
    timed = metadata.get("X_Dimension", "Time") == "Time"
    step = time_step(to_number(metadata.get("Delta_X", "").replace(",", ".")) or 0.0)
    heading = Heading(_channels(layout, timed), metadata, step if timed else None)
    recording = recording_of(text, layout, heading, reading)
    if recording.interval:  # the header's step in seconds is borne out by the X column
        channels = [replace(c, unit="s") if c.name == "X_Value" else c for c in recording.channels]
        recording = replace(recording, channels=channels)
    return replace(recording, format=NAME, title="LabVIEW measurement file")


def _channels(layout: Layout, timed: bool) -> list[Channel]:
    """X_Value and Comment are always named, and are channels only if they are filled."""
    units = next((row for row in layout.above if row and row[0] == "Y_Unit_Label"), [])
    channels = channels_of(layout.above[-1], units, layout.width)
    for index, channel in enumerate(channels):
        if channel.name in ("X_Value", "Comment") and not layout.cells(index):
            channels[index] = Channel("")
        elif channel.name != "X_Value":
            channels[index] = replace(channel, unit=channel.unit or unit_in(channel.name))
        elif timed:
            channels[index] = Channel(channel.name, role="time", calibration={SECONDS: 1.0})
        else:
            channels[index] = Channel(channel.name, role="index")
    return channels


def _joined(text: Text, start: int) -> Text:
    """Empty the headers of later segments, which must describe the same channels."""
    first = {m[1]: line.split() for line in text.lines[:start] if (m := _SHARED.match(line))}

    def emptied(match: re.Match[bytes]) -> bytes:
        line = match[0][1:].decode("utf-8", "replace")
        if (shared := _SHARED.match(line)) and first.get(shared[1], line.split()) != line.split():
            raise InputError(
                f"its segments differ in {shared[1]}. Save each as a file of its own.",
                file=text.file,
            )
        return b"\n"

    def pieces(progress: Callable[[float], None]) -> Iterator[bytes]:
        for piece in text.pieces(progress):
            yield _HEADER_LINE.sub(emptied, b"\n" + piece)[1:]

    rows = ("" if _HEADER_LINE.match(f"\n{line}".encode()) else line for line in text.lines[start:])
    return replace(text, lines=[*text.lines[:start], *rows], pieces=pieces)
