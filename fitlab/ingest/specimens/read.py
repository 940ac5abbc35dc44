"""From any source to specimens: open it, let `detect` complete the reading, and carry that out."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, TypeAlias, Unpack, cast, runtime_checkable

import pandas as pd

from fitlab.errors import InputError, suggestion
from fitlab.files import PathLike
from fitlab.ingest.cells.grid import Grid, explained_by, grids_of, place, read_whole
from fitlab.ingest.cells.limits import MAX_SPECIMEN_ROWS, check_limit
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.cells.separators import separator_option
from fitlab.ingest.cells.workbook import workbook_format
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.roles import LIVES
from fitlab.ingest.reading import OF_THE_EXTENT, OF_THE_FILE, Reading, checked_reading, in_order
from fitlab.ingest.specimens.column import FILE
from fitlab.ingest.specimens.detect.checks import doubts, duplicates
from fitlab.ingest.specimens.detect.complete import Completion
from fitlab.ingest.specimens.detect.extent import find_table
from fitlab.ingest.specimens.detect.levels import lives_side_by_side
from fitlab.ingest.specimens.frames import already_tidy, table_of_frame, table_of_specimens
from fitlab.ingest.specimens.parquet import MAGIC, read_parquet
from fitlab.ingest.specimens.questions import all_open, merged, refusal
from fitlab.ingest.specimens.reader.arrangements import life_columns, stacked
from fitlab.ingest.specimens.reader.columns import by_role
from fitlab.ingest.specimens.reader.tidy import tidy
from fitlab.ingest.specimens.several import file_labels, joined_tables
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import checked_options, flag
from fitlab.summary import Source


@runtime_checkable
class HasSpecimens(Protocol):
    """A result that can feed a fit, such as that of reducing gauge readings."""

    def to_specimens(self) -> Specimens: ...


OneSource: TypeAlias = PathLike | pd.DataFrame | Specimens | HasSpecimens
SpecimenSource: TypeAlias = OneSource | Sequence[OneSource]


@checked_options
def read_specimens(source: SpecimenSource, **reading: Unpack[Reading]) -> Specimens:
    """Read test results from CSV, text, xlsx, xls, ods, JSON, Parquet or a DataFrame.

    What the options leave open is worked out from the headers and the values. The result's
    `reading` holds all that was settled, and reads the same table again with no guess.

    Parameters
    ----------
    source : path, pandas.DataFrame, Specimens, or a list of them
        The tests. Several sources become one table, with a column `file`. A DataFrame's columns
        that are named as roles (`stress_amplitude`, `cycles`, `runout`) are in MPa, cycles and
        strain as a fraction; other headers are read as those of a file are.

    Returns
    -------
    Specimens
        A row for each test, in MPa, mm, N, N m, cycles and strain as a fraction.

    Raises
    ------
    InputError
        Listing all that is open. Its `answer` holds options that read the table, if any do.

    Examples
    --------
    >>> import pandas as pd
    >>> tests = read_specimens(pd.DataFrame({"Sa (ksi)": [50, 30], "N": ["41200", ">1e7"]}))
    >>> tests.values("stress_amplitude").round(1).tolist(), tests.runout.tolist()
    ([344.7, 206.8], [False, True])
    """
    options = checked_reading(reading)
    if isinstance(source, list | tuple) and len(source) > 1:
        return _read_several(source, options)
    if isinstance(source, list | tuple) and source:
        source = source[0]
    if isinstance(source, pd.DataFrame) and not options and (quick := already_tidy(source)):
        return quick
    return Opened.of(source, options).specimens(options)


@dataclass
class Attempt:
    """How far a reading got: to a table, to its specimens, or to an error."""

    reading: Mapping[str, Any]
    table: RawTable | None = None
    specimens: Specimens | None = None
    error: InputError | None = None

    @property
    def open(self) -> list[InputError]:
        """What stops the reading, or else a fit of what was read."""
        return [self.error] if self.error else self.specimens.lacks() if self.specimens else []


@dataclass
class Opened:
    """A source as the `grids` of a file, or as a table that is `given`. It can be read many times.

    One of `several` sources need not hold every specimen that is to be excluded.
    """

    grids: Sequence[Grid] = ()
    given: RawTable | Specimens | None = None
    several: bool = False
    _tables: dict[str, RawTable] = field(default_factory=dict)

    @classmethod
    def of(cls, source: object, options: Reading) -> "Opened":
        if isinstance(source, pd.DataFrame):
            return cls(given=table_of_frame(source, Source("table"), "table", base_units=True))
        if isinstance(source, Specimens):
            return cls(given=source)
        if isinstance(source, HasSpecimens):
            return cls(given=source.to_specimens())
        if not isinstance(source, str | os.PathLike):
            kind = "an empty list" if source in ([], ()) else f"a {type(source).__name__}"
            raise InputError(f"Specimens are read from a path or a pandas DataFrame, not {kind}.")
        data, name = read_whole(source), Path(source).name
        if data.startswith(MAGIC):
            return cls(given=read_parquet(data, name))
        return cls(_grids(data, name, options))

    def table(self, options: Reading) -> RawTable | Specimens:
        """The table that the options point at, or that is found."""
        if self.given is None:
            grids = [g for g in self.grids if g.source.sheet == options.get("sheet")] or self.grids
            key = repr([options.get(name) for name in ("sheet", "column", *OF_THE_EXTENT)])
            if key not in self._tables:
                self._tables[key] = find_table(grids, options)
            return self._tables[key].copy()
        pinned = self.given.reading if isinstance(self.given, Specimens) else {}
        for name in OF_THE_EXTENT:
            if options.get(name) not in (None, "rows", "levels", pinned.get(name)):
                problem = f"its columns are settled already, so {flag(name)} does not apply."
                raise InputError(problem, file=self.given.source.file)
        return self.given if isinstance(self.given, Specimens) else self.given.copy()

    def attempt(self, options: Reading) -> Attempt:
        """Read as far as the options and the file allow."""
        done = Attempt(options)
        try:
            with explained_by(self.grids):
                opened = self.table(options)
                if isinstance(opened, Specimens):
                    found = _again(opened, options, done)
                else:
                    done.table = opened
                    opened.source = replace(opened.source, options=dict(options))
                    found = _read(opened, options, done, tests=True)
                done.reading = found.reading
                if not self.several:
                    _check_excluded(options, [found])
                    found = _with_duplicates(found)
                done.specimens = found
        except InputError as error:
            done.error = error
        return done

    def all_open(
        self, attempt: Attempt, options: Reading
    ) -> tuple[list[InputError], dict[str, Any] | None]:
        """All that stops this attempt, and further options with which nothing does."""
        return all_open(attempt.open, options, lambda more: self.attempt(more).open)

    def specimens(self, options: Reading) -> Specimens:
        attempt = self.attempt(options)
        if attempt.specimens is None:
            raise refusal(*self.all_open(attempt, options))
        return attempt.specimens


def open_table(source: object, options: Reading) -> RawTable | Specimens:
    """The table in a source, for a job that gives some of its columns a meaning of its own."""
    opened = Opened.of(source, options)
    with explained_by(opened.grids):
        return opened.table(options)


def tidy_table(table: RawTable, options: Reading) -> Specimens:
    """The rows of an opened table, whose load and life are not looked for by their values."""
    table.source = replace(table.source, options=dict(options))
    found = _read(table, options, Attempt(options), tests=False)
    _check_excluded(options, [found])
    return found


def _grids(data: bytes, name: str, options: Reading) -> list[Grid]:
    """Whole sheets, since titles and notes stand outside the cells of a table."""
    sheet, encoding, cells = options.get("sheet"), options.get("encoding"), options.get("cells")
    separator = options.get("separator")
    if cells and not separator and not workbook_format(data, name):
        sign = grids_of(data, name, sheet, encoding, None, cells)[0].separator
        separator = separator_option(sign) if sign else None
    with suppress(*([InputError] if cells else [])):
        grids = grids_of(data, name, sheet, encoding, separator)
        if not cells or any(not grid.within(CellRange.parse(cells)).is_empty for grid in grids):
            return grids
    return grids_of(data, name, sheet, encoding, separator, cells)


def _read(table: RawTable, options: Reading, done: Attempt, tests: bool) -> Specimens:
    if tests:
        check_limit(len(table.rows), MAX_SPECIMEN_ROWS, "rows of tests", place(table.source))
    table, options, span = _one_test_to_a_row(table, options) if tests else (table, options, {})
    completion = Completion(table, options, tests)
    done.table, done.reading = table, completion.reading
    found = tidy(table, completion.run())
    undecided = {**completion.undecided, **found.undecided}
    found = replace(found, undecided={r: tie for r, tie in undecided.items() if not found.has(r)})
    warnings = (*found.warnings, *doubts(table, found, options))
    reading = merged(found.reading, {**span, **found.level_options()})
    return replace(found, warnings=tuple(dict.fromkeys(warnings)), reading=in_order(reading))


def _one_test_to_a_row(
    table: RawTable, options: Reading
) -> tuple[RawTable, Reading, dict[str, Any]]:
    """Lives that stand side by side are stacked. The reading names the span of their columns."""
    columns, stated = by_role(options.get("column"), "--column"), options.get("arrangement")
    role = next((role for role in LIVES if columns.get(role)), None)
    if role and (stated == "levels" or (":" in columns[role] and not table.find(columns[role]))):
        group = life_columns(table, columns[role])
    elif role or stated == "rows" or (options.get("no_guess") and not stated):
        group = []
    else:
        group = lives_side_by_side(table, surely=stated == "levels")
    if not group:
        if stated == "levels":
            raise table.error("name the columns of the lives, as in --column cycles=B:D.")
        return table, options, {}
    table, role = stacked(table, group), role or str(group[0].meaning.role)
    if table.extent.get("arrangement", "rows") == "rows":
        table.extent = {**table.extent, "arrangement": "levels"}
    first = next(column for column in table.columns if column.heading is group[0].heading)
    named = cast(Reading, merged(options, {"column": {role: table.name_of(first)}}))
    return table, named, {"column": {role: f"{group[0].letter}:{group[-1].letter}"}}


def _again(specimens: Specimens, options: Reading, done: Attempt) -> Specimens:
    """Apply further options to a table. Those that it was read with are not applied twice."""
    before, pinned = specimens.source.options, merged(specimens.reading, specimens.source.options)
    fresh: dict[str, Any] = {}
    for key, value in options.items():
        if isinstance(value, dict):
            value = {k: v for k, v in value.items() if pinned.get(key, {}).get(k) != v}
        elif isinstance(value, list):
            value = [item for item in value if item not in pinned.get(key, ())]
        known = value in ({}, [], before.get(key) if key == "measure" else pinned.get(key))
        if not known and key not in (*OF_THE_FILE, *OF_THE_EXTENT, "no_guess"):
            fresh[key] = value
    if not fresh:
        return specimens
    if (
        "runout_value" in fresh
        and specimens.has("outcome")
        and "outcome" not in fresh.get("column", {})
    ):
        raise InputError(
            "its outcomes are already read. Give --runout-value with the original file.",
            file=specimens.source.file,
        )
    lists = {k: [*before.get(k, ()), *v] for k, v in fresh.items() if isinstance(v, list)}
    total = merged(before, fresh | lists)
    table = table_of_specimens(specimens)
    table.source = replace(table.source, options=total)
    carried = {key: total[key] for key in ("measure", "quantity", "runout_life") if key in total}
    if (
        "runout_at" not in total
        and specimens.has("outcome")
        and specimens.column("outcome").derived_from
    ):
        carried.setdefault("runout_life", pinned.get("runout_life", []))
    if "column" not in fresh and "quantity" in pinned:
        carried.setdefault("quantity", pinned["quantity"])
    found = _read(table, in_order(fresh | carried), done, tests=False)
    added = merged(pinned, {k: v for k, v in (fresh | lists).items() if k != "exclude"})
    added = merged(added, {k: v for k, v in found.reading.items() if k in ("exclude", "quantity")})
    return replace(
        found,
        undecided={
            r: tie
            for r, tie in (dict(specimens.undecided) | dict(found.undecided)).items()
            if not found.has(r)
        },
        filtered_out=specimens.filtered_out + found.filtered_out,
        further_sources=specimens.further_sources,
        reading=in_order(added),
    )


def _read_several(sources: Sequence[OneSource], options: Reading) -> Specimens:
    """Each source is read with the options; a name to exclude may start with that of its file."""
    labels = file_labels([str(s) if isinstance(s, str | os.PathLike) else "table" for s in sources])
    conditions = [Condition.parse(text) for text in options.get("where") or ()]
    tables: dict[str, Specimens] = {}
    for label, source in zip(labels, sources, strict=True):
        if all(c.on_cells([label])[0] for c in conditions if c.header == FILE):
            exclude = {
                k.removeprefix(f"{label} "): v for k, v in (options.get("exclude") or {}).items()
            }
            where = [condition.text for condition in conditions if condition.header != FILE]
            own = in_order({**options, "exclude": exclude, "where": where})
            try:
                tables[label] = replace(Opened.of(source, own), several=True).specimens(own)
            except InputError as error:
                error.flags = () if "exclude" in error.answer else error.flags
                raise
    if not tables:
        raise InputError(f"--where leaves none of the files. {suggestion('', labels)}")
    for name in options.get("exclude") or {}:
        holding = [label for label, t in tables.items() if name in (t.reading.get("exclude") or {})]
        if len(holding) > 1:
            raise InputError(
                f'--exclude: {" and ".join(holding[:4])} each have "{name}". Write the file before '
                f'it, as in --exclude "{holding[0]} {name}=REASON".'
            )
    _check_excluded(options, list(tables.values()), list(tables))
    return _with_duplicates(joined_tables(tables))


def _check_excluded(
    options: Reading, tables: Sequence[Specimens], labels: Sequence[str] = ()
) -> None:
    met = {name for table in tables for name in table.reading.get("exclude") or {}}
    for label, table in zip(labels, tables, strict=False):
        met |= {f"{label} {name}" for name in table.reading.get("exclude") or {}}
    for name in (name for name in options.get("exclude") or {} if name not in met):
        hint = suggestion(name, [each for table in tables for each in table.names[:2000]])
        file = None if labels else place(tables[0].source)
        raise InputError(f'--exclude: no specimen is called "{name}". {hint}', file=file)


def _with_duplicates(found: Specimens) -> Specimens:
    others = tuple(notice for notice in found.warnings if notice.code != "duplicate-specimens")
    warnings = (*others, *duplicates(found))
    return found if warnings == found.warnings else replace(found, warnings=warnings)
