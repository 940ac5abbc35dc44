"""`library verify`: the schema, the content hash, and the sources as they are now."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fitlab.errors import LibraryError
from fitlab.files import sha256
from fitlab.library.browse import LibraryFolder
from fitlab.library.document import (
    FILE_NAME,
    NewerFormatError,
    is_intact,
    library_file,
    read_document,
)
from fitlab.library.library import Library
from fitlab.library.release import MANIFEST, is_release, release_faults, release_folders
from fitlab.options import checked_options
from fitlab.summary import Notice, Result, Summary


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    path: Path
    problems: tuple[Notice, ...]
    unchecked: tuple[Notice, ...] = ()
    released: bool = False

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return self.problems + self.unchecked

    @property
    def exit_status(self) -> int:
        return int(bool(self.problems))

    def summary(self) -> Summary:
        answer = "It follows the schema and matches its content hash."
        if self.problems:
            answer = f"It FAILS {len(self.problems)} of the checks."
        elif self.released:
            answer += " It is a release, and every file is as it was released."
        elif not self.unchecked:
            answer += " Its sources are unchanged."
        return Summary(f"Library {self.path}", answer, warnings=self.warnings)

    def _json(self) -> Mapping[str, Any]:
        return {"valid": not self.problems, "problems": self.problems}


@checked_options
def verify_library(source: Path | None = None, *, library: LibraryFolder = None) -> Verification:
    """Check a library's schema and hash, and that no source has changed since it was built. Of a
    release, and of a project's releases, check that every file is as it was released.
    """
    place = Path(source or library or ".")
    if (place / MANIFEST).is_file() and not (place / FILE_NAME).is_file():
        return Verification(place, tuple(release_faults(place)))
    path = library_file(place)
    try:
        document = read_document(path)
        loaded = Library.from_document(document, str(path))
    except NewerFormatError:
        raise
    except LibraryError as error:
        return Verification(path, (Notice("schema", str(error)),))
    problems = []
    if not is_intact(document):
        text = "The content was edited or damaged after the build. Restore it, or build again."
        problems.append(Notice("hash-mismatch", text))
    if is_release(path.parent):
        # Its sources may have moved on since, as they are meant to.
        return Verification(path, (*problems, *release_faults(path.parent)), released=True)
    problems += [fault for each in release_folders(path.parent) for fault in release_faults(each)]
    project = path.resolve().parent.parent
    if not (project / "raw_data").is_dir():
        text = "There is no raw_data folder beside the library, so its sources were not checked."
        return Verification(path, tuple(problems), (Notice("sources-not-checked", text),))
    return Verification(path, (*problems, *_changed_sources(loaded, project)))


def _changed_sources(library: Library, project: Path) -> Iterator[Notice]:
    hashed = cache(sha256)
    for name, record in library.published.items():
        for source in record.files:
            path = project / source.file
            if not path.is_file():
                yield Notice("source-missing", f"{name}: {source.file} is gone. Restore it.")
            elif hashed(path) != source.sha256:
                text = f"{name}: {source.file} has changed since the build. Run `fitlab build`."
                yield Notice("source-changed", text)
