"""Which of the files to count: none that is empty, and no log twice."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fitlab.errors import some_of
from fitlab.files import reading as reading_file
from fitlab.files import sha256
from fitlab.ingest.logs.formats import refused
from fitlab.ingest.logs.read import read_log, recognise
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice, Source

_LONGEST_HEADER = 4096  # bytes


def to_count(sources: Sequence[Any], reading: Reading) -> tuple[list[Any], list[Notice]]:
    """The sources that hold a history of their own, and a warning for each kind left out."""
    paths = list(dict.fromkeys(source for source in sources if isinstance(source, Path)))
    blank = [path for path in paths if _is_blank(path)]
    copies = _stored_copies([path for path in paths if path not in blank], reading)
    notices = []
    if blank:
        notices.append(
            Notice("empty-file", f"There are no samples in {some_of(p.name for p in blank)}.")
        )
    if copies:
        pairs = some_of((f"{copy.name} (from {first.name})" for copy, first in copies.items()), 3)
        message = f"Left out, so that no log counts twice: {pairs}, which fitlab stored."
        notices.append(Notice("duplicate-file", message))
    gone = {*blank, *copies}
    return [s for s in sources if not (isinstance(s, Path) and s in gone)], notices


def _is_blank(file: Path) -> bool:
    """A logger that was stopped at once leaves a file with a header at most; it hides no load."""
    try:
        if file.stat().st_size > _LONGEST_HEADER:
            return False
        text = file.read_bytes().decode("utf-8-sig").strip("\0").strip()
    except (OSError, ValueError):
        return False  # the reader says what is wrong
    if len(text.splitlines()) > 2 or re.search(r'[\0-\x08]|(^|[,;\t"\r\n])\s*[-+.]*\d', text):
        return False
    return recognise(file) != refused.NAME


def _stored_copies(paths: Sequence[Path], reading: Reading) -> dict[Path, Path]:
    """Each Parquet file that was made from another of the files, or from the same rows as one."""
    origins = {path: origin for path in paths if len(paths) > 1 and (origin := _origin(path))}
    if not origins:
        return {}
    sheet = reading.get("sheet")
    originals = {sha256(path): path for path in paths if path not in origins}
    stored: dict[tuple[Any, ...], Path] = {}
    copies = {}
    for path, origin in origins.items():
        part = origin.options.get("sheet")
        rows = (origin.sha256, part, str(origin.options.get("where")), origin.options.get("cells"))
        if origin.sha256 in originals and part == sheet:
            copies[path] = originals[origin.sha256]
        elif stored.setdefault(rows, path) != path:
            copies[path] = stored[rows]
    return copies


def _origin(path: Path) -> Source | None:
    with reading_file(path), path.open("rb") as file:
        if file.read(4) != b"PAR1":
            return None
    origin = read_log(path).recording.origin
    return origin if origin and origin.sha256 else None
