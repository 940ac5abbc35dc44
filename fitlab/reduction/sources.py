"""Jobs that take many logs: which files are meant, in what order, and their warnings in brief."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from fitlab.errors import InputError, some_of
from fitlab.files import PathLike, reading, refuse_overwriting
from fitlab.summary import Notice
from fitlab.tables import check_suffix

Sources: TypeAlias = Sequence[PathLike] | PathLike | Any
"""Paths, folders or patterns; from Python also logs and DataFrames. One needs no list."""

_NOT_LOGS = (".toml", ".md", ".py", ".html", ".pdf", ".png", ".tdms_index")


def expanded(sources: Sources) -> list[Any]:
    """Each source in the order given. Folders and patterns give their files, day2 before day10.

    Patterns are expanded here because the shells of Windows leave them alone.
    """
    many = isinstance(sources, Iterable) and not isinstance(sources, str | bytes)
    given: Any = sources if many and not hasattr(sources, "columns") else [sources]
    found: list[Any] = []
    for source in given:
        if isinstance(source, str | os.PathLike):
            found += _files(Path(source))
        elif hasattr(source, "columns") or hasattr(source, "channels"):
            found.append(source)
        elif hasattr(source, "to_log"):
            found.append(source.to_log())
        else:
            raise InputError(
                f"A log is a path or a DataFrame, not {type(source).__name__}. "
                "For an array of samples, use fitlab.rainflow."
            )
    if not found:
        raise InputError("Name at least one log.")
    return found


def _files(path: Path) -> list[Path]:
    with reading(path):
        if path.is_dir():
            files = [
                file
                for file in path.iterdir()
                if file.is_file() and file.name[0] not in ".~" and file.suffix not in _NOT_LOGS
            ]
        elif re.search(r"[*?]", str(path)) and not os.path.lexists(path):
            files = list(map(Path, glob.glob(str(path))))  # noqa: PTH207 - it may be absolute
        else:
            return [path]
    if not files:
        raise InputError("no log was found there.", file=str(path))
    return sorted(files, key=natural_order)


def check_output(output: PathLike | None, sources: Iterable[Any]) -> None:
    """Check `-o` before the work: it must name a table, and not one of the raw files."""
    if output is not None:
        check_suffix(output)
    refuse_overwriting(output, sources)


def natural_order(path: PathLike) -> list[Any]:
    """A sort key that compares the numbers in a name as numbers."""
    parts = re.split(r"([0-9]+)", Path(path).as_posix())
    return [int(part) if index % 2 else part.casefold() for index, part in enumerate(parts)]


def merged_notices(found: Sequence[tuple[str, Sequence[Notice]]]) -> list[Notice]:
    """One warning for each code, from the first file that has it, naming a few of the rest."""
    if len(found) == 1:
        return list(found[0][1])
    by_code: dict[str, list[tuple[str, Notice]]] = {}
    for file, notices in found:
        for notice in notices:
            by_code.setdefault(notice.code, []).append((file, notice))
    merged = []
    for code, ((file, notice), *rest) in by_code.items():
        likewise = f" Likewise {some_of(name for name, _ in rest)}." if rest else ""
        merged.append(Notice(code, f"{file}: {notice.message}{likewise}"))
    return merged
