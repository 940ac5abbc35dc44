"""The base of every result: one summary, its charts, and strict JSON."""

import copy
import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from fitlab.errors import InputError, suggestion
from fitlab.summary.chart import Chart
from fitlab.summary.notices import Notice
from fitlab.summary.plain import as_html, as_text
from fitlab.summary.record import Cell, Listing, Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Result(ABC):
    """What every job returns. It prints as a table, in a terminal and in a notebook.

    Attributes
    ----------
    warnings : tuple of Notice
        Cautions that a number may be wrong or unsafe, and notes on what was inferred.
    """

    # Subclasses are declared `@dataclass(frozen=True, eq=False, repr=False)`.
    warnings: tuple[Notice, ...]

    @abstractmethod
    def summary(self) -> Summary:
        """The result in words and tables."""

    @abstractmethod
    def _json(self) -> Mapping[str, Any]:
        """The keys of `to_dict` besides the warnings."""

    def charts(self) -> Sequence[Chart]:
        """The figures, the main one first."""
        return ()

    @property
    def exit_status(self) -> int:
        """Not zero for a check that found a difference or a failure."""
        return 0

    @property
    def errors(self) -> Sequence[str]:
        """The messages of parts that failed while the rest went on."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        warnings = [notice.to_dict() for notice in self.warnings]
        return dict(jsonable({**self._json(), "warnings": warnings}))

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """One of the result's tables, in full precision and in the stored units.

        Parameters
        ----------
        table : str, optional
            The table's title in the report, or its first words. By default, a fit gives its
            parameters, and any other result its main table.

        Returns
        -------
        pandas.DataFrame
        """
        return self._frame() if table is None else _framed(self.summary(), table)

    def _frame(self) -> "pd.DataFrame":
        """The main table. A result that is a table itself gives that."""
        import pandas as pd

        if (frame := getattr(self, "frame", None)) is not None:
            return pd.DataFrame(frame() if callable(frame) else frame, copy=True)
        estimates = getattr(self, "parameters", None)
        if not isinstance(estimates, Mapping) or not estimates:
            return _framed(self.summary(), "")
        rows = [dataclasses.asdict(item) for item in estimates.values()]
        return pd.DataFrame(rows, pd.Index(list(estimates), name="parameter"), dtype=float)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the main figure, and return its axes: `fitlab.plot(self, ax, **options)`."""
        # Drawing lies in a layer above, and is reached as a user reaches it.
        axes: Axes = import_module("fitlab").plot(self, ax, **options)
        return axes

    def _noting(self, found: Sequence[tuple[str, str]]) -> "Result":
        """This result with further warnings, each a code and a message, from outside its job."""
        added = (Notice(*item) for item in found)
        return self._with_warnings(tuple(dict.fromkeys((*self.warnings, *added))))

    def _with_warnings(self, warnings: tuple[Notice, ...]) -> "Result":
        noted = copy.copy(self)
        vars(noted)["warnings"] = warnings
        return noted

    def __repr__(self) -> str:
        return as_text(self.summary())

    def _repr_html_(self) -> str:
        return as_html(self.summary())


def _framed(summary: Summary, title: str) -> "pd.DataFrame":
    import pandas as pd

    listings = (*summary.values, summary.parameters, summary.records, *summary.diagnostics)
    tables = {
        str(item.title): item
        for item in (*listings, *summary.exclusions)
        if isinstance(item, Listing)
    }
    for name, found in tables.items():
        if name.casefold().startswith(title.casefold()):
            rows = [[_exact(cell) for cell in row] for row in found.rows]
            return pd.DataFrame(rows, columns=list(map(str, found.columns)))
    if not title:
        return pd.DataFrame()
    raise InputError(f'This result has no table "{title}". {suggestion(title, tables)}')


def _exact(cell: Cell) -> Cell:
    """The number behind a rounded cell."""
    return getattr(cell, "exact", str(cell)) if isinstance(cell, str) else cell


def jsonable(value: Any) -> Any:
    """`value` as strict JSON data: infinity becomes "infinite", and NaN null."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return "infinite" if value > 0 else None
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, PurePath):
        return value.as_posix()
    if dataclasses.is_dataclass(value):
        return {f.name: jsonable(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return [jsonable(item) for item in value]
