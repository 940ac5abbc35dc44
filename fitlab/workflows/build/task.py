"""One recipe from its files to its entries, Parquet and report. This runs on a worker."""

import inspect
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fitlab.curves.curve import Curve
from fitlab.errors import FitlabError, FitlabWarning, InputError, command_line
from fitlab.files import digest_of, guarded, write_text
from fitlab.fitting.fit import Fit
from fitlab.ingest.reading import Reading
from fitlab.library.browse import EntryView
from fitlab.library.library import Library
from fitlab.library.schema import AnyEntry, Published
from fitlab.library.standards import standards
from fitlab.options import doubts_about
from fitlab.reporting.details import Details
from fitlab.summary import Notice, Result, Source, jsonable
from fitlab.workflows.build.outcome import HEADINGS, Failure, Outcome, RecipeRun
from fitlab.workflows.build.outputs import Outputs
from fitlab.workflows.ingest import Kind, ingest
from fitlab.workflows.project import Project
from fitlab.workflows.recipes import Recipe, Step, load_recipe

# The customer and the report's number belong to the report alone.
_PUBLISHED = ("title", "material", "operator", "conditions", "notes", "simulated")


@dataclass(frozen=True)
class Task:
    """`library` is a document with the entries that the recipe needs. No `formats`: no output.

    `protected` are files that other recipes read, and that lie among the outputs.
    """

    project: Project
    name: str
    path: Path
    earlier: Outputs
    protected: Sequence[str]
    hashes: Mapping[str, str]
    library: Mapping[str, Any]
    formats: tuple[str, ...]
    about: Mapping[str, Any]
    """The defaults of library.toml. The logo's path starts at the project."""


def run_task(task: Task) -> RecipeRun:
    """A failure is returned and not raised, so that the other recipes go on."""
    inputs = [task.project.root / file for file in (*task.hashes, *task.protected)]
    outputs: dict[str, str] = {}
    end: Outcome | Failure
    with guarded(inputs=inputs, is_ours=task.earlier.is_ours) as gate, warnings.catch_warnings():
        # Results carry these as notices.
        warnings.simplefilter("ignore", FitlabWarning)
        try:
            end = _RecipeRun(task, load_recipe(task.path), outputs).outcome()
        except FitlabError as error:
            end = Failure.of(task.project.relative(task.path), error)
    return RecipeRun(end, outputs, gate.kept)


def _kind_read_by(step: Step, path: Path, reading: Reading) -> Kind | None:
    """None where the job takes several kinds, and tells them apart as `ingest` does."""
    if step.name == "fit duty":
        from fitlab.fitting.duty.fit import reads_as_tally

        channel, gate = step.options.get("channel"), step.options.get("gate")
        return "tally" if reads_as_tally(path, reading, channel, gate) else "log"
    if step.name.startswith("fit "):
        return "specimens"
    return "log" if step.name in ("count", "reduce loops", "reduce stiffness") else None


class _RecipeRun:
    def __init__(self, task: Task, recipe: Recipe, outputs: dict[str, str]) -> None:
        self.task, self.recipe, self.project = task, recipe, task.project
        self.files = [task.project.relative(path) for path in recipe.files]
        self.library = Library.from_document(task.library)
        logo = task.about.get("logo")
        defaults = Details(**{**task.about, "logo": logo and task.project.root / logo})
        self.details = Details(**recipe.about).over(defaults)
        self.outputs = outputs
        self.notices: list[Notice] = []
        self.reduced: tuple[Source, ...] = ()

    def outcome(self) -> Outcome:
        result, entries = self._result()
        for name in entries.keys() & standards().keys():
            raise InputError(f'"{name}" is the name of a standard curve. Rename the folder.')
        card = self._report(result) if self.task.formats else {}
        return {
            "entries": {name: record.to_json() for name, record in entries.items()},
            "card": card,
            "outputs": self.outputs,
            "codes": list(dict.fromkeys(notice.code for notice in result.warnings)),
            # What was moved aside is said once, and not by every build that finds this outcome.
            "notices": jsonable([n for n in self.notices if n.code != "replaced-file"]),
        }

    def _result(self) -> tuple[Result, dict[str, Published]]:
        name, recipe = self.task.name, self.recipe
        if recipe.kind == "assessment":
            from fitlab.workflows.case_file import load_case
            from fitlab.workflows.cases import run_case

            return run_case(load_case(recipe.path), self.library), {}
        if recipe.kind == "literature":
            from fitlab.workflows.literature import literature_entry, literature_notices

            entry = literature_entry(recipe.table)
            record = replace(self._published(entry), warnings=literature_notices(entry))
            return EntryView.of(name, record), {name: record}
        result = self._steps()
        return result, dict(self._entries(result))

    def _steps(self) -> Result:
        first, *later = self.recipe.steps
        result = self._call(first, self._inputs(first), self.recipe.reading)
        self._store()
        for step in later:
            self.reduced = tuple(result.summary().sources)
            result = self._call(step, result, {})
        return result

    def _inputs(self, step: Step) -> Any:
        files = list(self.recipe.files)
        parameter = next(iter(inspect.signature(step.job.load()).parameters.values()))
        if not files and parameter.default is parameter.empty:
            raise InputError('the key "file" is missing: file = "tests.csv".')
        if parameter.name == "sources" or (step.job.arguments.endswith("...") and files):
            return files
        if len(files) > 1:
            raise InputError(f"`{step.name}` reads one file, but {len(files)} are named.")
        return files[0] if files else None

    def _call(self, step: Step, source: Any, reading: Mapping[str, Any]) -> Result:
        options = step.job.resolved(step.options, self.library)
        result: Result = step.job.load()(source, **{**reading, **options})
        return result

    def _store(self) -> None:
        """Keep each input as Parquet."""
        if not self.task.formats:
            return
        step = self.recipe.steps[0]
        reading: Any = {k: v for k, v in step.options.items() if k in Reading.__annotations__}
        reading = {**self.recipe.reading, **reading}
        if len(self.files) > 1 and step.job.arguments.endswith("..."):
            # Tests from several files are one table, to which names in `exclude` refer.
            from fitlab.ingest.specimens.parquet import write_specimens
            from fitlab.ingest.specimens.read import read_specimens

            target = self.project.fitted / "data" / f"{self.task.name}.parquet"
            write_specimens(read_specimens(list(self.recipe.files), **reading), target)
            self._wrote(target)
            return
        for number, path in enumerate(self.recipe.files, 1):
            several = f"/{number}-{path.stem}" if len(self.files) > 1 else ""
            target = self.project.fitted / "data" / f"{self.task.name}{several}.parquet"
            ingest(path, kind=_kind_read_by(step, path, reading), output=target, **reading)
            self._wrote(target)

    def _wrote(self, path: Path) -> None:
        self.outputs[self.project.relative(path)] = digest_of(path)

    def _entries(self, result: Result) -> Iterator[tuple[str, Published]]:
        if isinstance(result, Fit):
            yield self.task.name, self._fitted(result)
            return
        # A database: one series that cannot be published does not hold back the others.
        fits: Mapping[str, Fit] = getattr(result, "series", {})
        refused = dict(getattr(result, "failures", {}))
        for key, fit in fits.items():
            try:
                yield f"{self.task.name}/{key}", self._fitted(fit)
            except FitlabError as error:
                refused[key] = str(error)
        if refused and refused.keys() >= fits.keys():
            raise InputError(f"no series can be published. {next(iter(refused.values()))}")
        for key, reason in refused.items():
            self.notices.append(Notice("series-not-published", f"{self.task.name}/{key}: {reason}"))

    def _fitted(self, fit: Fit) -> Published:
        entry: Any = fit.entry(self.recipe.design)
        if self.recipe.design and not isinstance(entry, Curve):
            raise InputError(
                "[publish] design is for curves. Set survival or confidence under [fit]."
            )
        doubts = [
            Notice(*doubt) for line in self.recipe.design for doubt in doubts_about(vars(line))
        ]
        self.notices += [Notice(n.code, f"{self.task.name}: {n.message}") for n in doubts]
        sheets = {source.file: source.sheet for source in fit.sources}
        sources = tuple(
            Source(file, self.task.hashes[file], sheets.get(Path(file).name), self.recipe.reading)
            for file in self.files
        )
        return replace(
            self._published(replace(entry, reference=self.recipe.table.get("reference"))),
            sources=sources,
            options={**fit.options, **self._typed("fit"), **self._typed("reduce", "reduce.")},
            parameters=fit.parameters,
            specimens=fit.records,
            warnings=tuple(dict.fromkeys((*fit.warnings, *doubts))),
        )

    def _typed(self, table: str, prefix: str = "") -> dict[str, Any]:
        return {prefix + key: value for key, value in self.recipe.table.get(table, {}).items()}

    def _published(self, entry: AnyEntry) -> Published:
        file = self.project.relative(self.recipe.path)
        return Published(
            entry=entry,
            recipe=Source(file, self.task.hashes[file]),
            depends_on=self.recipe.entries,
            **{key: getattr(self.details, key) for key in _PUBLISHED},
        )

    def _report(self, result: Result) -> dict[str, Any]:
        from fitlab.reporting.index import index_card
        from fitlab.reporting.report import write_report

        name, recipe = self.task.name, self.recipe
        command = recipe.command(self.files)
        if recipe.kind == "assessment":
            command = command_line(["fitlab", "assess", self.project.relative(recipe.path)])
        details = replace(
            self.details,
            source=recipe.table.get("reference"),
            command=command,
            files=self.reduced,
        )
        for suffix in self.task.formats:
            path = self.project.reports / f"{name}.{suffix}"
            if suffix == "json":
                write_text(path, json.dumps(result.to_dict(), allow_nan=False, indent=1))
            else:
                self.notices += write_report(result, path, details=details)
            self._wrote(path)
        return index_card(name, result, f"{name}.html", details, kind=HEADINGS[recipe.kind])
