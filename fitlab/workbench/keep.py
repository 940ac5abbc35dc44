"""Saving work as a new series of the project, and taking up the work of a recipe."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

from fitlab.errors import FitlabError, InputError
from fitlab.files import files_in
from fitlab.library.release import is_folder_name
from fitlab.workbench.forms import texts_of
from fitlab.workbench.work import Work
from fitlab.workflows.build.job import build
from fitlab.workflows.build.outcome import Build
from fitlab.workflows.build.plan import find_recipes
from fitlab.workflows.project import Project, init
from fitlab.workflows.recipes import Recipe, load_recipe


def save(work: Work, recipe: str, name: str) -> tuple[Path, Build]:
    """Copy the file into raw_data/`name` with its recipe, and build. Returns the copy.

    A recipe that cannot be built is taken back, since it would hold up the whole library.
    """
    project = work.project
    if not is_folder_name(name):
        raise InputError("Give a name of letters, digits and hyphens, such as heat-7.")
    if not project.raw_data.is_dir():
        init(project.root)
    if name.casefold() in _taken(project):
        raise InputError(f'The name "{name}" is taken, and nothing is overwritten. Give another.')
    folder = project.raw_data / name
    _assemble(folder, work.path, recipe)
    try:
        built = build(project.root)
        if failure := built.failures.get(name):
            raise InputError(failure.message)
    except FitlabError as error:
        shutil.rmtree(folder)
        with suppress(FitlabError):
            build(project.root)
        raise InputError(f"Nothing was saved, because it cannot be built. {error}") from None
    return folder / work.path.name, built


def free_name(project: Project, file: Path) -> str:
    """A name to offer for a new series, after that of its file."""
    stem, taken = re.sub(r"[\W_]+", "-", file.stem).strip("-").lower(), _taken(project)
    stem = stem if is_folder_name(stem) else "series"
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(name for name in names if name.casefold() not in taken)


def _taken(project: Project) -> set[str]:
    """Without case, since Windows and macOS take Heat-7 and heat-7 for one folder."""
    names = ["index", *(path.stem for path in project.reports.glob("*"))]
    if project.raw_data.is_dir():
        names += [*find_recipes(project), *(path.name for path in project.raw_data.iterdir())]
    return set(map(str.casefold, names))


def _assemble(folder: Path, file: Path, recipe: str) -> None:
    """The folder appears whole or not at all. A build passes over the hidden one."""
    stage = folder.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        stage.mkdir()
        shutil.copyfile(file, stage / file.name)
        with (stage / "recipe.toml").open("xb") as written:
            written.write(recipe.encode("utf-8", "replace"))
        for path in stage.iterdir():
            with path.open("rb+") as saved:
                os.fsync(saved.fileno())
        stage.rename(folder)
    except OSError as error:
        raise InputError(f"nothing was saved: {error.strerror}.", file=str(folder)) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def recipe_for(project: Project, file: Path, name: str | None = None) -> Recipe | None:
    """The recipe beside a file that runs one job on it alone; of several, that called `name`."""
    if not file.is_relative_to(project.raw_data):
        return None
    paths = [path for path in files_in(file.parent) if path.suffix == ".toml"]
    wanted = find_recipes(project).get(name) if name else file.with_name("recipe.toml")
    for path in sorted(paths, key=lambda path: path != wanted):
        with suppress(FitlabError):
            recipe = load_recipe(path)
            if recipe.files == (file,) and len(recipe.steps) == 1:
                return recipe
    return None


def settings_of(recipe: Recipe) -> dict[str, Any]:
    """The page's settings that do what the recipe does."""
    options = recipe.steps[0].options
    reading = {**recipe.reading, **options}
    return {
        "kind": recipe.kind,
        "reading": {key: reading[key] for key in texts_of("reading", reading)},
        "typed": {
            recipe.kind: texts_of(recipe.kind, options),
            "about": texts_of("about", recipe.about),
        },
    }
