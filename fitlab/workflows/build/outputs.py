"""The list of what builds have written. A build replaces and deletes nothing else."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from fitlab.files import authorship, digest_of, swapping, write_text
from fitlab.summary import Notice
from fitlab.workflows.project import Project

INDEX = "reports/index.html"
_FILE = "outputs.json"
_FORMATS = ("pdf", "png", "svg", "xlsx")


@dataclass(frozen=True)
class Outputs:
    """`files` gives each file's SHA-256, or None where an older list holds only its name.

    `formats` are those that were asked for besides HTML. `found` is false if there is no list.
    """

    project: Project
    files: Mapping[str, str | None] = field(default_factory=dict)
    formats: tuple[str, ...] = ()
    found: bool = False

    @classmethod
    def load(cls, project: Project) -> "Outputs":
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            stored = json.loads((project.fitted / _FILE).read_bytes())
            if isinstance(stored, list):
                used = [PurePosixPath(file).suffix[1:] for file in stored]
                stored = {"files": dict.fromkeys([*stored, INDEX]), "formats": used}
            formats = tuple(name for name in _FORMATS if name in stored["formats"])
            return cls(project, dict(stored["files"]), formats, found=True)
        return cls(project)

    def is_ours(self, path: Path) -> bool:
        """Whether a build wrote this file, and nobody has changed it."""
        file = self.project.relative(path)
        if file not in self.files:
            # On Windows and macOS, a series renamed only in its case still has the same files.
            file = next((f for f in self.files if f.casefold() == file.casefold()), file)
        if digest := self.files.get(file):
            # A build that was killed has written files which it did not get to list.
            return digest_of(path) == digest or authorship.is_listed(path)
        if file in self.files or not self.found or file.startswith("fitted/"):
            return authorship.is_ours(path) or (file in self.files and _is_result(path))
        return False

    def updated(
        self, current: Mapping[str, str | None], formats: Iterable[str], inputs: Collection[str]
    ) -> list[Notice]:
        """Store the new list, and delete what has dropped off it unless someone has changed it."""
        root, notices = self.project.root, []
        folded = {file.casefold(): file for file in current}
        for file in sorted(self.files.keys() - current.keys() - {*inputs}):
            path, namesake = root / file, folded.get(file.casefold())
            if not path.is_file() or not self._is_in_place(path):
                continue
            if namesake and (root / namesake).exists() and path.samefile(root / namesake):
                continue
            if self.is_ours(path) or not path.stat().st_size:
                path.unlink()
            else:
                text = f"{file} is no longer built. It is left there, since it has been changed."
                notices.append(Notice("files-kept", text))
        stored = {"formats": sorted(formats), "files": dict(sorted(current.items()))}
        text, place = json.dumps(stored, indent=1), self.project.fitted / _FILE
        if not self.found:
            write_text(place, text)
        elif stored != {"formats": list(self.formats), "files": self.files}:
            with swapping(place) as partial:
                partial.write_bytes(text.encode())
        return notices

    def _is_in_place(self, path: Path) -> bool:
        tops = (self.project.fitted / "data", self.project.reports)
        return any(Path(os.path.realpath(path)).is_relative_to(top.resolve()) for top in tops)


def _is_result(path: Path) -> bool:
    """A report's JSON is known by its exact layout."""
    with suppress(ValueError, RecursionError):
        if path.suffix == ".json":
            data = path.read_bytes()
            return json.dumps(json.loads(data), indent=1).encode() == data
    return False
