"""The project's own page: its curves, their reports, and the changes since the last release."""

from contextlib import suppress
from typing import Any
from urllib.parse import quote

from markupsafe import Markup

from fitlab.errors import FitlabError
from fitlab.library.browse import EntryView
from fitlab.library.diff import change_listing, changes_between
from fitlab.library.library import load_library
from fitlab.library.release import Manifest, release_folders
from fitlab.library.schema import Published
from fitlab.reporting.details import Details
from fitlab.reporting.index import index_card
from fitlab.summary import Result
from fitlab.workbench.pages import filled
from fitlab.workbench.work import library_of
from fitlab.workflows.build.plan import maker_of
from fitlab.workflows.project import Project
from fitlab.workflows.recipes import load_recipe


def project_view(project: Project, done: Result | None = None) -> str:
    """`done` is the build or the release that was just asked for."""
    library, about = library_of(project), project.about()
    details = Details(display_unit=about.get("display_unit", ()))
    releases = release_folders(project.fitted)
    last = max(releases, key=lambda folder: Manifest.read(folder).number, default=None)
    released = load_library(last) if last else None
    changes = changes_between(released.published, library.published) if released else ()
    return filled(
        "project.html",
        project=project,
        identity=project.identity(),
        cards=[_card(project, *item, details) for item in library.published.items()],
        released=released,
        is_taken=project.identity()[1] in (folder.name for folder in releases),
        changes=details.units.listing(change_listing(changes)),
        has_index=(project.reports / "index.html").is_file(),
        done=done and details.units.summary(done.summary()),
        errors=done.errors if done else (),
    )


def _card(project: Project, name: str, record: Published, details: Details) -> dict[str, Any]:
    recipe = maker_of(name)
    card = index_card(name, EntryView.of(name, record), "", details)
    reports = [f"{recipe}.{suffix}" for suffix in ("html", "pdf", "xlsx")]
    source = None
    if record.recipe and len(record.sources) == 1:
        with suppress(FitlabError):
            if len(load_recipe(project.root / record.recipe.file).steps) == 1:
                source = record.sources[0].file
    return {
        **card,
        "thumbnail": Markup(card["thumbnail"]),
        "recipe": recipe,
        "source": source,
        "reports": [quote(file) for file in reports if (project.reports / file).is_file()],
    }
