"""What the last build did, so that the next does only what changed.

It holds nothing that cannot be made again: a missing or damaged file means more work.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from fitlab.files import digest_of, reading, swapping
from fitlab.library.document import content_hash
from fitlab.workflows.project import Project

# Smaller files are hashed every time, because a time stamp can miss a change.
_TRUST_STAMPS_ABOVE = 8 << 20
_NAME_LENGTH = 24


@cache
def code_hash() -> str:
    """Any change to fitlab itself may change a result, whatever its version number."""
    package, digest = Path(__file__).parents[2], hashlib.sha256()
    for folder, subfolders, names in os.walk(package):
        subfolders[:] = sorted(set(subfolders) - {"__pycache__", "examples"})
        for name in sorted(names):
            with suppress(OSError):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()


class Cache:
    """One JSON file for each key. When not `enabled` it remembers and writes nothing."""

    def __init__(self, project: Project, *, enabled: bool) -> None:
        self._project, self._enabled = project, enabled
        self._folder = project.fitted / "cache"
        self._used: set[Path] = set()
        self._hashes: dict[str, str] = {}
        self._listings: dict[Path, str] = {}

    def get(self, key: str, fingerprint: Any) -> Any:
        """The value last put under `key`, if its fingerprint is still the same."""
        path = self._path(key)
        if self._enabled:
            with suppress(OSError, ValueError, KeyError, TypeError):
                stored = json.loads(path.read_bytes())
                if stored["seal"] == content_hash([code_hash(), fingerprint, stored["value"]]):
                    return stored["value"]
        return None

    def put(self, key: str, fingerprint: Any, value: Any) -> None:
        if self._enabled:
            seal = content_hash([code_hash(), fingerprint, value])
            with swapping(self._path(key)) as partial:
                partial.write_bytes(json.dumps({"seal": seal, "value": value}).encode())

    def drop(self, key: str) -> None:
        if self._enabled:
            self._path(key).unlink(missing_ok=True)

    def drop_unused(self) -> None:
        for path in set(self._folder.glob("[0-9a-f]" * _NAME_LENGTH + ".json")) - self._used:
            path.unlink(missing_ok=True)

    def file_hash(self, file: str) -> str:
        """The SHA-256 of a file named from the project's folder."""
        if file not in self._hashes:
            with reading(self._project.root / file):
                self._hashes[file] = self._hashed(file)
        return self._hashes[file]

    def intact(self, outputs: Mapping[str, str]) -> bool:
        """Whether these files are all there, with the hashes that they were written with."""
        try:
            return all(self._hashed(file) == digest for file, digest in outputs.items())
        except OSError:
            return False

    def listing(self, folder: Path) -> str:
        """A hash of the names in and below a folder, which changes what a wildcard matches."""
        if folder not in self._listings:
            names = (Path(top, name) for top, _, names in os.walk(folder) for name in names)
            self._listings[folder] = content_hash(sorted(map(self._project.relative, names)))
        return self._listings[folder]

    def _hashed(self, file: str) -> str:
        path = self._project.root / file
        if not path.is_file() or (status := path.stat()).st_size <= _TRUST_STAMPS_ABOVE:
            return digest_of(path)
        stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        if (digest := self.get(f"file {file}", stamp)) is None:
            self.put(f"file {file}", stamp, digest := digest_of(path))
        return str(digest)

    def _path(self, key: str) -> Path:
        path = self._folder / f"{content_hash(key)[:_NAME_LENGTH]}.json"
        self._used.add(path)
        return path
