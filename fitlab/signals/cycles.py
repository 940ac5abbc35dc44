"""The result of counting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fitlab.signals import cycles_view
from fitlab.signals.cycle_table import CycleTable, Method, Residue
from fitlab.summary import Result, Summary
from fitlab.summary.chart import Chart

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Cycles", "Method", "Residue"]


@dataclass(frozen=True, eq=False, repr=False)
class Cycles(CycleTable, Result):
    """Every cycle of a history, unbinned. `assess` takes it as a load.

    Attributes
    ----------
    range, mean : ndarray
        In `unit`.
    count : ndarray
        1 for a whole cycle and 0.5 for a half.
    unit : str or None
    start, end : ndarray or None
        With `positions`, the samples of each cycle's two reversals, counted from 0. The cycles are
        then in order of `start`, and otherwise in no particular order.
    total, largest_range : float
    samples, missing : int
    duration : float or None
        The time recorded, in seconds.
    pressure : bool
        Whether it is a pressure, which has a unit of stress without being one.
    removed, unfiltered
        With filters, what they took out, and the totals of the count without them.
    warnings : tuple of Notice

    Examples
    --------
    >>> import fitlab
    >>> cycles = fitlab.rainflow([0, 100, 20, 60, 0], unit="MPa")
    >>> cycles.to_frame().to_numpy().tolist()
    [[100.0, 50.0, 0.5], [100.0, 50.0, 0.5], [40.0, 40.0, 1.0]]
    >>> round(cycles.equivalent_range(slope=3), 2)
    81.03
    """

    def _frame(self) -> "pd.DataFrame":
        """The cycles as a table: in order of `start` if it is known, else the largest first."""
        import pandas as pd

        columns: dict[str, Any] = {"range": self.range, "mean": self.mean, "count": self.count}
        if self.start is not None:
            return pd.DataFrame({**columns, "start": self.start, "end": self.end})
        order = np.lexsort((self.count, self.mean, -self.range))
        return pd.DataFrame({name: values[order] for name, values in columns.items()})

    def summary(self) -> Summary:
        return cycles_view.summary(self)

    def charts(self) -> Sequence[Chart]:
        return cycles_view.charts(self)

    def _json(self) -> Mapping[str, Any]:
        return cycles_view.as_json(self)
