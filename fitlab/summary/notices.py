"""Warnings, and how much each matters."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Level: TypeAlias = Literal["caution", "note"]

# What was inferred or done. Every other code is a caution, so a new one errs on the safe side.
# The level goes with the code, and so warnings that are stored in files have theirs too.
NOTES = frozenset(
    {
        "code-not-applicable",
        "column-guessed",
        "counter-halved",
        "counts-expanded",
        "empty-file",
        "encoding-guessed",
        "file-order",
        "files-kept",
        "footnote-read",
        "left-out",
        "life-interpolated",
        "lives-stacked",
        "missing-font",
        "modulus-from-data",
        "no-recipe",
        "other-parts",
        "outcome-inferred",
        "outcome-overruled",
        "period-inferred",
        "replaced-file",
        "rows-skipped",
        "rule-skipped",
        "runouts-inferred",
        "skipped-lines",
        "transposed",
        "unit-overruled",
        "value-from-title",
        "values-filled",
    }
)


@dataclass(frozen=True)
class Notice:
    """A warning. The code is stable; the message says what happened and what to do."""

    code: str
    # Advice that names an option stands in a sentence of its own, which reports leave out.
    message: str

    @property
    def level(self) -> Level:
        """A caution: a number may be wrong or unsafe. A note: what was inferred or done."""
        return "note" if self.code in NOTES else "caution"

    def to_dict(self) -> dict[str, str]:
        """The warning as `--json` prints it."""
        return {"code": self.code, "level": self.level, "message": self.message}
