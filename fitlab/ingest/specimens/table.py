"""The specimen table: one row for each test, in MPa, mm, N, cycles and strain as a fraction."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fitlab.arrays import Bools, Floats, Ints
from fitlab.errors import InputError, suggestion
from fitlab.ingest.cells.grid import place
from fitlab.ingest.cells.raw_table import matching
from fitlab.ingest.notation.headers import Heading, split_header
from fitlab.ingest.notation.numbers import is_number
from fitlab.ingest.notation.roles import LOADS, ROLES, family, meaning_of
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.ingest.reading import Loaded, Measure, Reading
from fitlab.ingest.specimens import pooling, view
from fitlab.ingest.specimens.column import (
    FILE,
    QUANTITIES,
    SECTION,
    SUFFIXES,
    Column,
    Level,
    label,
    tie_message,
)
from fitlab.ingest.specimens.questions import merged, refusal
from fitlab.summary import Listing, Notice, Result, Source, Summary

__all__ = ["QUANTITIES", "SUFFIXES", "Column", "Level", "Loaded", "Measure", "Specimens"]

STATIC = "static test"
"""Why a tensile test that stands among fatigue tests is excluded."""


@dataclass(frozen=True, eq=False, repr=False)
class Specimens(Result):
    """Tidy test records, in MPa, mm, N, N m, cycles and strain as a fraction.

    Whatever follows from the file's columns is present: `cycles` beside `reversals`, and
    amplitude, range, maximum, minimum, mean and ratio from any sufficient pair. A level of
    unstated measure has a role such as `stress` or `force`.

    Attributes
    ----------
    frame : pandas.DataFrame
        A row for each test, indexed by its row in the source as Excel numbers it. `runout` is
        boolean; `excluded`, if any test is, holds the reason.
    columns : tuple of Column
        Each column's header, role and unit.
    source : Source
        The file, and the options that were given for it. `sources` has one for each file.
    reading : dict
        All that was settled about the file. As keywords, it reads the same table with no guess.
    filtered_out : int
        How many rows `where` removed.
    format, notes : str, tuple of str
        The kind of file, and how it was read.
    undecided : dict
        The headers that could have a role, and were not given it. Where one could not be read,
        `faults` says why. Asking for such a role raises that.

    Examples
    --------
    >>> import fitlab
    >>> tests = fitlab.read_specimens("raw_data/sppv235-smooth/tests.csv")
    >>> tests.level().role, tests.level().unit
    ('stress_amplitude', 'MPa')
    """

    frame: pd.DataFrame
    columns: tuple[Column, ...]
    source: Source
    warnings: tuple[Notice, ...] = ()
    format: str = "table"
    notes: tuple[str, ...] = ()
    undecided: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    faults: Mapping[str, str] = field(default_factory=dict)
    filtered_out: int = 0
    further_sources: tuple[Source, ...] = ()
    reading: Reading = field(default_factory=Reading)
    first_rows: Listing | None = None

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def rows(self) -> Ints:
        return self.frame.index.to_numpy(dtype=np.int64)

    @property
    def sources(self) -> tuple[Source, ...]:
        """One for each file. `source` is the first."""
        return (self.source, *self.further_sources)

    @property
    def excluded(self) -> NDArray[np.object_]:
        """Why each test is left out of fits, or "" if it is not."""
        if not self.has("excluded"):
            return np.full(len(self), "", dtype=object)
        return self.frame["excluded"].to_numpy(dtype=object, na_value="")

    @property
    def names(self) -> list[str]:
        """Each specimen's name, or its row where it has none."""
        given = self.frame["specimen"].tolist() if self.has("specimen") else [None] * len(self)
        files = (self.frame[FILE] + " ").tolist() if self.further_sources else [""] * len(self)
        return [
            f"{file}row {row}" if pd.isna(name) else label(name)
            for name, row, file in zip(given, self.rows, files, strict=True)
        ]

    @property
    def runout(self) -> Bools:
        if not self.has("outcome"):
            return np.zeros(len(self), dtype=np.bool_)
        return self.frame["runout"].to_numpy(dtype=np.bool_)

    def has(self, role: str) -> bool:
        wanted = ("outcome", "runout") if role in ("outcome", "runout") else (role,)
        return any(column.role in wanted for column in self.columns)

    def column(self, name: str) -> Column:
        """The column with this role, or this header; its unit and letter case may be left out."""
        for column in self.columns:
            if column.role and name in (column.role, column.name):
                return column
        self._refuse_undecided(name)
        headers = [column.header or column.name for column in self.columns]
        found = matching(name, [(text, split_header(text)[0], "") for text in headers])
        if len(found) == 1:
            return self.columns[found[0]]
        if name not in ROLES:
            raise self._error(f'there is no column "{name}". {suggestion(name, headers)}')
        for column in self.columns:
            meant = meaning_of(Heading(0, column.name, *split_header(column.name))).role == name
            if meant and self.frame[column.name].isna().all():
                raise self._error("the column is empty.", column)
        if name == "cycles":
            raise self._refusal(self.lacks(life=True))
        raise self._error(
            f"no column was recognised as {name}. Name it with --column {name}=HEADER. "
            f"{self._headers()}"
        )

    def _refuse_undecided(self, name: str) -> None:
        """A load is also open if another of its kind is, from which it would have followed."""
        for role, headers in self.undecided.items():
            if role == name or (name in LOADS and family(role) == family(name)):
                if role in self.faults:
                    raise InputError(self.faults[role])
                raise self._error(tie_message(role, headers))

    def values(self, name: str) -> Floats:
        """A numeric column by role or header, with NaN where a test has no value."""
        column = self.column(name)
        series = self.frame[column.name]
        if name in ROLES and column.role is None:
            if series.isna().all():
                raise self._error("the column is empty.", column)
            raise self._error(
                f"it was not read as {name}. Write one number in each cell, or choose the column "
                f"with --column {name}=HEADER.",
                column,
            )
        if series.dtype.kind in "biuf":
            return np.array(series.to_numpy(dtype=np.float64, na_value=np.nan))
        texts = series.dropna()
        odd = [(row, text) for row, text in zip(texts.index, texts, strict=True)]
        row, text = next((item for item in odd if not is_number(str(item[1]))), (None, None))
        if texts.empty:
            return np.full(len(self), np.nan)
        if row is None:
            raise self._error("its numbers can be read in two ways. Give --decimal.", column)
        cause = f'"{text}" is not a number'
        raise self._error(f"{cause}. Correct it, or leave such rows out with --where.", column, row)

    def restored(self) -> "Specimens":
        """The table with the user's exclusions undone. Static tests stay out."""
        if not self.has("excluded"):
            return self
        reasons = self.frame["excluded"]
        kept = reasons.where(reasons.isin([STATIC]))
        return replace(self, frame=self.frame.assign(excluded=kept))

    def take(self, keep: Bools) -> "Specimens":
        return replace(self, frame=self.frame[keep])

    def groups(self, header: str) -> dict[str, "Specimens"]:
        """One table for each value of a column, in the file's order and the file's unit."""
        column = self.column(header)
        series = self.frame[column.name]
        if column.factor != 1 and header != column.role:
            series = series / column.factor
        names = ["(empty)" if pd.isna(value) else label(value) for value in series.tolist()]
        spelled: dict[str, str] = {}
        keys = np.array([spelled.setdefault(name.casefold(), name) for name in names], object)
        grouped = self.frame.groupby(keys, sort=False)
        return {str(key): replace(self, frame=frame) for key, frame in grouped}

    def level(self) -> Level:
        """The level that `quantity` and `measure` choose, or else the one that the file gives.

        Stress comes before strain, shear, force and torque, unless `column` named one of those.
        """
        if found := self._level(self.source.options):
            role, quantity, measure = found
            return Level(self.values(role), role, quantity, measure, self.column(role).unit)
        raise self._refusal(self.lacks())

    def level_options(self) -> dict[str, Any]:
        """The `measure` that keeps the level as it is, once a reading names every column."""
        with suppress(InputError):
            own = self._level(self.source.options)
            usual = self._level({"measure": self.source.options.get("measure")})
            return {"measure": own[2]} if own and own != usual else {}
        return {}

    def _level(self, options: Mapping[str, Any]) -> tuple[str, Loaded, Measure | None] | None:
        named = [role for role, header in options.get("column", {}).items() if header]
        families = {family(role) for role in named if not self.reading}
        chosen = self.reading.get("quantity")
        for quantity in [chosen] if chosen else sorted(QUANTITIES, key=lambda q: q not in families):
            if found := self._level_of(quantity, named, options.get("measure")):
                return found[0], quantity, found[1]
        return None

    def _level_of(
        self, quantity: str, named: Sequence[str], measure: Measure | None
    ) -> tuple[str, Measure | None] | None:
        roles: dict[str, Measure | None] = {quantity + end: m for m, end in SUFFIXES.items()}
        roles[quantity] = None
        present = [role for role in roles if self.has(role)]
        if not present:
            self._refuse_undecided(quantity)
            return None
        if measure:
            if (role := quantity + SUFFIXES[measure]) not in present:
                self._refuse_undecided("stress_ratio")
                raise self._error(
                    f"--measure {measure}: it does not follow from {present[0]} alone. Add a "
                    "column with the stress ratio, the mean or the minimum, or give --set "
                    "stress_ratio=R."
                )
            return role, measure
        given = [role for role in present if self._is_given(role)]
        best = next(iter([role for role in given if role in named] or given or present))
        if best.endswith("_max") and self._is_given(f"{quantity}_min"):
            best = present[0]
        return best, roles[best]

    def _is_given(self, role: str) -> bool:
        """Whether the file has this column, be it as a force."""
        if not self.has(role):
            return False
        origin = self.column(role).derived_from
        return not origin or "area" in origin

    def lacks(self, life: bool = False) -> list[InputError]:
        """What a fit needs and no column gives: a load, and an outcome or, if asked, a `life`."""
        free = [
            column.header
            for column in self.columns
            if column.header
            and not (column.role or column.unit)
            and self.frame[column.name].dtype.kind == "f"
        ]
        free = [header for header in free if not words_of(header).tags & {"never", "time"}]
        free = [header for header in free if not self._is_no_result(header)]
        free.sort(key=lambda header: -np.nan_to_num(self.frame.get(header, pd.Series(0)).max()))
        found: list[InputError] = []
        if not self.has("cycles") and (life or not (self.has("outcome") or self.has("kf"))):
            hint = " A staircase needs no lives: see `fit staircase`." * self.has("outcome")
            error = self._error(
                f"no column was recognised as cycles. Name it with --column cycles=HEADER.{hint}"
            )
            if "cycles" in self.undecided:
                free.insert(0, self.undecided["cycles"][0])
                error = self._error(tie_message("cycles", self.undecided["cycles"]))
            error.answer = {"column": {"cycles": free.pop(0)}} if free else {}
            found.append(error)
        loaded = any(
            self.has(role) or role in self.undecided
            for role in LOADS
            if role[-4:] not in ("_min", "mean")
        )
        if chosen := self.reading.get("quantity"):
            if not any(self.has(chosen + end) for end in ("", *SUFFIXES.values())):
                found.append(self._error(f"--quantity {chosen}: no column gives such a load."))
        elif not loaded and (found or not self.has("kf") or not life):
            error = self._error(
                "no column was recognised as a stress, a strain, a force or a torque. Name it, as "
                "in --column stress_amplitude=HEADER, or give --set stress_amplitude=VALUE."
            )
            error.answer = {"column": {"stress": free[0]}} if free else {}
            found.append(error)
        return found

    def _is_no_result(self, header: str) -> bool:
        """Whether a column numbers the rows, or counts one for each."""
        values = self.frame.get(header, pd.Series())
        return len(values) > 2 and bool((np.diff(values) == 1).all() or (values == 1).all())

    def _refusal(self, errors: Sequence[InputError]) -> InputError:
        errors = errors or [self._error("no column gives a load to fit.")]
        answers: dict[str, Any] = {}
        for error in errors:
            answers = merged(answers, error.answer)
        errors[-1].args = (f"{errors[-1]} {self._headers()}",)
        return refusal(errors, answers if all(error.answer for error in errors) else None)

    def mixed_conditions(
        self, expected: tuple[str, ...] = (), *, by: bool = True
    ) -> tuple[Notice, ...]:
        """Warn of several series: stress ratios, temperatures, Kt, or whatever splits the lives.

        The roles `expected` may differ. `by` says whether the command has --by, to offer it.
        """
        used = self.take(self.excluded == "")
        if not len(used):
            return ()
        stated = tuple(pooling.stated_differences(used.frame, self.columns, expected, by))
        explained = any(self.has(r) and used.frame[r].nunique() > 1 for r in expected if r in ROLES)
        return stated if stated or explained else used._split_lives(self.columns, by)

    def _split_lives(self, columns: Sequence[Column], by: bool) -> tuple[Notice, ...]:
        if all(
            column.role in LOADS or column.name in ("cycles", "reversals", "runout")
            for column in columns
        ):
            return ()
        try:
            levels, lives = np.abs(self.level().values), self.values("cycles")
        except InputError:
            return ()
        failed = (levels > 0) & (lives > 0) & ~self.runout & (self.excluded == "")
        if failed.sum() < 6:
            return ()
        return tuple(pooling.split_lives(self.frame[failed], columns, levels[failed], by))

    def unstated(self) -> Iterator[tuple[str | None, str]]:
        """Each header that lacks a measure or a unit, and what it lacks, with the option."""
        for column in self.columns:
            role, header = column.role or "", column.header
            if role in QUANTITIES and header:
                yield (
                    header,
                    f'whether "{header}" is an amplitude, a range or a maximum (--measure)',
                )
            if role in LOADS and not column.unit and not column.derived_from:
                yield header, f'the unit of "{header}" (--unit {role}=UNIT)'

    def open_questions(self) -> tuple[Notice, ...]:
        """What `ingest` adds to the warnings: what is unstated, and blocks that may be series."""
        asked = ", nor ".join(what for _, what in self.unstated())
        found = (Notice("unstated", f"The file does not state {asked}."),) if asked else ()
        return *found, *self._split_lives([c for c in self.columns if c.name == SECTION], True)

    def _error(self, text: str, column: Column | None = None, row: Any = None) -> InputError:
        header = column.header if column else None
        return InputError(text, file=place(self.source), row=row, column=header)

    def _headers(self) -> str:
        headers = [f'"{column.header}"' for column in self.columns if column.header]
        return f"The headers are {', '.join(headers[:20])}{', ...' if len(headers) > 20 else '.'}"

    def summary(self) -> Summary:
        runouts = int(self.runout.sum()) if self.has("outcome") else None
        answer = view.counted(
            len(self), runouts, int((self.excluded != "").sum()), self.filtered_out
        )
        sheet = [f'sheet "{self.source.sheet}"'] if self.source.sheet else []
        return Summary(
            f"Specimens in {', '.join(source.file for source in self.sources)}",
            f"{answer}. Read as {', '.join([self.format, *sheet, *self.notes])}.",
            [*filter(None, [self.first_rows]), view.column_listing(self.frame, self.columns)],
            self.warnings,
            records=view.specimen_listing(self.frame, self.columns),
            sources=self.sources,
        )

    def _json(self) -> Mapping[str, Any]:
        return {
            "kind": "specimens",
            "format": self.format,
            "rows": len(self),
            "runouts": int(self.runout.sum()),
            "excluded": int((self.excluded != "").sum()),
            "filtered_out": self.filtered_out,
            "columns": [view.facts(self.frame, column) for column in self.columns],
            "source": self.source,
            "reading": self.reading,
        }
