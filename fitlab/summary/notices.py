"""Warnings, and how much each matters."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

Level: TypeAlias = Literal["caution", "note"]

# What was inferred or done. Every other code is a caution, so a new one errs on the safe side.
# The level goes with the code, and so warnings that are stored in files have theirs too.
NOTES = frozenset(
    {
        "cleaned",
        "code-not-applicable",
        "column-guessed",
        "column-unread",
        "counter-halved",
        "counts-expanded",
        "encoding-guessed",
        "excluded",
        "files-kept",
        "footnote-read",
        "format-read",
        "formats-unread",
        "left-out",
        "lives-stacked",
        "logarithms-read",
        "missing-font",
        "modulus-from-data",
        "no-recipe",
        "other-parts",
        "outcome-inferred",
        "outcome-overruled",
        "period-inferred",
        "rate-changes",
        "replaced-file",
        "rows-skipped",
        "rule-skipped",
        "runouts-inferred",
        "skipped-lines",
        "small-plastic-strain",
        "transposed",
        "unit-overruled",
        "value-from-title",
        "values-filled",
    }
)

# Cautions on what was asked of a fit or compared with it. They do not bear on its curve, or are
# raised anew for each use of it.
OF_THE_FIT_ALONE = frozenset(
    {
        "extrapolation",
        "knee-at-boundary",
        "low-survival",
        "no-bound",
        "no-cyclic-curve",
        "no-material-length",
        "runouts-dropped",
        "stress-ratio-differs",
    }
)


@dataclass(frozen=True)
class Notice:
    """A warning.

    Attributes
    ----------
    code : str
        A stable name for its kind, such as "extrapolation".
    message : str
        What happened, and what to do.
    level : {"caution", "note"}
        Whether a number may be wrong or unsafe, or it only says what was inferred or done.
    """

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


def inherited(warnings: Iterable[Notice], name: str | None = None) -> tuple[Notice, ...]:
    """Those warnings of a fit which every use of its result repeats. `name` is the entry's."""
    start = f'"{name}" was published with this caution: ' if name else "From the fit: "
    cautions = (w for w in warnings if w.level == "caution" and w.code not in OF_THE_FIT_ALONE)
    return tuple(Notice(w.code, start + w.message) for w in cautions)
