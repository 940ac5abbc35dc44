"""MTS 793 data files: blocks of acquisitions, interleaved, each under its names and units."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from fitlab.ingest.cells.parts import choose_part
from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text.delimited import recording_of
from fitlab.ingest.logs.text.headings import LogHeader, channels_of, metadata_of
from fitlab.ingest.logs.text.layout import find_layout, separator_of, split
from fitlab.ingest.logs.text.lines import HEAD_LINES, LogText, count_lines
from fitlab.ingest.reading import Reading

NAME = "mts793"
Key: TypeAlias = tuple[str, str]
"""The line of names and the line of units."""

# A line of text: one whose first cell is not a number.
_TEXT_LINE = re.compile(
    rb'^(?![ "]*(?:[-+]?[\d.,]*(?:[eE][-+]?\d*)?|(?i:nan))[ "]*(?:[\t;,]|\r?$)).+\n?'
    rb"|^[\t;,]+[^\d\s;,+.-].*\n?",
    re.MULTILINE,
)


def matches(text: LogText) -> bool:
    return text.has(r'^"?MTS793\|', 3) or text.has(
        r'^"?(Data Acquisition|Datenerfassung)"?[\t,;]+"?(Time|Zeit):', 40
    )


def read(text: LogText, reading: Reading) -> Recording:
    separator = separator_of(replace(text, lines=text.lines[1:]), reading)
    sizes: Counter[Key] = Counter()
    for key, data in _runs(text.pieces(lambda share: None)):
        if key is not None:
            sizes[key] += count_lines(data)
    keys = _titled(sizes, separator)
    parts = {title: sizes[key] for title, key in keys.items()}
    title, notices = choose_part(parts, reading.get("sheet"), "sets of columns", text.file)

    def pieces(progress: Callable[[float], None]) -> Iterator[bytes]:
        return _only(keys[title], text.pieces(progress))

    own = replace(text, lines=_first_lines(pieces(lambda share: None)), pieces=pieces)
    layout = find_layout(own, separator, 0)
    names, units = (split(line, separator) for line in keys[title])
    top = next((i for i, line in enumerate(text.lines) if _tidy(line) in {n for n, _ in sizes}), 1)
    metadata = metadata_of([split(line, separator) for line in text.lines[1:top]])
    heading = LogHeader(channels_of(names, units, layout.width), metadata, notices=notices)
    return replace(recording_of(own, layout, heading, reading), format=NAME, title="MTS 793")


def _tidy(line: str) -> str:
    return line.rstrip("\t;, \r\n")


def _titled(keys: Iterable[Key], separator: str) -> dict[str, Key]:
    titles: dict[str, Key] = {}
    for place, key in enumerate(keys, 1):
        names = [str(name) for name in split(key[0], separator) if name]
        title = ", ".join(names[:3]) + (", ..." if names[3:] else "")
        titles[f"{title} #{place}" if title in titles else title] = key
    return titles


def _runs(pieces: Iterable[bytes]) -> Iterator[tuple[Key | None, bytes]]:
    """The file in runs of lines: data under its key, and anything else under None."""
    key: Key = ("", "")
    recent: list[str] = []
    for piece in pieces:
        done = 0
        for match in (*_TEXT_LINE.finditer(piece), None):
            data = piece[done : match.start() if match else len(piece)]
            filled = bool(data.strip(b"\t;, \r\n"))
            if filled:
                # A single line, such as an event, does not start a block.
                key, recent = (recent[0], recent[1]) if len(recent) == 2 else key, []
            yield key if filled and key[0] else None, data
            if match:
                recent = [*recent[-1:], _tidy(match[0].decode("utf-8", "replace"))]
                done = match.end()
                yield None, match[0]


def _only(key: Key, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The blocks under `key`. Other lines are emptied, so that rows keep their numbers."""
    kept: list[bytes] = []
    size = 0
    for found, data in _runs(pieces):
        if found == key and size > 1 << 20:
            yield b"".join(kept)
            kept, size = [], 0
        kept.append(data if found == key else b"\n" * data.count(b"\n"))
        size += len(kept[-1])
    yield b"".join(kept)


def _first_lines(pieces: Iterable[bytes]) -> list[str]:
    lines: list[str] = []
    for piece in pieces:
        lines += filter(str.strip, piece.decode("utf-8", "replace").splitlines())
        if len(lines) > HEAD_LINES:
            break
    return lines[:HEAD_LINES]
