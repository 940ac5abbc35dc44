"""`fitlab build`."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from fitlab.errors import FitlabError, InputError, LibraryError
from fitlab.files import PathLike, digest_of, guarded, is_partial, keep_aside, swapping
from fitlab.library.document import (
    FILE_NAME,
    NewerFormatError,
    document_text,
    is_intact,
    read_document,
)
from fitlab.library.release import release_folders
from fitlab.options import Option, checked_options
from fitlab.parallel import Executor, Jobs, Scheduler, open_executor
from fitlab.summary import Notice
from fitlab.summary.display import DisplayUnits
from fitlab.workflows.build.cache import Cache
from fitlab.workflows.build.outcome import HEADINGS, Build, Failure
from fitlab.workflows.build.outputs import INDEX, Outputs
from fitlab.workflows.build.plan import find_recipes, unreachable, unused_folders
from fitlab.workflows.build.runner import Runner
from fitlab.workflows.project import Project

if TYPE_CHECKING:
    from fitlab.library.diff import Change

ReportFormat: TypeAlias = Literal["pdf", "xlsx", "svg", "png", "none"]


@checked_options
def build(
    source: PathLike = Path(),
    *,
    check: Annotated[
        bool, Option("Write nothing; exit with 1 if the library is not what raw_data gives.")
    ] = False,
    format: Annotated[
        Sequence[ReportFormat],
        Option("Write reports in this format too, and in later builds; none ends that."),
    ] = (),
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> Build:
    """Turn the recipes in raw_data into a library in fitted and reports in reports, doing only
    what changed. If any recipe fails, the others are reported and the library stays as it was.

    Parameters
    ----------
    source : path, default the current folder
        The project: the folder that holds raw_data.

    Returns
    -------
    Build
        A recipe that fails raises nothing: see `errors` and `exit_status`.

    Examples
    --------
    >>> import fitlab, pathlib, tempfile
    >>> project = pathlib.Path(tempfile.mkdtemp())
    >>> (project / "raw_data").mkdir()
    >>> recipe = 'kind = "literature"\\nreference = "A handbook"\\nnotch = { a = 0.8, b = 0.2 }'
    >>> _ = (project / "raw_data" / "grooves.toml").write_text(recipe)
    >>> fitlab.build(project).built
    ('grooves',)
    """
    project = Project(Path(source))
    find_recipes(project)  # so that a folder which is no project is not written to
    with (
        _reporting_refusals(project),
        nullcontext() if check else _locked(project),
        open_executor(jobs, scheduler) as executor,
    ):
        return _run(project, executor, check, format)


@contextmanager
def finished_build(project: Project) -> Iterator[Outputs]:
    """The files of the last build, held still. It is refused if a build would change anything."""
    find_recipes(project)
    with _reporting_refusals(project), _locked(project):
        _run(project, _NoWork(), check=False, format=())
        yield Outputs.load(project)


class _NoWork(Executor):
    def map(self, function: Any, items: Iterable[Any]) -> Iterator[Any]:
        names = [task.name for task in items]
        listed = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
        raise _stale(f"Not built from the files as they now are: {listed}.")


def _stale(reason: str) -> InputError:
    return InputError(f"the build is not up to date with raw_data. {reason} Run `fitlab build`.")


@contextmanager
def _reporting_refusals(project: Project) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"the build stopped: {error}.", file=str(project.root)) from None


def _run(project: Project, executor: Executor, check: bool, format: Sequence[str]) -> Build:
    recipes, previous = find_recipes(project), _previous(project)
    cache, earlier = Cache(project, enabled=not check), Outputs.load(project)
    extra = sorted({*format, *(() if "none" in format else earlier.formats)} - {"none"})
    formats = () if check else ("html", "json", *extra)
    entries = previous.get("entries", {})
    runner = Runner(project, recipes, cache, executor, formats, entries, earlier)
    published = [(item.get("recipe") or {}).get("file", "") for item in entries.values()]
    for place, reason in unreachable(project, published).items():
        runner.failures[place] = Failure(f"{place}: {reason}", 2)
    library = runner.run()
    changes = [] if runner.failures else _changes(previous, library)
    if isinstance(executor, _NoWork) and (runner.failures or library != previous):
        failure = next(iter(runner.failures.values()), None)
        raise _stale(failure.message if failure else f"{project.library} is not what it gives.")
    notices = [Notice(**item) for end in runner.outcomes.values() for item in end["notices"]]
    if not check:
        with guarded(is_ours=earlier.is_ours) as gate:
            index = _front_page(project, library, runner, cache)
            # A recipe that failed keeps the files of its last success.
            current = {**(earlier.files if runner.failures else {}), **runner.outputs}
            notices += earlier.updated({**current, INDEX: index}, extra, runner.inputs)
            if not runner.failures:
                cache.drop_unused()
                _publish(project, library, previous)
        notices += [Notice("replaced-file", text) for text in (*runner.kept, *gate.kept)]
    if not runner.failures:
        notices += _against_release(project, library)
    return Build(
        project,
        check,
        library,
        runner.outcomes,
        tuple(runner.built),
        runner.failures,
        changes,
        tuple(dict.fromkeys([*unused_folders(project, recipes, runner.plans), *notices])),
    )


@contextmanager
def _locked(project: Project) -> Iterator[None]:
    """One build at a time. The system frees the lock of a build that is killed."""
    from filelock import FileLock, Timeout

    project.fitted.mkdir(exist_ok=True)
    lock = FileLock(project.fitted / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print("Waiting for another build of this project to end.", file=sys.stderr)
        lock.acquire()
    try:
        folders = (project.fitted / "cache", project.fitted / "data", project.reports)
        found = [*project.fitted.glob(".*"), *(path for top in folders for path in top.rglob(".*"))]
        for leftover in found:
            if is_partial(leftover.name):
                leftover.unlink(missing_ok=True)
        yield
    finally:
        lock.release()


def _previous(project: Project) -> dict[str, Any]:
    """The published library, or nothing if it is missing or damaged."""
    if not project.library.is_file():
        return {}
    try:
        document = read_document(project.library)
    except NewerFormatError:
        raise
    except LibraryError:
        return {}
    return document if is_intact(document) and isinstance(document["entries"], dict) else {}


def _changes(previous: Mapping[str, Any], library: Mapping[str, Any]) -> list["Change"]:
    if previous == library:
        return []
    from fitlab.library.diff import Change, changes_between
    from fitlab.library.library import Library

    # Validating the new library here keeps one that would not load from being published.
    new, old = Library.from_document(library), Library()
    with suppress(LibraryError):
        old = Library.from_document(previous)
    changes = list(changes_between(old.published, new.published))
    if (old.name, old.version) != (new.name, new.version):
        was = f"was {old.name} {old.version}" if old.name else "missing, damaged or edited"
        changes.insert(0, Change("(library)", "changed" if old.name else "added", was))
    return changes


def _against_release(project: Project, library: Mapping[str, Any]) -> Iterator[Notice]:
    """Two libraries under one version would make every mention of that version ambiguous."""
    version = library["version"]
    for folder in release_folders(project.fitted):
        if folder.name.casefold() != version.casefold():
            continue
        try:
            released = read_document(folder / FILE_NAME)
            if released.get("hash") == library["hash"]:
                continue
            names = list(dict.fromkeys(change.name for change in _changes(released, library)))
        except FitlabError as error:
            yield Notice("release-changed", str(error))
            continue
        if names:
            listed = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
            yield Notice(
                "differs-from-release",
                f"This library bears version {version}, but differs from the release of that "
                f"version in: {listed}. Give it a new version in raw_data/library.toml.",
            )


def _front_page(project: Project, library: Mapping[str, Any], runner: Runner, cache: Cache) -> str:
    """Write the index of reports if it is out of date, and return its hash."""
    title = f"{library['name']}, version {library['version']}"
    if runner.failures:
        title += " (not published, because a recipe failed)"
    cards = [outcome["card"] for _, outcome in sorted(runner.outcomes.items())]
    cards.sort(key=lambda card: list(HEADINGS.values()).index(card["kind"]))
    failures = {name: failure.message for name, failure in runner.failures.items()}
    units = project.about().get("display_unit")
    fingerprint = [title, library["hash"], cards, failures, units]
    if (digest := cache.get("index", fingerprint)) and cache.intact({INDEX: digest}):
        return str(digest)
    from fitlab.library.headline import overlays
    from fitlab.library.library import Library
    from fitlab.reporting.index import write_index

    published = Library.from_document(library).published
    charts = overlays({name: record.entry for name, record in published.items()})
    charts = list(map(DisplayUnits.of(units).chart, charts))
    write_index(project.root / INDEX, title, cards, charts, failures)
    cache.put("index", fingerprint, written := digest_of(project.root / INDEX))
    return written


def _publish(project: Project, library: Mapping[str, Any], previous: Mapping[str, Any]) -> None:
    """The library is written last, in one step. One that was edited or damaged is kept."""
    if library != previous:
        with swapping(project.library, None if previous else keep_aside) as partial:
            partial.write_bytes(document_text(library).encode("utf-8", "replace"))
