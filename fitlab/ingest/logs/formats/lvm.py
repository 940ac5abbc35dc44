"""LabVIEW measurement files: a file header, then segments with a header and rows each."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from fitlab.errors import InputError
from fitlab.ingest.logs.recording import SECONDS, Channel, Recording, time_step
from fitlab.ingest.logs.text.delimited import recording_of
from fitlab.ingest.logs.text.headings import LogHeader, channels_of, metadata_of, unit_in
from fitlab.ingest.logs.text.layout import Layout, find_layout
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.logs.traces import Traces, by_rate
from fitlab.ingest.notation.headers import Row
from fitlab.ingest.notation.numbers import Cell, cell_text, to_number
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice, rounded
from fitlab.units import find_unit

NAME = "lvm"
_HEADER_LINE = re.compile(rb'\n"?[A-Za-z*][^\n]*')
_SPECIAL = re.compile(rb'"?\*\*\*(Start|End)_Special\*\*\*[^\n]*')
_ESCAPED = re.compile(r"\\(0[9AD]|2[0-9A-F]|3B|5C|7C)")
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d*)?)")
_SHARED = re.compile(r'"?(X_Value|Y_Unit_Label|Delta_X)"?(\W)')


def matches(text: LogText) -> bool:
    return text.has(r'^"?LabVIEW Measurement', 3)


def read(text: LogText, reading: Reading) -> Recording | Traces:
    text = _without_special_blocks(text)
    found = (_SHARED.match(line) for line in text.lines)
    ends = ((at + 1, match[2]) for at, match in enumerate(found) if match and match[1] == "X_Value")
    start, separator = next(ends, (0, ""))
    if not start:
        raise InputError("the LabVIEW header is cut off: no X_Value row ends it.", file=text.file)
    text = _joined(text, start)
    layout = find_layout(text, separator, start)
    above = [[_unescaped(cell) for cell in row] for row in layout.above]
    metadata = metadata_of([row[:2] for row in above[:-1] if row and "***" not in str(row[0])])
    mark = metadata.get("Decimal_Separator")
    marked = mark and any(mark in cell_text(cell) for row in layout.sample for cell in row)
    if marked and not reading.get("decimal"):
        reading = {**reading, "decimal": "comma" if mark == "," else "point"}
    unit = find_unit(metadata.get("X_Unit_Label") or "s")
    timed = metadata.get("X_Dimension", "Time") == "Time"
    seconds = (unit.factor if unit and unit.dimension == "time" else 1.0) if timed else None
    channels = _channels(above, layout, seconds)
    filled = [place for place, channel in enumerate(channels) if channel.name]
    steps, starts = (_in_seconds(above, key, seconds, filled) for key in ("Delta_X", "X0"))
    steps = [time_step(step or 0.0) for step in steps]
    step = next(filter(None, steps), None)
    heading = LogHeader(channels, metadata, step, notices=_other_times(above, step))
    recording = recording_of(text, layout, heading, reading)
    recording = replace(recording, format=NAME, title="LabVIEW measurement file")
    rows_apart = {round(x0 / step) for x0 in starts if step and x0 is not None}
    if len(filled) == len(recording.channels) and max(len({*steps} - {None}), len(rows_apart)) > 1:
        return by_rate(recording, steps, starts)
    if recording.interval and seconds == 1:  # the header's step is borne out by the X column
        channels = [replace(c, unit="s") if c.name == "X_Value" else c for c in recording.channels]
        recording = replace(recording, channels=channels)
    return recording


def _unescaped(cell: Cell) -> Cell:
    """A separator or a line end within a text is a backslash and its code, as \\2C for a comma."""
    if not isinstance(cell, str):
        return cell
    return " ".join(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), cell).split())


def _tagged(above: Sequence[Row], tag: str) -> Row:
    """The segment header's row of this tag, which has a cell over each channel."""
    return next((row for row in reversed(above) if row and row[0] == tag), [])


def _channels(above: Sequence[Row], layout: Layout, seconds: float | None) -> list[Channel]:
    """X_Value and Comment are always named, and are channels only if they are filled."""
    channels = channels_of(above[-1], _tagged(above, "Y_Unit_Label"), layout.width)
    for index, channel in enumerate(channels):
        if channel.name in ("X_Value", "Comment") and not layout.cells(index):
            channels[index] = Channel("")
        elif channel.name != "X_Value":
            channels[index] = replace(channel, unit=channel.unit or unit_in(channel.name))
        elif seconds:
            channels[index] = Channel(channel.name, role="time", calibration={SECONDS: seconds})
        else:
            channels[index] = Channel(channel.name, role="index")
    return channels


def _in_seconds(
    above: Sequence[Row], tag: str, seconds: float | None, places: Sequence[int]
) -> list[float | None]:
    """The tag's number for the columns at `places`. A column of X has that of its channel."""
    cells = [cell_text(cell).replace(",", ".") for cell in _tagged(above, tag)]
    numbers = [*map(to_number, cells), *[None] * (max(places, default=0) + 2)]
    names = dict(enumerate(above[-1]))
    owner = {place: place + 1 for place, name in names.items() if name == "X_Value"}
    if len(owner) == 1:  # a single one belongs to the first channel with the most samples
        counts = [to_number(cell_text(cell)) or 0 for cell in _tagged(above, "Samples")]
        owner = {0: counts.index(max(counts)) or 1 if counts else 1}
    found = (numbers[min(owner.get(place, place), len(numbers) - 1)] for place in places)
    return [None if number is None or not seconds else number * seconds for number in found]


def _other_times(above: Sequence[Row], step: float | None) -> list[Notice]:
    """Each channel's time of day is the computer's, too rough to line samples up by."""
    cells = (_TIME_OF_DAY.fullmatch(cell_text(cell)) for cell in _tagged(above, "Time"))
    times = [int(t[1]) * 3600 + int(t[2]) * 60 + float(t[3].replace(",", ".")) for t in cells if t]
    if not (times and step and (apart := max(times) - min(times)) >= step):
        return []
    message = (
        f"By the header's times of day, the channels start up to {rounded(apart)} s apart. They "
        "were read as they stand side by side, so values in one row may not be of one instant."
    )
    return [Notice("start-offset", message)]


def _without_special_blocks(text: LogText) -> LogText:
    """Empty the blocks of notes, limits or binary data, which may stand anywhere."""

    def emptied(pieces: Iterable[bytes]) -> Iterator[bytes]:
        inside = False
        for piece in pieces:
            kept = []
            for n, part in enumerate(_SPECIAL.split(piece) if b"_Special*" in piece else [piece]):
                if n % 2:
                    inside = part == b"Start"
                else:
                    kept.append(b"\n" * part.count(b"\n") if inside else part)
            yield b"".join(kept)

    top = next(emptied(["\n".join(text.lines).encode("utf-8", "replace")]))
    lines = top.decode().split("\n")
    return replace(text, lines=lines, pieces=lambda progress: emptied(text.pieces(progress)))


def _joined(text: LogText, start: int) -> LogText:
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
