"""What the page has set up, as a result, a report, a command and a recipe."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from fitlab.errors import command_line
from fitlab.ingest.reading import Reading, as_flags, as_toml, in_order
from fitlab.library.library import Library, load_library
from fitlab.reporting.details import Details, details_from
from fitlab.reporting.outline import Outline, outline
from fitlab.reporting.report import check_format, rendered
from fitlab.summary import Result
from fitlab.workbench.pages import filled
from fitlab.workflows.ingest import Kind, ingest
from fitlab.workflows.jobs import JOBS
from fitlab.workflows.project import Project
from fitlab.workflows.recipes import KINDS, Recipe


@dataclass(frozen=True)
class Work:
    """One job on one file, which a command calls `named`.

    `stamps` change with the file and the library, so that equal work has an equal result.
    """

    project: Project
    path: Path
    named: str
    stamps: tuple[Any, ...]
    kind: str
    reading: Mapping[str, Any] = field(hash=False)
    options: Mapping[str, Any] = field(hash=False)
    about: Mapping[str, Any] = field(compare=False)

    def details(self) -> Details:
        """The heading and the units, with those of library.toml where the page gives none."""
        return details_from(self.about, place="Report").over(Details(**self.project.about()))

    def command(self) -> str:
        units = {"display_unit": list(self.details().display_unit)}
        flags = as_flags({**in_order(self.reading), **self.options, **units})
        return command_line(["fitlab", *KINDS[self.kind].split(), self.named, *flags])

    def recipe(self, pinned: Mapping[str, Any], origin: Recipe | None) -> str:
        """The recipe for a copy of the file, with the whole reading in place of what was given.

        The lines that the recipe it started from publishes stay, unless another line was chosen.
        """
        before = {"kind": origin.kind, **origin.steps[0].options} if origin else {}
        now = {"kind": self.kind, **self.options}
        same = all(before.get(key) == now.get(key) for key in ("kind", "survival", "confidence"))
        tables = {
            "": {"kind": self.kind, "file": self.path.name, **self.about},
            "[read]\n": in_order(pinned),
            "[fit]\n": self.options,
            "[publish]\n": origin.table.get("publish") if origin and same else None,
        }
        texts = (head + as_toml(cast(Reading, keys)) for head, keys in tables.items() if keys)
        return "\n".join(texts)


def library_of(project: Project) -> Library:
    return load_library(project.library) if project.library.is_file() else Library()


def result_view(work: Work, figure: str) -> str:
    """The result for the page, with one of its figures."""
    return _view(_outline(work, figure))


def report_file(work: Work, suffix: str, figure: str) -> tuple[bytes, list[str]]:
    """The report, and the warnings about it."""
    check_format(f"report.{suffix}")
    data, notices = rendered(_outline(work, figure), f".{suffix}")
    return data, [notice.message for notice in notices]


def file_view(path: Path, kind: Kind, reading: Mapping[str, Any], units: Details) -> dict[str, Any]:
    """A file that has no grid, such as a log, as `fitlab ingest` shows it."""
    read = ingest(path, kind=kind, **reading)
    channels = sorted(getattr(read, "channels", ()), key=lambda channel: not channel.measured)
    return {
        "html": _view(outline(read, units), "file"),
        "channels": [channel.name for channel in channels],
    }


def _outline(work: Work, figure: str) -> Outline:
    return outline(_result(work), replace(work.details(), command=work.command()), figure)


@lru_cache(maxsize=4)
def _result(work: Work) -> Result:
    job, options = JOBS[KINDS[work.kind]], work.options
    if job.entry_names(options):
        options = job.resolved(options, library_of(work.project))
    result: Result = job.load()(work.path, **work.reading, **options)
    return result


def _view(report: Outline, place: str = "fit") -> str:
    """`place` keeps the ids of two views on one page apart."""
    chart = report.single_chart() if report.charts else None
    return filled("result.html", report=report, chart=chart, place=place)
