"""Where a command's report gets its details: flags, then the case file, then library.toml."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fitlab.options import several
from fitlab.reporting.details import Details, details_from, details_of
from fitlab.summary import Result


@dataclass(frozen=True)
class ReportHeading:
    """Checked before the job runs, so that a misspelt key does not cost a long fit."""

    typed: Details
    defaults: Details

    @classmethod
    def of(
        cls, flags: Mapping[str, Any], arguments: Sequence[Any], command: str
    ) -> "ReportHeading":
        typed = details_from(flags.get("about"), flags.get("display_unit"))
        defaults: dict[str, Any] = {}
        if flags.get("report"):
            from fitlab.workflows.project import IDENTITY_FILE, Project

            files = [
                item for value in arguments for item in several(value) if isinstance(item, Path)
            ]
            if project := next(filter(None, map(Project.around, [*files[:1], Path()])), None):
                defaults = project.about()
            return cls(replace(typed, command=command), details_from(defaults, place=IDENTITY_FILE))
        return cls(typed, Details())

    def of_result(self, result: Result) -> Details:
        return self.typed.over(details_of(result)).over(self.defaults)
