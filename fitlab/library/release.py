"""A release on disk: its folder, its manifest, and whether it is still as it was made."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fitlab.errors import InputError, LibraryError
from fitlab.files import is_clutter, reading, sha256
from fitlab.library.document import FILE_NAME, NewerFormatError, content_hash
from fitlab.summary import Notice

RELEASES, MANIFEST = "releases", "release.json"
_FORMAT, _FORMAT_VERSION = "fitlab-release", 1
_FOLDER_NAME = re.compile(r"\w([\w.+ -]{0,58}[\w+-])?")
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Manifest:
    """What a release holds. `number` counts the releases, since versions have no order.

    `files` gives each file's SHA-256, and `changes` are those from the version `previous`.
    """

    name: str
    version: str
    library_hash: str
    number: int
    previous: str | None
    changes: Sequence[Mapping[str, Any]]
    files: Mapping[str, str]

    def text(self) -> str:
        """As it is stored, with a hash of its own."""
        data = {"format": _FORMAT, "format_version": _FORMAT_VERSION, **asdict(self)}
        return json.dumps({**data, "hash": content_hash(data)}, indent=1, sort_keys=True) + "\n"

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """The manifest of the release in `folder`."""
        path = folder / MANIFEST
        try:
            with reading(path):
                data = json.loads(path.read_bytes())
            if data["format_version"] > _FORMAT_VERSION:
                raise NewerFormatError(f"{path}: was written by a later fitlab. Upgrade fitlab.")
            if data.pop("hash") == content_hash(data):
                del data["format"], data["format_version"]
                return cls(**data)
        except (InputError, ValueError, TypeError, KeyError, RecursionError):
            pass
        raise LibraryError(f"{path}: is missing, edited or damaged. {_RESTORE}")

    def describes(self, document: Mapping[str, Any]) -> bool:
        """Whether this is the library that was released."""
        own = (self.name, self.version, self.library_hash)
        return own == tuple(document.get(key) for key in ("name", "version", "hash"))


_RESTORE = "A release never changes: restore it from a copy."


def is_release(folder: Path) -> bool:
    """Whether the library in `folder` is a release, here or copied elsewhere."""
    in_place = [parent.name for parent in folder.resolve().parents[:2]] == [RELEASES, "fitted"]
    return in_place or (folder / MANIFEST).is_file()


def release_folders(fitted: Path) -> list[Path]:
    """The releases of a project. One that is being put together is hidden, and is none yet."""
    folders = (path for path in (fitted / RELEASES).glob("*") if not is_clutter(path.name))
    return sorted(f for f in folders if (f / MANIFEST).is_file() or (f / FILE_NAME).is_file())


def is_folder_name(name: str) -> bool:
    """Whether every system takes it as the name of a folder."""
    return bool(_FOLDER_NAME.fullmatch(name)) and not WINDOWS_DEVICE.fullmatch(name)


def folder_name(version: str) -> str:
    """The version, if every system takes it as the name of a folder."""
    if not is_folder_name(version):
        raise InputError(
            f'the version "{version}" cannot name a folder. Use letters, digits, dots and '
            'hyphens, as in version = "2026.1".',
            file="raw_data/library.toml",
        )
    return version


def check_library(folder: Path, document: Mapping[str, Any]) -> None:
    """Refuse a library that has taken the place of the one released in `folder`."""
    if is_release(folder) and not (manifest := Manifest.read(folder)).describes(document):
        raise LibraryError(
            f"{folder / FILE_NAME}: is not the library that was released as version "
            f"{manifest.version}. {_RESTORE}"
        )


def release_faults(folder: Path) -> Iterator[Notice]:
    """Every way in which the folder differs from what was released."""
    try:
        manifest = Manifest.read(folder)
    except NewerFormatError:
        raise
    except LibraryError as error:
        yield Notice("release-changed", str(error))
        return
    files = (path for path in folder.rglob("*") if path.is_file() and not is_clutter(path.name))
    present = {path.relative_to(folder).as_posix(): path for path in files}
    faults = []
    for file in sorted({*manifest.files, *present} - {MANIFEST}):
        if file not in manifest.files:
            faults.append(f"{file} was not released. Move it elsewhere.")
        elif file not in present:
            faults.append(f"{file} is gone. {_RESTORE}")
        elif sha256(present[file]) != manifest.files[file]:
            faults.append(f"{file} has been changed. {_RESTORE}")
    place = folder.resolve()
    if place.parent.name == RELEASES and place.name != manifest.version:
        faults.append(f"its folder has been renamed to {place.name}. Give it its name back.")
    for fault in faults:
        yield Notice("release-changed", f"Release {manifest.version}: {fault}")
