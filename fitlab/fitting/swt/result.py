"""The result of an SWT fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fitlab.fitting.fit import LifeFit
from fitlab.fitting.power_law import Direction
from fitlab.fitting.swt import view
from fitlab.fitting.swt.comparison import RuleComparison
from fitlab.summary import Cell, Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SwtFit(LifeFit):
    """A Smith-Watson-Topper line. Ask it for `life(amplitude=strain, maximum=stress)`.

    Attributes
    ----------
    parameters : mapping of str to Parameter
        `coefficient` and any `threshold` in MPa, `exponent` for reversals, and `scatter`, of
        log10 N.
    comparison : RuleComparison
        How well no correction, Morrow and SWT predict the same tests.
    regress : str
        The dependent variable.
    description : str
        The method, in words.
    """

    regress: Direction
    comparison: RuleComparison
    description: str

    def constants(self) -> Mapping[str, Cell]:
        return view.constants(self)

    def record_labels(self) -> Mapping[str, str]:
        return view.COLUMNS

    def charts(self) -> Sequence[Chart]:
        return view.charts(self, self.comparison)

    def _summary(self) -> Summary:
        return view.summary(self, self.comparison, self.regress, self.description)

    def _json(self) -> Mapping[str, Any]:
        return {"regress": self.regress, **super()._json(), "comparison": self.comparison.scores}
