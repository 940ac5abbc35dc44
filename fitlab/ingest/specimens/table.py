"""The specimen table: one row for each test, in MPa, mm, N, cycles and strain as a fraction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fitlab.arrays import Bools, Floats, Ints
from fitlab.errors import InputError, suggestion
from fitlab.ingest.cells.grid import place
from fitlab.ingest.cells.raw_table import matching
from fitlab.ingest.notation.headers import Heading, split_header
from fitlab.ingest.notation.numbers import cell_text, is_number
from fitlab.ingest.notation.roles import LOADS, ROLES, family, meaning_of
from fitlab.ingest.reading import Loaded, Measure
from fitlab.ingest.specimens.detect.assign import tie_message
from fitlab.ingest.specimens.detect.titles import SECTION
from fitlab.summary import Cell, Listing, Notice, Result, Source, Summary, rounded

__all__ = ["FILE", "QUANTITIES", "SUFFIXES", "Column", "Level", "Loaded", "Measure", "Specimens"]

FILE = "file"
"""The column that names each test's file, where there are several."""
SUFFIXES: dict[Measure, str] = {"amplitude": "_amplitude", "range": "_range", "maximum": "_max"}
QUANTITIES: tuple[Loaded, ...] = get_args(Loaded)

# How far a condition may wander within one series: (absolute, as a share).
_CONDITIONS = {
    "stress_ratio": (0.05, 0.1),
    "strain_ratio": (0.05, 0.1),
    "temperature": (10.0, 0.01),
    "kt": (0.0, 0.02),
    SECTION: (0.0, 0.0),
}
_SHOWN_COLUMNS = 30
_LISTED_ROWS = 2000


@dataclass(frozen=True)
class Column:
    """One column of the frame.

    `name` is its role if it has one, else its header. `unit` is that of the stored values, and
    None if the file left it unstated; they are the file's, in `given_unit`, times `factor`.
    `header` is None for a column that is `derived_from` others.
    """

    name: str
    header: str | None
    role: str | None = None
    unit: str | None = None
    given_unit: str | None = None
    factor: float = 1.0
    derived_from: tuple[str, ...] = ()


@dataclass(frozen=True)
class Level:
    """The load level of each test, as an S-N fit takes it. None means unstated."""

    values: Floats
    role: str
    quantity: Loaded
    measure: Measure | None
    unit: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Specimens(Result):
    """Tidy test records. The index of `frame` is the source row, as Excel numbers it.

    Whatever follows from the file's columns is present: `cycles` beside `reversals`, and
    amplitude, range, maximum, minimum, mean and ratio from any sufficient pair. A level of
    unstated measure has the role `stress` or `strain`. `runout` is boolean. `notes` say how
    the file was read, and `undecided` has the headers that tie for a role.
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
            f"{file}row {row}" if pd.isna(name) else _label(name)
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
        if name in self.undecided:
            raise self._error(tie_message(name, self.undecided[name]))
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
        raise self._error(
            f"no column was recognised as {name}. Name it with --column {name}=HEADER. "
            f"{self._headers()}"
        )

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

    def take(self, keep: Bools) -> "Specimens":
        return replace(self, frame=self.frame[keep])

    def groups(self, header: str) -> dict[str, "Specimens"]:
        """One table for each value of a column, in the file's order and the file's unit."""
        column = self.column(header)
        series = self.frame[column.name]
        if column.factor != 1 and header != column.role:
            series = series / column.factor
        labels = ["(empty)" if pd.isna(value) else _label(value) for value in series.tolist()]
        spelled: dict[str, str] = {}
        keys = np.array([spelled.setdefault(label.casefold(), label) for label in labels], object)
        grouped = self.frame.groupby(keys, sort=False)
        return {str(key): replace(self, frame=frame) for key, frame in grouped}

    def level(self) -> Level:
        """The level that `--measure` chose, or else the one that the file itself gives.

        Stress comes before strain, unless `--column` named a strain and no stress.
        """
        named = [role for role, header in self.source.options.get("column", {}).items() if header]
        families = {family(role) for role in named}
        if any(self.has(role) and "area" in self.column(role).derived_from for role in LOADS):
            families.discard("force")
        for quantity in sorted(QUANTITIES, key=lambda quantity: quantity not in families):
            if found := self._level_of(quantity, named):
                role, measure = found
                return Level(self.values(role), role, quantity, measure, self.column(role).unit)
        raise self._no_level()

    def _level_of(self, quantity: str, named: Sequence[str]) -> tuple[str, Measure | None] | None:
        roles: dict[str, Measure | None] = {quantity + end: m for m, end in SUFFIXES.items()}
        roles[quantity] = None
        for role in roles:
            if role in self.undecided and not any(map(self.has, roles)):
                self.column(role)
        present = [role for role in roles if self.has(role)]
        if not present:
            return None
        if measure := self.source.options.get("measure"):
            if (role := quantity + SUFFIXES[measure]) not in present:
                raise self._error(
                    f"--measure {measure}: it does not follow from {present[0]} alone. Add a "
                    "column with the stress ratio, the mean or the minimum."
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

    def _no_level(self) -> InputError:
        forces = [c for c in self.columns if c.role and family(c.role) == "force" and c.header]
        if not forces:
            return self._error(
                "no column was recognised as a stress or a strain. Name it, as in "
                f"--column stress_amplitude=HEADER. {self._headers()}"
            )
        force, role = forces[0], str(forces[0].role)
        if self.has("area") and self.column("area").unit and not force.unit:
            return self._error("it has no unit. Give one, as in --unit force=kN.", force)
        stress = role.replace("force", "stress")
        return self._error(
            "a force needs an area to give a stress. Add a column such as Area (mm2) or "
            f'Diameter (mm), or fit the force as it stands with --column "{stress}={force.header}" '
            f"--unit {stress}=unstated.",
            force,
        )

    def mixed_conditions(
        self, expected: tuple[str, ...] = (), *, by: bool = True
    ) -> tuple[Notice, ...]:
        """Warn of several stress ratios, temperatures or Kt, but not of the roles `expected`.

        `by` says whether the command has --by, to offer as a remedy.
        """
        notices = []
        for column in self.columns:
            key = column.role or column.name
            if key not in _CONDITIONS or key in expected:
                continue
            series = self.frame[column.name].dropna()
            if _varies(series, *_CONDITIONS[key]) and not self._is_incidental(column):
                name = column.header or column.name
                found = list(dict.fromkeys(_shown(value) for value in series.tolist()))
                more = ", ..." if len(found) > 5 else ""
                flag = name if name.replace("_", "").isalnum() else f'"{name}"'
                remedy = f"Part them with --by {flag}, or choose" if by else "Choose"
                message = (
                    f'The tests differ in "{name}" ({", ".join(found[:5])}{more}) and were taken '
                    f"together. {remedy} some with --where."
                )
                notices.append(Notice("mixed-conditions", message))
        return tuple(notices)

    def open_questions(self) -> tuple[Notice, ...]:
        """What the file leaves unstated, which a fit can do without but a library cannot."""
        asked = []
        for column in self.columns:
            role = column.role or ""
            if role in QUANTITIES:
                asked.append(
                    f'whether "{column.header}" is an amplitude, a range or a maximum (--measure)'
                )
            if role in LOADS and not column.unit and not column.derived_from:
                asked.append(f'the unit of "{column.header}" (--unit {role}=UNIT)')
        return (
            (Notice("unstated", f"The file does not state {', nor '.join(asked)}."),)
            if asked
            else ()
        )

    def _is_incidental(self, column: Column) -> bool:
        """A derived stress ratio moves in a series at one mean stress, and under strain control."""
        if column.role != "stress_ratio" or not column.derived_from:
            return False
        held = (r for r in ("stress_mean", "stress_min") if r in column.derived_from)
        if any(not _varies(self.frame[role].dropna(), 0.0, 0.02) for role in held):
            return True
        strained = self.has("strain_amplitude") or self.has("strain")
        return strained and not _varies(self.frame[column.name].dropna(), 0.4, 0.0)

    def _error(self, text: str, column: Column | None = None, row: Any = None) -> InputError:
        header = column.header if column else None
        return InputError(text, file=place(self.source), row=row, column=header)

    def _headers(self) -> str:
        headers = [f'"{column.header}"' for column in self.columns if column.header]
        return f"The headers are {', '.join(headers[:20])}{', ...' if len(headers) > 20 else '.'}"

    def summary(self) -> Summary:
        count, runouts = len(self), int(self.runout.sum())
        answer = f"{count:,} specimen{'s' * (count != 1)}"
        if self.has("outcome"):
            answer += f", with {runouts or 'no'} runout{'s' * (runouts != 1)}"
        sheet = [f'sheet "{self.source.sheet}"'] if self.source.sheet else []
        answer += f". Read as {', '.join([self.format, *sheet, *self.notes])}."
        given = sorted((c for c in self.columns if not c.derived_from), key=lambda c: not c.role)
        derived = [column.name for column in self.columns if column.derived_from]
        note = f"And {len(given) - _SHOWN_COLUMNS} more. " if len(given) > _SHOWN_COLUMNS else ""
        note += f"Derived from these: {', '.join(derived)}." if derived else ""
        heads = ("Header", "Role", "Unit", "Min", "Max", "Missing")
        listing = Listing("Columns", heads, list(map(self._line, given[:_SHOWN_COLUMNS])), note)
        return Summary(
            f"Specimens in {self.source.file}",
            answer,
            [listing],
            self.warnings,
            records=self._records(),
            sources=[self.source],
        )

    def _line(self, column: Column) -> list[Cell]:
        facts = self._facts(column)
        header = column.header or column.name
        unit = column.unit or ("unstated" if ROLES.get(column.role or "") else None)
        if column.factor != 1:
            unit = f"{column.given_unit} to {unit}"
        short = header if len(header) <= 30 else f"{header[:28]}.."
        ends = [
            int(x) if x and x % 1 == 0 and abs(x) < 1e12 else x
            for x in (facts["min"], facts["max"])
        ]
        return [short, column.role, unit, *ends, facts["missing"]]

    def _records(self) -> Listing:
        shown = [c for c in self.columns if c.role and (not c.derived_from or c.name == "runout")]
        part = self.frame[[column.name for column in shown]].head(_LISTED_ROWS)
        rows = [[None if pd.isna(cell) else cell for cell in row] for row in part.itertuples()]
        heads = [
            f"{c.name} ({c.unit})" if c.unit not in (None, "cycles") else c.name for c in shown
        ]
        return Listing("Specimens", ("Row", *heads), rows, digits=6)

    def _facts(self, column: Column) -> dict[str, Any]:
        series = self.frame[column.name]
        numbers = series.to_numpy() if series.dtype.kind in "iuf" else np.zeros(0)
        finite = numbers[np.isfinite(numbers)]
        return {
            "name": column.header or column.name,
            "stored_as": column.name,
            "role": column.role,
            "unit": column.unit,
            "given_unit": column.given_unit,
            "derived_from": column.derived_from,
            "min": float(finite.min()) if len(finite) else None,
            "max": float(finite.max()) if len(finite) else None,
            "missing": int(series.isna().sum()),
        }

    def _json(self) -> Mapping[str, Any]:
        return {
            "kind": "specimens",
            "format": self.format,
            "rows": len(self),
            "runouts": int(self.runout.sum()),
            "columns": [self._facts(column) for column in self.columns],
            "source": self.source,
        }


def _label(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return cell_text(float(f"{value:.12g}") + 0.0) if isinstance(value, float) else str(value)


def _shown(value: object) -> str:
    return rounded(value, 3) if isinstance(value, float) and np.isfinite(value) else _label(value)


def _varies(series: "pd.Series[Any]", absolute: float, share: float) -> bool:
    if series.dtype.kind not in "iuf":
        return len({str(text).casefold() for text in series}) > 1
    if series.nunique() < 2:
        return False
    low, high = float(series.min()), float(series.max())
    return high - low > max(absolute, share * min(abs(low), abs(high)))
