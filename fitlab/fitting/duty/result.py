"""The result of `fit duty`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fitlab.curves.calibrations import Duty
from fitlab.curves.line import Basis
from fitlab.errors import InputError
from fitlab.fitting.duty import view
from fitlab.fitting.duty.counts import Counts
from fitlab.fitting.duty.rate import Rate
from fitlab.fitting.fit import Fit
from fitlab.summary import Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DutyFit(Fit):
    """The load cycles to design for.

    Attributes
    ----------
    design_cycles : int or None
        The upper bound of the cycles in the design life; None if none was given.
    mean_per_period : float
        The mean count in one of the `periods`, each `counts.period` seconds long.
    counts : Counts
        The count and the observed seconds of each period; of a trace, its cut-in and cut-out.
    rate : Rate
        The mean with its scatter, its t bound and its Poisson bound, all for one period.
    design_life : float or None
        In seconds.
    confidence : float
        Of the bounds, one-sided.
    """

    counts: Counts
    rate: Rate
    design_life: float | None
    confidence: float

    @property
    def periods(self) -> int:
        return len(self.counts.counts)

    @property
    def mean_per_period(self) -> float:
        return self.rate.mean.value or 0.0

    @property
    def design_cycles(self) -> int | None:
        """The upper bound of the cycles in the design life; None if none was given."""
        return self.in_life(self.rate.bound)

    def entry(self, design: Sequence[Basis] = ()) -> Duty:
        if self.design_life is None or self.design_cycles is None:
            raise InputError(
                'a duty is published for a design life: design_life = "20y", under [fit].'
            )
        return Duty(
            design_cycles=self.design_cycles,
            design_life_seconds=self.design_life,
            mean_cycles=self.in_life(self.mean_per_period),
            confidence=self.confidence,
        )

    def summary(self) -> Summary:
        words = view.summary(self)
        return replace(words, warnings=self.warnings, sources=self.sources, options=self.options)

    def charts(self) -> Sequence[Chart]:
        return view.charts(self)

    def _json(self) -> Mapping[str, Any]:
        counts, rate = self.counts, self.rate
        return {
            "record": counts.kind,
            "periods": self.periods,
            "period_seconds": counts.period,
            "cycles": int(counts.counts.sum()),
            "mean_per_period": self.mean_per_period,
            "scatter": rate.scatter,
            "dispersion": rate.dispersion,
            "confidence": self.confidence,
            "method": "count-model" if rate.t_bound is None else "t",
            "design_life_seconds": self.design_life,
            "mean_cycles": self.in_life(self.mean_per_period),
            "design_cycles": self.design_cycles,
            "count_model_cycles": self.in_life(rate.count_bound),
            "cut_in": counts.cut_in,
            "cut_out": counts.cut_out,
            "unit": counts.unit,
            "parameters": self.parameters,
        }

    def in_life(self, per_period: float | None) -> int | None:
        """A count in one period, scaled to the design life."""
        if per_period is None or self.design_life is None or self.counts.period is None:
            return None
        return round(per_period * self.design_life / self.counts.period)
