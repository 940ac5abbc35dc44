"""The files that the page may name: those of the project, and those dropped on it."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from filelock import BaseFileLock, FileLock

from fitlab.errors import FitlabError, InputError
from fitlab.files import files_in, is_clutter, natural_order
from fitlab.library.release import WINDOWS_DEVICE
from fitlab.workflows.project import Project

_DROPPED = ".fitlab-dropped-"
_NOT_DATA = (".toml", ".md", ".py", ".pyc", ".png", ".jpg", ".jpeg", ".svg", ".pdf", ".html")
_LONGEST_NAME = 60


class OutsideError(FitlabError):
    """A request names a file that the page never offered."""


class Folder:
    """A project, or a folder that becomes one when something is first saved.

    The page knows a file by its path from the project. `first` is the one to start with.
    """

    def __init__(self, root: Path) -> None:
        self.project = Project(root.resolve())
        self.first: str | None = None
        self._loose = not self.project.raw_data.is_dir()
        self._admitted: dict[str, Path] = {}
        self._tray: tuple[Path, BaseFileLock] | None = None

    @classmethod
    def opened_at(cls, source: Path) -> "Folder":
        """A file that lies in no project is saved to the current one, or else beside itself."""
        if not source.exists():
            raise InputError("there is no such file or folder.", file=str(source))
        if source.is_dir():
            return cls(_root_around(source) or source)
        folder = cls(_root_around(source.parent) or _root_around(Path()) or source.parent)
        folder.first = folder._admit(source.parent.resolve() / source.name)
        return folder

    def offered(self) -> list[str]:
        """The data files of raw_data; and of a folder that was no project, those in it."""
        found = files_in(self.project.root) if self._loose else []
        for top, below, names in os.walk(self.project.raw_data):
            below[:] = [name for name in below if not is_clutter(name)]
            found += [Path(top, name) for name in names]
        sources = (self.project.relative(p) for p in found if p.suffix.lower() not in _NOT_DATA)
        return sorted(filter(self._is_offered, sources), key=natural_order)

    def file(self, source: str) -> Path:
        """The file that the page means."""
        if source not in self._admitted and not self._is_offered(source):
            raise OutsideError("That file is not in the project's raw_data.")
        return self._admitted.get(source, self.project.root / source)

    def report(self, name: str) -> Path:
        """A file that a build wrote to reports/."""
        if not _lies_in(self.project.reports, name) or not (self.project.reports / name).is_file():
            raise OutsideError("There is no such report. Build the project.")
        return self.project.reports / name

    def is_dropped(self, path: Path) -> bool:
        return self._tray is not None and path.is_relative_to(self._tray[0])

    def drop(self, name: str, data: bytes) -> str:
        """Hold a dropped file until the workbench closes."""
        try:
            path = Path(tempfile.mkdtemp(dir=self._open_tray())) / plain_name(name)
            path.write_bytes(data)
        except OSError as error:
            raise InputError(
                f"a dropped file cannot be kept here: {error.strerror}. Open the workbench in a "
                "folder that you may write to.",
                file=str(self.project.root),
            ) from None
        return self._admit(path)

    def close(self) -> None:
        if self._tray:
            self._tray[1].release()
            shutil.rmtree(self._tray[0], ignore_errors=True)

    def _admit(self, path: Path) -> str:
        self._admitted[source := self.project.relative(path)] = path
        return source

    def _is_offered(self, source: str) -> bool:
        top, _, rest = source.partition("/")
        if top == self.project.raw_data.name:
            return _lies_in(self.project.raw_data, rest)
        return self._loose and not rest and _lies_in(self.project.root, top)

    def _open_tray(self) -> Path:
        if self._tray is None:
            for left in self._abandoned():
                shutil.rmtree(left, ignore_errors=True)
            tray = Path(tempfile.mkdtemp(prefix=_DROPPED, dir=self.project.root))
            (lock := FileLock(tray / ".lock", thread_local=False)).acquire()
            (tray / ".gitignore").write_text("*\n")
            self._tray = tray, lock
        return self._tray[0]

    def _abandoned(self) -> Iterator[Path]:
        """The trays of workbenches that were killed, as by closing their window on Windows."""
        for mark in list(self.project.root.glob(f"{_DROPPED}*/.gitignore")):
            with suppress(OSError):
                FileLock(mark.with_name(".lock")).acquire(timeout=0).lock.release()
                yield mark.parent


def plain_name(name: str) -> str:
    """An uploaded name as one that any system takes for a file, and nothing takes for more."""
    last = re.split(r"[/\\]", name)[-1]
    kept = "".join(s if s.isprintable() and s not in '<>:"|?*' else "_" for s in last)
    path = PurePosixPath(kept.lstrip(" .~$-").rstrip(" .") or "data")
    # A build would take a TOML file for a recipe.
    suffix = ".txt" if path.suffix.lower() == ".toml" else path.suffix[:12]
    found = path.stem[:_LONGEST_NAME] + suffix
    return f"_{found}" if WINDOWS_DEVICE.fullmatch(found) or is_clutter(found) else found


def _root_around(folder: Path) -> Path | None:
    if Project(folder).raw_data.is_dir():
        return folder
    place = folder.resolve()
    project = Project.around(place)
    tops = (top.parent for top in (place, *place.parents) if Project(top.parent).raw_data == top)
    return next(tops, project.root if project else None)


def _lies_in(folder: Path, name: str) -> bool:
    """The name is judged before the disk is asked, since Windows would look up a network path."""
    parts = name.split("/")
    if re.search(r"[\\:*?\x00]", name) or any(not part or is_clutter(part) for part in parts):
        return False
    with suppress(OSError, ValueError, RuntimeError):
        return (folder / name).resolve().is_relative_to(folder.resolve())
    return False
