"""The library file as JSON data: its place, version, hash and text. Cheap to import."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fitlab.errors import LibraryError
from fitlab.files import PathLike, reading

FORMAT = "fitlab-library"
FORMAT_VERSION = 2
FILE_NAME = "library.json"
FOLDER = "fitted"

# Format 2 only adds models and quantities, so a file of format 1 is valid as it stands.
_FORMAT_1_MODELS = (
    "basquin",
    "knee",
    "stromeyer",
    "random-limit",
    "piecewise",
    "strain-life",
    "swt",
)
_FORMAT_1_QUANTITIES = ("stress", "strain", "plastic_strain", "swt")
_NUMBER_LIST = re.compile(r"\[\n[-+\d.e,\s]+\]")


def find_library(place: PathLike) -> Path | None:
    """The library file that `place` means: the file, its folder, or the project above it."""
    path = Path(place)
    candidates = (path, path / FILE_NAME, path / FOLDER / FILE_NAME)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def library_file(place: PathLike) -> Path:
    if (path := find_library(place)) is None:
        raise LibraryError(
            f"{place}: there is no library here. Run `fitlab build` in a project, or name the "
            f"folder that holds {FILE_NAME}."
        )
    return path


class NewerFormatError(LibraryError):
    """The library was written by a later fitlab."""


def read_document(path: Path) -> dict[str, Any]:
    """The file's data, if it is a library in a format that this version knows."""
    with reading(path):
        data = path.read_bytes()
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise LibraryError(
            f"{path}: is not valid JSON ({error}). Restore it, or run `fitlab build`."
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise LibraryError(f"{path}: is not a fitlab library.")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path}: has library format {version}, which is newer than this fitlab reads "
            f"(up to {FORMAT_VERSION}). Upgrade fitlab."
        )
    return document


def content_hash(data: Any) -> str:
    """SHA-256 of the data, whatever the layout of its text."""
    text = json.dumps(data, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def is_intact(document: Mapping[str, Any]) -> bool:
    return bool(document.get("hash") == content_hash(document.get("entries")))


def new_document(name: str, version: str, entries: Mapping[str, Any]) -> dict[str, Any]:
    # Under a legacy locale a file's name arrives as raw bytes, which must be text before hashing.
    text = json.dumps(entries, ensure_ascii=False).encode("utf-8", "surrogateescape")
    stored = json.loads(text.decode("utf-8", "replace"))
    return {
        "format": FORMAT,
        "format_version": max(map(_oldest_format, stored.values()), default=1),
        "name": name,
        "version": version,
        "hash": content_hash(stored),
        "entries": stored,
    }


def _oldest_format(published: Mapping[str, Any]) -> int:
    """A library takes the oldest format that holds it, so that an earlier fitlab opens it too."""
    entry = published["entry"]
    if entry["kind"] != "curve":
        return 2 if "quantity" in entry else 1
    known = entry["model"]["kind"] in _FORMAT_1_MODELS and entry["quantity"] in _FORMAT_1_QUANTITIES
    return 1 if known else 2


def document_text(document: Mapping[str, Any]) -> str:
    """Sorted and indented for review, with each list of numbers on one line."""
    text = json.dumps(document, sort_keys=True, indent=1, ensure_ascii=False, allow_nan=False)
    return _NUMBER_LIST.sub(lambda match: "".join(match[0].split()), text) + "\n"
