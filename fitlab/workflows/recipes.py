"""A recipe: the short TOML file that says how a series becomes a library entry."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fitlab.curves.line import Basis
from fitlab.errors import InputError, command_line, suggestion
from fitlab.files import matches
from fitlab.ingest.reading import Reading, as_flags, with_saved
from fitlab.options import Declared, declared_keys, declared_options, probability
from fitlab.reporting.details import About
from fitlab.workflows.jobs import JOBS, Job
from fitlab.workflows.settings import FORMAT_VERSION, about_in, checked, known_keys, read_toml

FITS = {name.removeprefix("fit "): name for name in JOBS if name.startswith("fit ")}
KINDS = {**FITS, "count": "count"}
STEPS = {name.removeprefix("reduce "): name for name in JOBS if name.startswith("reduce ")}

# These belong to one run of a command, and not to what a recipe describes.
_NOT_IN_RECIPES = ("output", "jobs", "scheduler")


@dataclass(frozen=True)
class Step:
    """A job with its options."""

    name: str
    options: Mapping[str, Any]

    @property
    def job(self) -> Job:
        return JOBS[self.name]


@dataclass(frozen=True)
class Recipe:
    """`table` is the file as typed; the other fields are checked. `entries` are those it needs."""

    path: Path
    kind: str
    table: Mapping[str, Any]
    about: Mapping[str, Any]
    files: tuple[Path, ...] = ()
    entries: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()
    design: tuple[Basis, ...] = ()
    saved_readings: tuple[Path, ...] = ()

    def command(self, files: list[str]) -> str:
        """The command that repeats the work from the project's folder."""
        if len(self.steps) != 1:
            return "fitlab build"
        (step,) = self.steps
        words = ["fitlab", *step.name.split(), *files]
        return command_line([*words, *as_flags({**self.reading, **step.options})])


def load_recipe(path: Path) -> Recipe:
    """Read and check a recipe. Its errors do not name the file; the build does."""
    table = read_toml(path)
    version = table.get("format", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"it has format {version}, but this fitlab reads {FORMAT_VERSION}. Upgrade fitlab."
        )
    kind = table.get("kind", "assessment" if path.stem == "assessment" else None)
    if kind == "assessment":
        from fitlab.workflows.case_file import load_case

        case = load_case(path)
        return Recipe(path, kind, table, case.about, tuple(case.files), tuple(case.entries))
    common = ["format", "kind", "reference", *About.__annotations__]
    keys = ["file", "files", "read", "reduce", "fit", "publish"]
    if kind == "literature":
        from fitlab.workflows.literature import TABLES

        keys = list(TABLES)
    known_keys(table, common + keys, "the recipe")
    kinds = [*KINDS, "literature", "assessment"]
    if kind not in kinds:
        problem = 'the key "kind" is missing' if kind is None else f'unknown kind "{kind}"'
        raise InputError(f"{problem}. {suggestion(str(kind or ''), kinds)}")
    about = about_in(table, "the recipe", path.parent)
    if kind == "literature":
        return Recipe(path, kind, table, about)
    steps = tuple(_steps(kind, table, path.parent))
    reading = checked(table.get("read", {}), declared_keys(Reading), "[read]", path.parent)
    saved = (options.get("reading") for options in (reading, *(step.options for step in steps)))
    return Recipe(
        path,
        kind,
        table,
        about,
        _files(table, path.parent),
        tuple(name for step in steps for name in step.job.entry_names(step.options)),
        with_saved(reading),
        steps,
        _design(table.get("publish", {})),
        tuple(filter(None, saved)),
    )


def _steps(kind: str, table: Mapping[str, Any], folder: Path) -> Iterator[Step]:
    if (reduce := table.get("reduce")) is not None:
        step = reduce.get("step") if isinstance(reduce, Mapping) else None
        if not isinstance(step, str) or step not in STEPS:
            raise InputError(f"[reduce] needs a known step. {suggestion(str(step or ''), STEPS)}")
        options = {key: value for key, value in reduce.items() if key != "step"}
        yield Step(STEPS[step], checked(options, _declared(STEPS[step]), "[reduce]", folder))
    options = checked(table.get("fit", {}), _declared(KINDS[kind]), "[fit]", folder)
    yield Step(KINDS[kind], options)


def _declared(job: str) -> list[Declared]:
    return [item for item in declared_options(JOBS[job].load()) if item.name not in _NOT_IN_RECIPES]


def _files(table: Mapping[str, Any], folder: Path) -> tuple[Path, ...]:
    if "file" in table and "files" in table:
        raise InputError('give "file" or "files", not both.')
    given = table.get("file", table.get("files", []))
    patterns = given if isinstance(given, list) else [given]
    if not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError('file names go in quotes: file = "tests.csv".')
    return tuple(dict.fromkeys(path for pattern in patterns for path in matching(pattern, folder)))


def matching(pattern: str, folder: Path) -> list[Path]:
    """The files that a name or a wildcard means, with log2 before log10."""
    pattern = pattern.replace("\\", "/")
    if (folder / pattern).is_file():
        return [folder / pattern]
    if not (found := matches(pattern, folder, classes=True)):
        present = [path.name for path in folder.iterdir() if path.suffix != ".toml"]
        raise InputError(f'no file matches "{pattern}". {suggestion(pattern, present)}')
    return found


def _design(table: Any) -> tuple[Basis, ...]:
    if not isinstance(table, Mapping):
        raise InputError("[publish] must be a table of keys and values.")
    known_keys(table, ["design"], "[publish]")
    pairs = table.get("design", [])
    if isinstance(pairs, list) and pairs and not isinstance(pairs[0], list):
        pairs = [pairs]
    if not isinstance(pairs, list) or not all(
        isinstance(pair, list) and len(pair) in (1, 2) and {*map(type, pair)} <= {int, float}
        for pair in pairs
    ):
        raise InputError("[publish]: design takes survival and confidence: [[0.9, 0.9]].")
    return tuple(
        Basis(*(probability(share, "[publish] design") for share in pair)) for pair in pairs
    )
