"""`fitlab build`."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from fitlab.errors import InputError, LibraryError
from fitlab.files import PARTIAL_SUFFIX, PathLike, write_text
from fitlab.library.document import NewerFormatError, document_text, is_intact, read_document
from fitlab.options import Option, checked_options, one_of
from fitlab.parallel import Jobs, Scheduler, open_executor
from fitlab.summary import Notice
from fitlab.workflows.build.cache import Cache
from fitlab.workflows.build.outcome import Build
from fitlab.workflows.build.outputs import remove_stale, write_front_page
from fitlab.workflows.build.plan import find_recipes, unused_folders
from fitlab.workflows.build.runner import Runner
from fitlab.workflows.project import Project

if TYPE_CHECKING:
    from fitlab.library.diff import Change

ReportFormat: TypeAlias = Literal["pdf", "xlsx", "svg", "png"]


@checked_options
def build(
    source: PathLike = Path(),
    *,
    check: Annotated[
        bool, Option("Write nothing; exit with 1 if the library is not what raw_data gives.")
    ] = False,
    format: Annotated[Sequence[ReportFormat], Option("Write reports in this format too.")] = (),
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> Build:
    """Turn the recipes in raw_data into a library in fitted and reports in reports, doing only
    what changed. If any recipe fails, the others are reported and the library stays as it was.
    """
    for item in format:
        one_of(item, ReportFormat, "--format")
    project = Project(Path(source))
    formats = () if check else ("html", "json", *sorted(set(format)))
    find_recipes(project)  # so that a folder which is no project is not written to
    try:
        with (
            nullcontext() if check else _locked(project),
            open_executor(jobs, scheduler) as executor,
        ):
            recipes, previous = find_recipes(project), _previous(project)
            cache = Cache(project, enabled=not check)
            runner = Runner(project, recipes, cache, executor, formats, previous.get("entries", {}))
            library = runner.run()
            changes = [] if runner.failures else _changes(previous, library)
            if not check:
                _publish(project, library, previous, runner, cache)
    except OSError as error:
        raise InputError(f"the build stopped: {error}.", file=str(project.root)) from None
    notices = [
        Notice(**item) for outcome in runner.outcomes.values() for item in outcome["notices"]
    ]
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
        for folder in (project.fitted, project.reports):
            for leftover in folder.rglob(f".*{PARTIAL_SUFFIX}"):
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


def _publish(
    project: Project,
    library: Mapping[str, Any],
    previous: Mapping[str, Any],
    runner: Runner,
    cache: Cache,
) -> None:
    """The library is written last, in one step, and only if everything before it worked."""
    write_front_page(project, library, runner, cache)
    remove_stale(project, runner)
    if not runner.failures:
        cache.drop_unused()
        if library != previous:
            write_text(project.library, document_text(library))
