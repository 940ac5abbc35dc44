"""Values, tables and sources, free of any output format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, TypeAlias

from fitlab.summary.digits import rounded, supported_digits
from fitlab.summary.notices import Notice
from fitlab.summary.quantities import varying

Cell: TypeAlias = str | int | float | bool | None


@dataclass(frozen=True)
class Source:
    """Where records came from.

    Attributes
    ----------
    file : str
        The file's name without its folder. In a library, its path from the project.
    sha256 : str or None
        The hash of its content; None for data given in memory.
    sheet : str or None
        The sheet of a workbook.
    options : mapping
        The reading options that were given.
    """

    file: str
    sha256: str | None = None
    sheet: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Parameter:
    """An estimate with its uncertainty, in the stored units. What is unknown is None.

    Attributes
    ----------
    value, std_error : float or None
        The estimate and its standard error. A fixed value has no error.
    lower, upper : float or None
        The ends of its two-sided 95% interval.

    Examples
    --------
    >>> import fitlab
    >>> slope = fitlab.fit_sn("raw_data/astm-e739/tests.csv").parameters["slope"]
    >>> slope.lower < slope.value < slope.upper < 0
    True
    """

    value: float | None
    std_error: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Record:
    """One specimen as a fit saw it.

    Attributes
    ----------
    name : str
        Its name in the file, or else "row 12".
    row : int or None
        Its row in the file, counted as a spreadsheet does.
    status : {"failure", "runout", "used", "left-out"}
        What the fit made of it.
    values : mapping
        Its numbers by role, in the stored units.
    note : str
        Why it is left out.
    """

    name: str
    row: int | None
    status: Literal["failure", "runout", "used", "left-out"]
    values: Mapping[str, float | None] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Listing:
    """A titled table. Floats show `digits` significant figures, and integers show whole.

    A plain number has the unit of its `labelled` column; else that of its row's first cell; else,
    if no column has a unit, that of the title.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    digits: int | Sequence[int] = 4
    report_only: bool = False  # left out of the terminal, which has one screen

    def text_rows(self) -> list[list[str]]:
        """Every cell as it is displayed."""
        digits = [self.digits] * len(self.columns) if isinstance(self.digits, int) else self.digits
        return [[_text(*pair) for pair in zip(row, digits, strict=True)] for row in self.rows]

    def trimmed(self) -> "Listing":
        """Without what says nothing: a name that only repeats the row, and empty columns."""
        rows = [list(row) for row in self.rows]
        if "Row" in self.columns:
            at = list(self.columns).index("Row")
            rows = [[None if cell == f"row {row[at]}" else cell for cell in row] for row in rows]
        kept = [at for at in range(len(self.columns)) if not all(_blank(row[at]) for row in rows)]
        if kept == [0] and len(self.columns) > 1:
            kept = []  # the names of values, all of them unknown
        return replace(
            self,
            columns=[self.columns[at] for at in kept],
            rows=[[row[at] for at in kept] for row in rows if kept],
            digits=self.digits
            if isinstance(self.digits, int)
            else [self.digits[at] for at in kept],
        )

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so line up on the right."""
        texts = self.text_rows()
        return [
            any(_is_number(row[index]) for row in texts)
            and all(_is_number(row[index]) or row[index] in _NO_NUMBER for row in texts)
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Summary:
    """What a result says, in the order of a report.

    A terminal shows `answer`, `values`, `parameters`, `exclusions` and `warnings`.

    Attributes
    ----------
    title, answer : str
        What kind of result it is, and the result in a sentence or two.
    values : sequence of Listing
        The numbers that a designer came for.
    warnings : sequence of Notice
    parameters, diagnostics, records
        The estimates; the checks of the model; and every specimen, with its status last.
    method : str
        Paragraphs, with a blank line between them.
    equations : sequence of str
    sources, options
        The files, and the options as they were given, in the stored units.
    exclusions : sequence of Listing or str
        What was kept out of the result, and what that did to it.
    before_figure : int, optional
        How many of `values` stand before the main figure, if not all that fit the first page.
    """

    title: str
    answer: str
    values: Sequence[Listing] = ()
    warnings: Sequence[Notice] = ()
    parameters: Listing | None = None
    diagnostics: Sequence[Listing] = ()
    records: Listing | None = None
    method: str = ""
    equations: Sequence[str] = ()
    sources: Sequence[Source] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    exclusions: Sequence[Listing | str] = ()
    before_figure: int | None = None


@dataclass(frozen=True)
class Intercept:
    """Says that one parameter is A, and another B, in log10 N = A + B log10 S with S in `unit`.

    In another unit A moves by B times the logarithm of the factor. Its error and interval there
    take the `covariance` of the two estimates, and are left blank without it.
    """

    unit: str | None
    covariance: float | None = None
    name: str = "intercept"
    slope: str = "slope"

    def moved(self, parameters: Mapping[str, Parameter], factor: float) -> Parameter:
        """The intercept once S is multiplied by `factor`."""
        own, slope = parameters[self.name], parameters[self.slope]
        step = -math.log10(factor)
        if not step or own.value is None:
            return own
        if slope.value is None:
            return Parameter(None)
        value, error, stretch = own.value + step * slope.value, own.std_error, 1.0
        if slope.std_error:
            if self.covariance is None or not own.std_error:
                return Parameter(value)
            spread = step * slope.std_error**2
            error = math.sqrt(max(own.std_error**2 + step * (2 * self.covariance + spread), 0.0))
            # Exact for a t interval. A lopsided one has its shape from the slope's, and turns
            # over where the correlation with the slope does.
            turn = self.covariance * (self.covariance + spread)
            stretch = math.copysign(error / own.std_error, turn)
        ends = [
            None if end is None else value + stretch * (end - own.value)
            for end in (own.lower, own.upper)
        ]
        return Parameter(value, error, *(ends if stretch > 0 else ends[::-1]))


def parameter_listing(
    parameters: Mapping[str, Parameter],
    labels: Mapping[str, str] | None = None,
    note: str = "",
    *,
    intercept: Intercept | None = None,
    digits: int = 4,
) -> Listing:
    """Parameters with their intervals, each rounded to what its standard error supports.

    A value has at least `digits` figures: people recompute lives from the values, which a
    rounded exponent would throw far out. A parameter whose label is `labelled` has that unit.
    """
    rows: list[list[Cell]] = []
    for name, item in parameters.items():
        label = (labels or {}).get(name, name.replace("_", " "))
        if intercept and name == intercept.name:
            cell = partial(_intercept_cell, intercept, parameters)
            rows.append([label, *(varying(intercept.unit, partial(cell, at)) for at in range(4))])
        else:
            in_line = intercept and name in (intercept.slope, "fatigue_limit")
            rows.append([label, *_estimate_cells(item, 6 if in_line else digits)])
    columns = ("Parameter", "Value", "Std error", "95% lower", "95% upper")
    return Listing("Parameters", columns, rows, note, digits=2)


def _estimate_cells(item: Parameter, least: int) -> list[Cell]:
    digits = supported_digits(item.value or 0.0, item.std_error)
    value, lower, upper = (
        None if number is None else rounded(number, shown, zeros=bool(item.std_error))
        for number, shown in (
            (item.value, max(digits, least)),
            (item.lower, digits),
            (item.upper, digits),
        )
    )
    return [value or "unknown", item.std_error, lower, upper]


def _intercept_cell(
    intercept: Intercept, parameters: Mapping[str, Parameter], column: int, factor: float
) -> str:
    return _text(_estimate_cells(intercept.moved(parameters, factor), 6)[column], 2)


def record_listing(records: Sequence[Record], labels: Mapping[str, str] | None = None) -> Listing:
    """Every specimen with its source row, its values, and what became of it."""
    roles = list(dict.fromkeys(role for record in records for role in record.values))
    heads = [(labels or {}).get(role, role.replace("_", " ").capitalize()) for role in roles]
    rows: list[list[Cell]] = []
    for record in records:
        values = [_as_given(record.values.get(role)) for role in roles]
        status = record.status.replace("-", " ") + (f": {record.note}" if record.note else "")
        rows.append([record.name, record.row, *values, status])
    return Listing("Specimens", ("Specimen", "Row", *heads, "Status"), rows, digits=5)


def _as_given(value: float | None) -> Cell:
    """A counted life is exact, so it shows whole."""
    return int(value) if value is not None and value % 1 == 0 and abs(value) < 1e11 else value


_NO_NUMBER = ("-", "", "infinite", "unknown")


def _blank(cell: Cell) -> bool:
    return cell is None or cell != cell or cell in ("", "-")


def _text(cell: Cell, digits: int) -> str:
    if cell is None or cell != cell:
        return "-"
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return rounded(cell, digits)
    return f"{cell:,}" if abs(cell) >= 10_000 else str(cell)


def _is_number(text: str) -> bool:
    try:
        float(text.replace(",", "").removesuffix("%"))
    except ValueError:
        return False
    return True
