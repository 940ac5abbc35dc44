"""The result of fitting one series: its numbers, joined to their view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fitlab.fitting.sn import charts, notices, view
from fitlab.fitting.sn.fitted import FittedSeries
from fitlab.summary import Cell, Notice, Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SnFit(FittedSeries):
    """A fitted S-N curve, which answers `life` and `strength` at any survival and confidence.

    Attributes
    ----------
    model : str
        The model that was fitted; with ``model="auto"``, the one that was chosen.
    parameters : dict of str to Parameter
        The constants, with standard errors and 95% intervals. A stress is in MPa.
    curve : Curve
        The median and survival lines, with the measure, unit and tested range.
    log_likelihood : float
        The maximum, as a density of log10 N.
    records : tuple of Record
        Every row of the table, as a failure, a runout, or left out with the reason.
    diagnostics : Diagnostics
        Outliers, curvature, lack of fit and influence.
    codes : dict
        The line of each code that was asked for, or why there is none.
    comparison : Against or None
        How the tests stand to the curve given as `against`.
    warnings : tuple of Notice
        Cautions and notes.

    Examples
    --------
    >>> import fitlab
    >>> fit = fitlab.fit_sn("raw_data/sppv235-smooth/tests.csv")
    >>> round(fit.strength(cycles=1e6))
    268
    >>> round(fit.parameters["slope"].value, 2)
    -6.89
    """

    def constants(self) -> Mapping[str, Cell]:
        values = {name: item.value for name, item in self.parameters.items()}
        return {"Model": self.model, "Slope": values["slope"], "Scatter": values.get("scatter")}

    def _warnings(self) -> Sequence[Notice]:
        return notices.of_series(self)

    def _summary(self) -> Summary:
        return view.summary(self)

    def charts(self) -> Sequence[Chart]:
        return charts.charts(self)

    def _json(self) -> Mapping[str, Any]:
        return {**super()._json(), **view.json(self)}
