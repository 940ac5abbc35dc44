"""Running the recipes that have changed, in order of dependency."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitlab.errors import FitError, FitlabError, InputError, suggestion
from fitlab.library.document import new_document
from fitlab.parallel import Executor
from fitlab.progress import progress
from fitlab.workflows.build.cache import Cache
from fitlab.workflows.build.outcome import Failure, Outcome
from fitlab.workflows.build.outputs import Outputs
from fitlab.workflows.build.plan import Plan, maker_of, waves
from fitlab.workflows.project import Project


class Runner:
    """Gathers outcomes and failures. An entry equal to a `previous` one within rounding is kept
    as it was, so that a rebuild on another machine leaves the library untouched."""

    def __init__(
        self,
        project: Project,
        recipes: Mapping[str, Path],
        cache: Cache,
        executor: Executor,
        formats: tuple[str, ...],
        previous: Mapping[str, Any],
        earlier: Outputs,
    ) -> None:
        self._project, self._recipes, self._cache = project, recipes, cache
        self._executor, self._formats, self._previous = executor, formats, previous
        self._identity, self._earlier = project.identity(), earlier
        self._about = project.about()
        self.plans: dict[str, Plan] = {}
        self.entries: dict[str, Any] = {}
        self.outcomes: dict[str, Outcome] = {}
        self.failures: dict[str, Failure] = {}
        self.built: list[str] = []
        self.outputs: dict[str, str] = {}
        self.kept: list[str] = []

    @property
    def inputs(self) -> set[str]:
        """Every file that a recipe reads."""
        return {file for plan in self.plans.values() for file in plan["files"]}

    def run(self) -> dict[str, Any]:
        """Run everything, and return the library that results."""
        for name, path in self._recipes.items():
            try:
                self.plans[name] = self._plan(name, path)
            except FitlabError as error:
                self._fail(name, error)
        # An assessment quotes the hash of the library, which is known only when the rest is done.
        last = [name for name, plan in self.plans.items() if plan["kind"] == "assessment"]
        for wave in list(waves({k: v for k, v in self.plans.items() if k not in last})):
            self._run(wave, None)
        library = new_document(*self._identity, dict(sorted(self.entries.items())))
        self._run(last, library["hash"])
        return library

    def _plan(self, name: str, path: Path) -> Plan:
        """Reading a recipe imports the fitters, so its plan is cached too."""
        cache, key = self._cache, f"plan {name}"
        fingerprint = [cache.file_hash(self._project.relative(path)), cache.listing(path.parent)]
        plan: Plan | None = cache.get(key, fingerprint)
        if plan is None:
            from fitlab.workflows.recipes import load_recipe

            recipe = load_recipe(path)
            read = filter(None, [*recipe.files, *recipe.saved_readings, recipe.about.get("logo")])
            files = [self._project.relative(file) for file in read]
            plan = {"kind": recipe.kind, "files": files, "entries": list(recipe.entries)}
            # Outside the recipe's folder, a wildcard can match where the listing does not look.
            if all(file.resolve().is_relative_to(path.parent.resolve()) for file in recipe.files):
                cache.put(key, fingerprint, plan)
        return plan

    def _run(self, names: Iterable[str], library_hash: str | None) -> None:
        stale: dict[str, dict[str, Any]] = {}
        for name in names:
            try:
                inputs = self._inputs(name, library_hash)
            except FitlabError as error:
                self._fail(name, error)
                continue
            outcome = self._cache.get(f"outcome {name}", inputs)
            if outcome and self._cache.intact(outcome["outputs"]):
                self._accept(name, outcome)
            else:
                # Its outputs are about to be overwritten, perhaps by a run that is then killed.
                self._cache.drop(f"outcome {name}")
                stale[name] = inputs
        if stale:
            self._rebuild(stale)

    def _inputs(self, name: str, library_hash: str | None) -> dict[str, Any]:
        """Everything that a recipe's outcome depends on, as the fields of its task."""
        plan = self.plans[name]
        for entry in plan["entries"]:
            if entry not in self.entries:
                self._check_missing(entry)
        needed = {key: self.entries[key] for key in plan["entries"] if key in self.entries}
        library = new_document(*(self._identity if library_hash else ("", "")), needed)
        files = [self._project.relative(self._recipes[name]), *plan["files"]]
        about = dict(self._about)
        if about.get("logo"):
            about["logo"] = self._project.relative(about["logo"])
            files.append(about["logo"])
        return {
            "hashes": {file: self._cache.file_hash(file) for file in files},
            "library": {**library, "hash": library_hash or ""},
            "formats": self._formats,
            "about": about,
        }

    def _check_missing(self, entry: str) -> None:
        if maker_of(entry) in self.failures:
            raise FitError(f'it needs "{entry}", which failed.')
        # A name with a slash may be a standard's, which the task looks up itself.
        if "/" not in entry:
            raise InputError(f'no recipe publishes "{entry}". {suggestion(entry, self._recipes)}')

    def _rebuild(self, stale: Mapping[str, dict[str, Any]]) -> None:
        from fitlab.workflows.build.task import Task, run_task

        # A worker may run in another folder.
        project = Project(self._project.root.absolute())
        earlier = replace(self._earlier, project=project)
        foreign = self.inputs - earlier.files.keys()
        protected = [file for file in foreign if file.startswith(("fitted/", "reports/"))]
        tasks = (
            Task(project, name, self._recipes[name].absolute(), earlier, protected, **inputs)
            for name, inputs in stale.items()
        )
        attempts = zip(stale, self._executor.map(run_task, tasks), strict=True)
        with progress("Building") as show:
            for done, (name, attempt) in enumerate(attempts, 1):
                show(done / len(stale))
                self.outputs |= attempt.outputs
                self.kept += attempt.kept
                if isinstance(outcome := attempt.end, Failure):
                    self.failures[name] = outcome
                    continue
                self._accept(name, outcome)
                self._cache.put(f"outcome {name}", stale[name], outcome)
                self.built.append(name)

    def _accept(self, name: str, outcome: Outcome) -> None:
        entries = outcome["entries"]
        for key, entry in entries.items():
            if (old := self._previous.get(key, entry)) != entry:
                from fitlab.library.tolerance import first_difference

                entries[key] = entry if first_difference(old, entry) else old
        self.outcomes[name] = outcome
        self.entries |= entries
        self.outputs |= outcome["outputs"]

    def _fail(self, name: str, error: FitlabError) -> None:
        self.failures[name] = Failure.of(self._project.relative(self._recipes[name]), error)
