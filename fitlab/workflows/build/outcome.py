"""What became of each recipe, and of the build as a whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

from fitlab.errors import FitError, FitlabError
from fitlab.summary import Listing, Notice, Result, Summary
from fitlab.workflows.project import Project

if TYPE_CHECKING:
    from fitlab.library.diff import Change

_MOST_LISTED = 40

HEADINGS = {
    "sn": "S-N curves",
    "staircase": "Fatigue limits",
    "strain-life": "Strain-life curves",
    "swt": "SWT curves",
    "mean-stress": "Mean-stress curves",
    "notch": "Notch calibrations",
    "duty": "Duties",
    "count": "Cycle counts",
    "literature": "From the literature",
    "assessment": "Assessments",
}
"""The sections of the index, in order, by the kind of recipe."""


class Outcome(TypedDict):
    """JSON data, so that it can cross to another process and rest in the cache.

    `outputs` gives the SHA-256 of each file that was written.
    """

    entries: dict[str, Any]
    card: dict[str, Any]
    outputs: dict[str, str]
    codes: list[str]
    notices: list[dict[str, str]]


@dataclass(frozen=True)
class Failure:
    """`status` is 1 for data that cannot be fitted, and 2 for bad input."""

    message: str
    status: int

    @classmethod
    def of(cls, recipe: str, error: FitlabError) -> "Failure":
        text = str(error)
        named = recipe in text.replace("\\", "/")
        return cls(text if named else f"{recipe}: {text}", 1 if isinstance(error, FitError) else 2)


@dataclass(frozen=True)
class RecipeRun:
    """How a recipe's run ended, and the files that it wrote and moved aside on the way."""

    end: Outcome | Failure
    outputs: Mapping[str, str]
    kept: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class Build(Result):
    """What a build did.

    Attributes
    ----------
    built : tuple of str
        The recipes that were run. The other `outcomes` were up to date.
    failures : dict
        For each recipe that failed, its `message` and exit `status`.
    changes : list
        From the library that was there to the one that the recipes give.
    library : dict
        The new library as JSON data. It is published only if there are no failures.
    """

    project: Project
    check: bool
    library: Mapping[str, Any]
    outcomes: Mapping[str, Outcome]
    built: tuple[str, ...]
    failures: Mapping[str, Failure]
    changes: Sequence["Change"]
    warnings: tuple[Notice, ...]

    @property
    def exit_status(self) -> int:
        statuses = [failure.status for failure in self.failures.values()]
        return max([int(self.check and bool(self.changes)), *statuses])

    @property
    def errors(self) -> Sequence[str]:
        return [failure.message for failure in self.failures.values()]

    def summary(self) -> Summary:
        rows = [
            (name, "built", ", ".join(self.outcomes[name]["codes"]))
            for name in ([] if self.check else self.built)
        ]
        rows = [(name, "FAILED", "") for name in self.failures] + rows
        values = [_shortened("Recipes", ("Name", "Status", "Warnings"), rows)]
        if self.check or any(change.kind != "added" for change in self.changes):
            changes = [(change.name, change.description) for change in self.changes]
            values.append(_shortened("Changes to the library", ("Entry", "Change"), changes))
        title = f"Library {self.library['name']}, version {self.library['version']}"
        return Summary(title, self._answer(), values, self.warnings)

    def _answer(self) -> str:
        library, number = self.project.library, len(self.library["entries"])
        count = f"{number} {'entry' if number == 1 else 'entries'}"
        if self.check:
            if self.failures or self.changes:
                return f"{library} is NOT what raw_data gives. Nothing was written."
            return f"{library} is up to date: raw_data gives the same {count}."
        done = f"{len(self.built)} built, {len(self.outcomes) - len(self.built)} unchanged"
        reports = f"Open {self.project.reports / 'index.html'} for the reports."
        if self.failures:
            return (
                f"{done}, {len(self.failures)} FAILED, so the library was left as it was. {reports}"
            )
        return f"{done}. {library} holds {count}. {reports}"

    def _json(self) -> Mapping[str, Any]:
        return {
            "name": self.library["name"],
            "version": self.library["version"],
            "hash": None if self.failures else self.library["hash"],
            "entries": list(self.library["entries"]),
            "built": self.built,
            "unchanged": [name for name in self.outcomes if name not in self.built],
            "failed": [{"name": k, "message": v.message} for k, v in self.failures.items()],
            "changes": self.changes,
        }


def _shortened(title: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> Listing:
    more = len(rows) - _MOST_LISTED
    return Listing(title, columns, rows[:_MOST_LISTED], f"{more} more; see --json." * (more > 0))
