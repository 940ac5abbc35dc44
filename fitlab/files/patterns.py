"""Which files a folder or a wildcard means, the same on every system."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fitlab.files.access import PathLike, reading

_SYSTEM_FILES = ("desktop.ini", "thumbs.db", "ehthumbs.db")


def is_clutter(name: str) -> bool:
    """A hidden file, Explorer's own, or the lock file of an open workbook (~$results.xlsx)."""
    return name.startswith((".", "~$")) or name.casefold() in _SYSTEM_FILES


def is_pattern(path: PathLike) -> bool:
    """Only * and ? are wildcards: brackets are common in names, as in "Series [2024]"."""
    text = os.fspath(path).removeprefix("\\\\?\\")  # the prefix of a long Windows path
    return bool(re.search(r"[*?]", text)) and not os.path.lexists(path)


def is_reachable(path: PathLike) -> bool:
    """Unlike `Path.exists`, this does not raise for a drive that is offline or forbidden."""
    return os.path.exists(path)  # noqa: PTH110


def matches(pattern: PathLike, folder: Path = Path(), *, classes: bool = False) -> list[Path]:
    """The files that a wildcard means, in natural order. ** spans folders.

    With `classes`, day[12].csv that matches nothing as it is means day1.csv and day2.csv.
    """
    text = os.fspath(pattern)
    for spelling in (text.replace("[", "[[]"), *[text] * classes):
        names = glob.glob(spelling, root_dir=folder, recursive=True)  # noqa: PTH207
        if found := _files(folder / name for name in names):
            break
    return found


def files_in(folder: Path) -> list[Path]:
    """The files directly in a folder, in natural order."""
    with reading(folder):
        paths = list(folder.iterdir())
    return _files(paths)


def _files(paths: Iterable[Path]) -> list[Path]:
    # A link that leads nowhere stays in the list, to be reported by whoever reads it.
    wanted = (path for path in paths if not is_clutter(path.name))
    found = (path for path in wanted if not is_reachable(path) or path.is_file())
    return sorted(found, key=natural_order)


def natural_order(path: PathLike) -> list[Any]:
    """A sort key that compares the numbers in a name as numbers: day2 before day10."""
    parts = re.split(r"([0-9]+)", Path(path).as_posix())
    return [int(part) if index % 2 else part.casefold() for index, part in enumerate(parts)]
