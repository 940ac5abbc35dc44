"""Finding a project's recipes, and the order that their dependencies ask for."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import TypedDict

from fitlab.errors import InputError
from fitlab.files import files_in, is_clutter, is_reachable
from fitlab.summary import Notice
from fitlab.workflows.project import IDENTITY_FILE, Project

_NAMED_BY_FOLDER = ("recipe", "assessment")


class Plan(TypedDict):
    """What a recipe reads: files from the project's folder, and library entries by name."""

    kind: str
    files: list[str]
    entries: list[str]


def find_recipes(project: Project) -> dict[str, Path]:
    """Each recipe by the name of its entry: folder/recipe.toml is "folder", else "folder-stem"."""
    if not project.raw_data.is_dir():
        raise InputError(
            "there is no raw_data folder here. Name a project, or start one with `fitlab init`.",
            file=str(project.root),
        )
    recipes: dict[str, Path] = {}
    taken = {"index": "the index of reports"}
    for path in sorted(_recipe_files(project.raw_data), key=Path.as_posix):
        *folders, stem = path.relative_to(project.raw_data).with_suffix("").parts
        parts = folders if folders and stem in _NAMED_BY_FOLDER else [*folders, stem]
        name = unicodedata.normalize("NFC", "-".join(parts))
        # Windows and macOS would give two names that differ in case one report file.
        if other := taken.get(name.casefold()):
            raise InputError(
                f'its name, "{name}", is taken by {other}. Rename one.', file=project.relative(path)
            )
        taken[name.casefold()], recipes[name] = project.relative(path), path
    return recipes


def _recipe_files(raw_data: Path) -> Iterator[Path]:
    for path in _walk(raw_data, []):
        if os.path.normcase(path.suffix) == ".toml" and path != raw_data / IDENTITY_FILE:
            yield path


def _walk(raw_data: Path, refusals: list[OSError]) -> Iterator[Path]:
    """Every file. A series may be a link to a folder; links further down are not followed."""
    yield from files_in(raw_data)
    for series in _folders(raw_data):
        for folder, below, names in os.walk(series, onerror=refusals.append):
            below[:] = [name for name in below if not is_clutter(name)]
            yield from (Path(folder, name) for name in names if not is_clutter(name))


def unreachable(project: Project, published: Iterable[str]) -> dict[str, str]:
    """The parts of raw_data that are there but cannot be read, each with the reason.

    To pass over them would withdraw their curves. `published` are the recipes of the last library.
    """
    refusals: list[OSError] = []
    lost = (path for path in _walk(project.raw_data, refusals) if not is_reachable(path))
    found = dict.fromkeys(lost, "it leads to a place that cannot be reached")
    found |= {Path(error.filename): f"it cannot be read ({error.strerror})" for error in refusals}
    for series in {project.root.joinpath(*Path(recipe).parts[:2]) for recipe in published}:
        elsewhere = series.is_symlink() or os.path.ismount(series)
        if elsewhere and series not in found and series.is_dir() and not any(series.iterdir()):
            found[series] = "it leads to an empty folder, as a drive does that is not connected"
    advice = "Connect it, or remove it from raw_data to withdraw its curves."
    return {project.relative(path): f"{why}. {advice}" for path, why in sorted(found.items())}


def _folders(raw_data: Path) -> list[Path]:
    return sorted(
        path
        for path in raw_data.iterdir()
        if is_reachable(path) and path.is_dir() and not is_clutter(path.name)
    )


def unused_folders(
    project: Project, recipes: Mapping[str, Path], plans: Mapping[str, Plan]
) -> list[Notice]:
    """A folder that nothing reads is more often a forgotten recipe than an archive."""
    used = [
        *map(project.relative, recipes.values()),
        *(f for p in plans.values() for f in p["files"]),
    ]
    tops = {Path(file).parts[:2] for file in used}
    return [
        Notice("no-recipe", f"raw_data/{folder.name} has no recipe.toml, so it was not built.")
        for folder in _folders(project.raw_data)
        if ("raw_data", folder.name) not in tops
    ]


def maker_of(entry: str) -> str:
    """The recipe that publishes an entry: "database/12" is a series of the recipe "database"."""
    return entry.partition("/")[0]


def waves(plans: Mapping[str, Plan]) -> Iterator[Sequence[str]]:
    """Groups of recipes, each needing only the groups before it."""
    order = TopologicalSorter(
        {
            name: [maker for maker in map(maker_of, plan["entries"]) if maker in plans]
            for name, plan in plans.items()
        }
    )
    try:
        order.prepare()
    except CycleError as error:
        raise InputError(
            f"Recipes depend on each other in a circle: {' -> '.join(error.args[1])}."
        ) from None
    while order.is_active():
        ready = sorted(order.get_ready())
        yield ready
        order.done(*ready)
