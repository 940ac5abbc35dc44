"""A project's three folders, and `fitlab init`."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from fitlab.errors import InputError, command_line
from fitlab.files import PathLike, guarded, swapping
from fitlab.library.document import FILE_NAME, FOLDER
from fitlab.options import Option, checked_options
from fitlab.summary import Notice, Result, Summary

IDENTITY_FILE = "library.toml"

_IDENTITY = """\
# The name and version under which `fitlab build` publishes the library.
name = {name}
version = "1"

# What every report bears. Take the # away from those that you want.
# laboratory = "Name of the laboratory"
# address = "Street, town"
# logo = "logo.png"
# paper = "letter"
# display_unit = ["ksi", "in"]
"""
_GUIDE = """\
# raw_data

Give each test series a folder here, with its files as they were saved and a `recipe.toml`:

    kind = "sn"
    file = "results.xlsx"
    title = "Heat 12, smooth, R = -1"

    [fit]
    model = "auto"

`auto` gives the design line to recommend; without it, the curve is a straight line.
Then run `fitlab build`. `fitlab ingest FILE` shows how a file is read.
"""
_REPORTS = "# reports\n\n`fitlab build` writes the reports here. Open `index.html`.\n"
_IGNORED = (
    f"/{FOLDER}/*\n!/{FOLDER}/{FILE_NAME}\n!/{FOLDER}/releases/\n/reports/*\n!/reports/README.md\n"
)
_ATTRIBUTES = (
    "# Hashes of these files are recorded, so git must keep their line ends.\nraw_data/** -text\n"
    f"{FOLDER}/releases/** -text\n"
)


@dataclass(frozen=True)
class Project:
    root: Path

    @property
    def raw_data(self) -> Path:
        return self.root / "raw_data"

    @property
    def fitted(self) -> Path:
        return self.root / FOLDER

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def library(self) -> Path:
        return self.fitted / FILE_NAME

    def relative(self, path: Path) -> str:
        """`path` as the library records it: from the project, with forward slashes."""
        try:
            return Path(os.path.relpath(path, self.root)).as_posix()
        except ValueError:  # on another Windows drive
            return path.as_posix()

    @classmethod
    def around(cls, path: Path) -> "Project | None":
        """The project that holds `path`, if it has a library.toml."""
        projects = map(cls, (path.absolute(), *path.absolute().parents))
        return next((p for p in projects if (p.raw_data / IDENTITY_FILE).is_file()), None)

    def identity(self) -> tuple[str, str]:
        """The library's name and version."""
        table = self._settings()
        return str(table.get("name", "library")), str(table.get("version", "1"))

    def about(self) -> dict[str, Any]:
        """What every report says, unless its recipe or its command says otherwise."""
        from fitlab.workflows.settings import about_in

        place = self.relative(self.raw_data / IDENTITY_FILE)
        return about_in(self._settings(), place, self.raw_data)

    def _settings(self) -> dict[str, Any]:
        from fitlab.reporting.details import About
        from fitlab.workflows.settings import known_keys, read_toml

        path = self.raw_data / IDENTITY_FILE
        table = read_toml(path) if path.is_file() else {}
        known_keys(table, ("name", "version", *About.__annotations__), self.relative(path))
        return table


@checked_options
def init(
    source: PathLike = Path(),
    *,
    examples: Annotated[bool, Option("Include the worked examples.")] = False,
) -> "Created":
    """Start a project with the folders raw_data, fitted and reports. No file is overwritten."""
    project = Project(Path(source))
    name = json.dumps(project.root.resolve().name or "library", ensure_ascii=False)
    texts = {
        project.raw_data / IDENTITY_FILE: _IDENTITY.format(name=name),
        project.raw_data / "README.md": _GUIDE,
        project.reports / "README.md": _REPORTS,
        project.root / ".gitignore": _IGNORED,
        project.root / ".gitattributes": _ATTRIBUTES,
    }
    contents = {path: text.encode("utf-8", "replace") for path, text in texts.items()}
    if examples:
        contents |= {project.raw_data / place: data for place, data in _examples().items()}
    kept = [path for path in contents if os.path.lexists(path)]
    # These are the user's files from here on, so the gate checks them but does not list them.
    with guarded(outputs=[project.raw_data / IDENTITY_FILE]):
        try:
            project.fitted.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            problem = f"cannot be made a project: {error.strerror}."
            raise InputError(problem, file=str(source)) from None
        for path in contents.keys() - kept:
            with swapping(path) as partial:
                partial.write_bytes(contents[path])
    text = f"{len(kept)} files were there already, and were left as they are."
    return Created(project, examples, (Notice("files-kept", text),) if kept else ())


def _examples() -> dict[Path, bytes]:
    """A wheel carries the examples in the package; a checkout has them beside it."""
    package = Path(__file__).parent.parent
    folder = next(filter(Path.is_dir, (package / "examples", package.parent / "raw_data")))
    return {
        path.relative_to(folder): path.read_bytes()
        for path in sorted(folder.glob("*/**/*"))
        if path.is_file() and "__pycache__" not in path.parts
    }


@dataclass(frozen=True, eq=False, repr=False)
class Created(Result):
    project: Project
    examples: bool
    warnings: tuple[Notice, ...]

    def summary(self) -> Summary:
        root = str(self.project.root)
        command = command_line(["fitlab", "build", root])
        step = "Next" if self.examples else f"Put each series in {self.project.raw_data}, then"
        return Summary(f"Made the project {root}", f"{step} run: {command}", (), self.warnings)

    def _json(self) -> Mapping[str, Any]:
        return {"project": self.project.root, "examples": self.examples}
