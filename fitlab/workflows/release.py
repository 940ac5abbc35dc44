"""`fitlab library release`: freeze the built library, whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fitlab.errors import InputError
from fitlab.files import PathLike, digest_of, is_partial
from fitlab.library.diff import Change, change_listing, changes_between
from fitlab.library.document import FILE_NAME
from fitlab.library.library import Library, load_library
from fitlab.library.release import MANIFEST, RELEASES, Manifest, folder_name, release_folders
from fitlab.options import checked_options
from fitlab.reporting.details import Details
from fitlab.reporting.outline import outline
from fitlab.reporting.report import rendered
from fitlab.summary import Listing, Notice, Result, Summary, jsonable
from fitlab.summary.quantities import with_quantities
from fitlab.workflows.build.job import finished_build
from fitlab.workflows.build.outputs import Outputs
from fitlab.workflows.project import Project

# What library.toml says of the laboratory. Its defaults for a test do not describe a release.
_LETTERHEAD = ("laboratory", "address", "logo", "issued", "paper", "display_unit")
# The values that a designer takes, and the sign of a change that shortens a life.
_HARMFUL = {"design strength": -1, "lower limit": -1, "Kf at": 1, "design cycles": 1}


@dataclass(frozen=True, eq=False, repr=False)
class Release(Result):
    """A library that has been frozen.

    Attributes
    ----------
    folder : Path
        Where it is. `load_library` and `--library` open this folder.
    library : Library
        What was released.
    previous : str or None
        The version of the release before it.
    changes : tuple of Change
        What differs from that release; in a first release, every entry is added.
    """

    folder: Path
    library: Library
    previous: str | None
    changes: tuple[Change, ...]
    warnings: tuple[Notice, ...] = ()
    # The list of changes inside a release does not say where the release lies.
    placed: bool = False

    def summary(self) -> Summary:
        title = f"Library {self.library.name}, release {self.library.version}"
        entries = Listing(
            "Entries",
            ("Entry", "Title", "Material", "Kind", "Data"),
            [
                (name, item.title, item.material, item.entry.kind, "simulated" * item.simulated)
                for name, item in self.library.published.items()
            ],
        )
        cautions = [
            (name, with_quantities(notice.message))
            for name, item in self.library.published.items()
            for notice in item.warnings
            if notice.level == "caution"
        ]
        values = [
            replace(change_listing(self.changes), title=f"Changes from release {self.previous}"),
            replace(entries, report_only=self.previous is not None),
        ]
        answer = self._answer()
        if self.placed:
            answer += f" It is frozen in {self.folder}, which designers name with --library."
        return Summary(
            title,
            answer,
            values[self.previous is None :],
            self.warnings,
            diagnostics=[Listing("Cautions on the entries", ("Entry", "Caution"), cautions)],
            options={"library_hash": self.library.hash},
        )

    def _answer(self) -> str:
        number = len(self.library.published)
        held = f"{number} {'entry' if number == 1 else 'entries'}"
        if self.previous is None:
            return f"The first release, with {held}."
        names = {
            kind: {change.name for change in self.changes if change.kind == kind}
            for kind in ("added", "removed", "changed")
        }
        counts = ", ".join(f"{len(found)} {kind}" for kind, found in names.items() if found)
        return f"{held.capitalize()}. Since release {self.previous}: {counts or 'no change'}."

    def _json(self) -> Mapping[str, Any]:
        return {
            "name": self.library.name,
            "version": self.library.version,
            "hash": self.library.hash,
            "folder": self.folder,
            "previous": self.previous,
            "entries": list(self.library.published),
            "changes": self.changes,
        }


@checked_options
def release_library(source: PathLike = Path()) -> Release:
    """Freeze the built library, its reports and its changes in fitted/releases/VERSION. The version
    is that in raw_data/library.toml. A stale build and a version that is taken are refused.

    Parameters
    ----------
    source : path, default the current folder
        The project: the folder that holds raw_data.

    Returns
    -------
    Release

    Examples
    --------
    >>> import fitlab, pathlib, tempfile
    >>> project = pathlib.Path(tempfile.mkdtemp())
    >>> (project / "raw_data").mkdir()
    >>> recipe = 'kind = "literature"\\nreference = "A handbook"\\nnotch = { a = 0.8, b = 0.2 }'
    >>> _ = (project / "raw_data" / "grooves.toml").write_text(recipe)
    >>> _ = fitlab.build(project)
    >>> fitlab.load_library(release_library(project).folder).version
    '1'
    """
    project = Project(Path(source))
    if project.root.name == project.fitted.name and not project.raw_data.is_dir():
        project = Project(project.root.parent)
    with finished_build(project) as outputs:
        library = load_library(project.library)
        if not library.published:
            raise InputError("the library has no entries to release.", file=str(project.library))
        earlier = [(Manifest.read(folder), folder) for folder in release_folders(project.fitted)]
        folder = _free_folder(project, str(library.version), [item for item, _ in earlier])
        last = max(earlier, key=lambda pair: pair[0].number, default=None)
        before = load_library(last[1]) if last else Library()
        changes = changes_between(before.published, library.published)
        cautions = tuple(_cautions(library, before, changes))
        release = Release(folder, library, before.version, changes, cautions)
        with _assembling(folder) as stage:
            files = {
                file: _put(stage / file, data)
                for file, data in _contents(project, outputs, release)
            }
            identity = str(library.name), str(library.version), str(library.hash)
            number = last[0].number + 1 if last else 1
            manifest = Manifest(*identity, number, before.version, jsonable(changes), files)
            _put(stage / MANIFEST, manifest.text().encode())
    return replace(release, warnings=(*cautions, *_ignored(project)), placed=True)


def _free_folder(project: Project, version: str, earlier: Sequence[Manifest]) -> Path:
    releases = project.fitted / RELEASES
    # Windows and macOS take 2a and 2A for one folder.
    taken = [*(path.name for path in releases.glob("*")), *(item.version for item in earlier)]
    if folder_name(version).casefold() in map(str.casefold, taken):
        raise InputError(
            f"version {version} is released already, and a release never changes. Give a new "
            "version in raw_data/library.toml, run `fitlab build`, and release that.",
            file=str(releases / version),
        )
    return releases / version


def _cautions(library: Library, before: Library, changes: Sequence[Change]) -> Iterator[Notice]:
    worst: dict[str, float] = {}
    for change in changes:
        sign = next((s for start, s in _HARMFUL.items() if change.description.startswith(start)), 0)
        if (harm := sign * (change.percent or 0)) > 0:
            worst[change.name] = max(worst.get(change.name, 0), harm)
    if worst:
        listed = ", ".join(f"{name} (by up to {harm:.1f}%)" for name, harm in worst.items())
        yield Notice(
            "design-values-lowered",
            f"Design values are less favourable than in release {before.version}: {listed}. "
            "Assessments that used those entries should be repeated.",
        )
    if names := [name for name, item in library.published.items() if item.simulated]:
        text = f"These entries rest on simulated data, and are not for design: {', '.join(names)}."
        yield Notice("simulated", text)


def _contents(project: Project, outputs: Outputs, release: Release) -> Iterator[tuple[str, bytes]]:
    """Each file of the release, by its path from the release's folder."""
    yield FILE_NAME, project.library.read_bytes()
    for file in sorted(outputs.files):
        if file.startswith("reports/"):
            yield file, (project.root / file).read_bytes()
    about = project.about()
    report = outline(release, Details(**{key: about[key] for key in _LETTERHEAD if key in about}))
    for suffix in ("html", *(name for name in outputs.formats if name in ("pdf", "xlsx"))):
        yield f"changes.{suffix}", rendered(report, f".{suffix}")[0]


def _put(path: Path, data: bytes) -> str:
    """Write a file through to the disk, and return its hash."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return digest_of(path)


@contextmanager
def _assembling(folder: Path) -> Iterator[Path]:
    """A hidden folder, which becomes `folder` in one step if the block succeeds."""
    stage = folder.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        # The caller holds the project's lock, so these are from releases that were killed.
        for leftover in folder.parent.glob(".*"):
            if is_partial(leftover.name):
                shutil.rmtree(leftover, ignore_errors=True)
        stage.mkdir(parents=True)
        yield stage
        stage.rename(folder)
    except OSError as error:
        problem = f"nothing was released: {error.strerror or error}."
        raise InputError(problem, file=str(error.filename or folder)) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _ignored(project: Project) -> Iterator[Notice]:
    """A project from before releases tells git to pass over them."""
    path = project.root / ".gitignore"
    rules = path.read_bytes().split() if path.is_file() else []
    if b"/fitted/*" in rules and not any(RELEASES.encode() in rule for rule in rules):
        yield Notice(
            "release-ignored",
            'Git will not keep this release. Add the line "!/fitted/releases/" to .gitignore, '
            'and "fitted/releases/** -text" to .gitattributes.',
        )
