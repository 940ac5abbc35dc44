"""From a specimen table to the arrays that a fit can use, accounting for every row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Bools, Floats
from fitlab.curves.curve import Tested
from fitlab.errors import FitError, InputError, some_of
from fitlab.summary import Notice, amount
from fitlab.summary.record import Record

if TYPE_CHECKING:
    from fitlab.ingest.specimens.table import Level, Specimens

_PEAKS = ("stress_max", "force_max")
_SAME_RATIO = 0.03


@dataclass(frozen=True, eq=False)
class Sample:
    """The usable tests. `values` holds the level's `role`, "cycles" and any other role asked for.

    `records` and the mask `used` cover every row of the table. `runout_at` is the stated
    runout limit in cycles, and `unit` that of the levels if it is stated. `excluded` holds the
    tests that the user left out, and that could have been used.
    """

    role: str
    values: Mapping[str, Floats]
    runout: Bools
    names: Sequence[str] = ()
    used: Bools = field(default_factory=lambda: np.zeros(0, dtype=np.bool_))
    records: tuple[Record, ...] = ()
    warnings: tuple[Notice, ...] = ()
    runout_at: float | None = None
    unit: str | None = None
    excluded: "Sample | None" = None

    @classmethod
    def of(cls, levels: ArrayLike, cycles: ArrayLike, runout: ArrayLike) -> "Sample":
        """Bare arrays of positive numbers, as a simulation has them."""
        values = {"level": np.asarray(levels, np.float64), "cycles": np.asarray(cycles, np.float64)}
        count = len(values["level"])
        names = [str(number + 1) for number in range(count)]
        return cls("level", values, np.asarray(runout, np.bool_), names, np.ones(count, np.bool_))

    def __len__(self) -> int:
        return len(self.runout)

    @property
    def levels(self) -> Floats:
        return self.values[self.role]

    @property
    def cycles(self) -> Floats:
        return self.values["cycles"]

    @property
    def log_levels(self) -> Floats:
        return np.log10(self.levels)

    @property
    def log_cycles(self) -> Floats:
        return np.log10(self.cycles)

    @property
    def tested(self) -> Tested:
        return Tested(
            (float(self.levels.min()), float(self.levels.max())),
            (float(self.cycles.min()), float(self.cycles.max())),
        )

    def amount(self, level: float | None, digits: int = 4) -> str:
        """A level with its unit, for a sentence."""
        return amount(level, self.unit, digits)

    def named(self, keep: Bools) -> list[str]:
        return [self.names[index] for index in np.flatnonzero(keep).tolist()]

    def within_factor_of_two(self, predicted: Floats, keep: Bools | bool = True) -> float:
        """The share of failures whose life is within a factor of two of this log10 N."""
        misses = np.abs(predicted - self.log_cycles)[keep & ~self.runout]
        return float((misses <= np.log10(2)).mean())

    @property
    def log_limit(self) -> float | None:
        return float(np.log10(self.runout_at)) if self.runout_at else None


def take_sample(
    specimens: "Specimens",
    role: str,
    *,
    positive: Sequence[str] = (),
    present: Sequence[str] = (),
    shown: Sequence[str] = (),
    derived: Mapping[str, Floats] | None = None,
    leave_out: Mapping[str, Bools] | None = None,
    unit: str | None = None,
) -> Sample:
    """The tests whose level (`role`), life and `positive` roles are above zero.

    Roles in `present` need only have a value, and those in `shown` may lack one. `derived`
    supplies roles that the table does not hold, and `leave_out` maps further reasons to the
    rows they exclude; both have one value for each row of the table. `unit` is that of a
    derived level.
    """
    roles = dict.fromkeys([role, *positive, *present, *shown, "cycles"])
    given = derived or {}
    values = {name: given[name] if name in given else specimens.values(name) for name in roles}
    reasons = dict(leave_out or {})
    for name in dict.fromkeys([role, *positive, *present, "cycles"]):
        words = "life" if name == "cycles" else name.replace("_", " ")
        reasons[f"no {words}"] = ~np.isfinite(values[name])
        if name not in present:
            reasons[f"the {words} is not above zero"] = values[name] <= 0
    notes = np.full(len(specimens), "", dtype=object)
    for reason, rows in reversed(reasons.items()):
        notes[rows] = reason
    by_user = excluded_by_user(specimens)
    crossed = by_user & (notes == "")
    notes = np.where(specimens.excluded != "", specimens.excluded, notes)
    used, names, runout = np.asarray(notes == ""), specimens.names, specimens.runout
    if not used.any():
        causes = "; ".join(dict.fromkeys(notes)) or "the table has no rows"
        raise FitError(f"No test can be used: {causes}.")
    columns = zip(*(array.tolist() for array in values.values()), strict=True)
    records = tuple(
        Record(name, row, _status(note, stopped), _known(roles, numbers), note)
        for name, row, note, stopped, numbers in zip(
            names, specimens.rows.tolist(), notes, runout.tolist(), columns, strict=True
        )
    )
    unit = unit or (specimens.column(role).unit if role not in given else None)

    def part(rows: Bools) -> Sample:
        taken = {name: array[rows] for name, array in values.items()}
        kept = [names[index] for index in np.flatnonzero(rows).tolist()]
        return Sample(role, taken, runout[rows], kept, rows, unit=unit)

    return replace(
        part(used),
        records=records,
        warnings=left_out_notices([records[index] for index in np.flatnonzero(~used & ~by_user)]),
        runout_at=specimens.source.options.get("runout_at"),
        excluded=part(crossed) if crossed.any() else None,
    )


def excluded_by_user(specimens: "Specimens") -> Bools:
    """The rows that --exclude names. The reader itself excludes others, such as static tests."""
    return np.asarray(specimens.excluded != specimens.restored().excluded)


def excluded_records(specimens: "Specimens") -> tuple[Record, ...]:
    chosen = specimens.take(excluded_by_user(specimens))
    rows = zip(chosen.names, chosen.rows.tolist(), chosen.excluded.tolist(), strict=True)
    return tuple(Record(name, row, "left-out", note=reason) for name, row, reason in rows)


def column(specimens: "Specimens", role: str) -> Floats:
    """A role's values, or NaN throughout if the table lacks it."""
    if specimens.has(role) or role in specimens.undecided:
        return specimens.values(role)
    return np.full(len(specimens), np.nan)


def shared_ratio(specimens: "Specimens", sample: Sample) -> float | None:
    """The stress ratio that all the tests share, give or take the rounding of measured loads."""
    if not specimens.has("stress_ratio"):
        return None
    ratios = specimens.values("stress_ratio")[sample.used]
    peaks = [specimens.values(role)[sample.used] for role in _PEAKS if specimens.has(role)]
    # No cycle has these ratios, and the curve would convert loads with them.
    if (ratios == 1).any() or any(((ratios > 1) & (peak > 0)).any() for peak in peaks):
        return None
    ratios = ratios[~np.isnan(ratios)]
    if not len(ratios) or not np.isfinite(ratios).all():
        return None
    middle = float(np.median(ratios))
    return round(middle, 6) if np.ptp(ratios) <= _SAME_RATIO * abs(1 - middle) else None


def _status(note: str, runout: bool) -> Literal["failure", "runout", "left-out"]:
    return "left-out" if note else "runout" if runout else "failure"


def _known(roles: Mapping[str, None], numbers: Sequence[float]) -> dict[str, float | None]:
    return {role: x if x == x else None for role, x in zip(roles, numbers, strict=True)}


def left_out_notices(records: Sequence[Record]) -> tuple[Notice, ...]:
    by_reason: dict[str, list[str]] = {}
    for record in records:
        if record.note:
            by_reason.setdefault(record.note, []).append(record.name)
    if not by_reason:
        return ()
    parts = "; ".join(f"{some_of(names)} ({reason})" for reason, names in by_reason.items())
    return (Notice("left-out", f"Left out of the fit: {parts}."),)


def stated_measure(specimens: "Specimens", *quantities: str) -> None:
    """Refuse a column that may be an amplitude or a range: the two differ by a factor of 2."""
    for name in quantities:
        if specimens.has(name) and not specimens.has(f"{name}_amplitude"):
            raise InputError(
                "it does not say whether it holds amplitudes or ranges. State it with --measure, "
                f"or with --column {name}_amplitude=HEADER or {name}_range=HEADER.",
                file=specimens.source.file,
                column=specimens.column(name).header,
            )


def unstated(level: "Level") -> tuple[Notice, ...]:
    """What the file leaves open about its level. The fit stands, but cannot be published."""
    gaps = {}
    if level.measure is None:
        gaps["whether it is an amplitude, a range or a maximum"] = "--measure"
    if level.unit is None:
        gaps["its unit"] = f"--unit {level.quantity}=UNIT"
    message = (
        f"The file leaves this unstated about the {level.role.replace('_', ' ')}: "
        f"{', and '.join(gaps)}. The result cannot be published or used in an assessment without "
        f"it. State it with {' and '.join(gaps.values())}."
    )
    return (Notice("unstated", message),) if gaps else ()


def unstated_stress(specimens: "Specimens") -> tuple[Notice, ...]:
    """Why constants in MPa cannot be published, if the file gives its stresses no unit."""
    roles = (role for role in ("stress_amplitude", "stress_max") if specimens.has(role))
    if all(specimens.column(role).unit for role in roles):
        return ()
    message = (
        "The stresses have no unit, and are taken as MPa. State it with --unit stress=MPa "
        '(in a recipe: unit = { stress = "MPa" }, under [read]).'
    )
    return (Notice("unstated", message),)
