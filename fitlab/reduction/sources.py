"""Jobs that take many logs: which files are meant, in what order, and their warnings in brief."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from fitlab.errors import InputError, some_of
from fitlab.files import (
    PathLike,
    declared_input,
    files_in,
    guarded,
    is_clutter,
    is_pattern,
    matches,
    natural_order,
    reading,
)
from fitlab.summary import Notice
from fitlab.tables import check_suffix

Sources: TypeAlias = Sequence[PathLike] | PathLike | Any
"""Paths, folders or patterns; from Python also logs and DataFrames. One needs no list."""

_NOT_LOGS = (".toml", ".md", ".py", ".html", ".pdf", ".png", ".tdms_index")


def expanded(sources: Sources, *, subfolders: bool = False) -> list[Any]:
    """Each source in the order given. Folders and patterns give their files, day2 before day10.

    Patterns are expanded here because the shells of Windows leave them alone.
    """
    many = isinstance(sources, Iterable) and not isinstance(sources, str | bytes)
    given: Any = sources if many and not hasattr(sources, "columns") else [sources]
    found: list[Any] = []
    for source in given:
        if isinstance(source, str | os.PathLike):
            found += map(declared_input, _files(Path(source), subfolders))
        elif hasattr(source, "columns") or hasattr(source, "channels"):
            found.append(source)
        elif hasattr(source, "to_log"):
            found.append(source.to_log())
        else:
            raise InputError(
                f"A log is a path or a DataFrame, not {type(source).__name__}. "
                "For an array of samples, use fitlab.rainflow."
            )
    # A shell's wildcard brings these along.
    found = [item for item in found if not _is_stray(item)] or found
    if not found:
        raise InputError("Name at least one log.")
    return found


def _is_stray(source: Any) -> bool:
    return isinstance(source, Path) and source.name[:1] != "." and is_clutter(source.name)


def _files(path: Path, subfolders: bool) -> list[Path]:
    with reading(path):
        if not is_pattern(path) and not path.is_dir():
            return [path]
    files = matches(path) if is_pattern(path) else list(filter(_may_be_log, files_in(path)))
    if subfolders and not is_pattern(path):
        files += filter(_may_be_log, _files_below(path))
    if not files:
        raise InputError("no log was found there.", file=str(path))
    return files


def _files_below(folder: Path) -> Iterator[Path]:
    """The files of each subfolder in turn. A folder that several links lead to is read once."""
    seen, waiting = {folder.resolve()}, [folder]
    while waiting:
        if (here := waiting.pop()) != folder:
            yield from files_in(here)
        with reading(here):
            inner = [path for path in here.iterdir() if path.is_dir() and not is_clutter(path.name)]
        for path in sorted(inner, key=natural_order, reverse=True):
            if path.resolve() not in seen and path.name != "__MACOSX":
                seen.add(path.resolve())
                waiting.append(path)


def _may_be_log(file: Path) -> bool:
    return file.name[0] != "~" and file.suffix.lower() not in _NOT_LOGS


def check_output(output: PathLike | None, sources: Iterable[Any]) -> None:
    """Check `-o` before the work: it must name a table, and not one of the raw files."""
    if output is not None:
        check_suffix(output)
        with guarded(inputs=sources, outputs=[output]):
            pass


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
