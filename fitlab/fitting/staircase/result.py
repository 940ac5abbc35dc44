"""The result of a staircase."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from fitlab.curves.calibrations import FatigueLimit
from fitlab.curves.levels import require_stated
from fitlab.curves.line import Basis
from fitlab.errors import FitError
from fitlab.fitting.exclusion import DesignValue
from fitlab.fitting.fit import SampleFit
from fitlab.fitting.staircase import view
from fitlab.fitting.staircase.dixon_mood import DixonMood, Order
from fitlab.fitting.staircase.probit import Probit
from fitlab.ingest.specimens.table import Level
from fitlab.summary import Notice, Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StaircaseFit(SampleFit):
    """A fatigue limit, in the unit of its level: MPa, N, Nm, or a strain as a fraction.

    Attributes
    ----------
    mean, scatter : float
        The mean strength and its standard deviation, which is None if it is unknown.
    lower_limit : float or None
        The strength at the survival and confidence of `design`.
    cycles : float or None
        The life at which runouts were stopped, if the table gives it.
    probit, dixon_mood
        The estimates of each method.
    order : Order
        Whether the tests followed the up-and-down rule.
    """

    level: Level
    probit: Probit
    dixon_mood: DixonMood | None
    order: Order
    cycles: float | None
    stress_ratio: float | None

    @property
    def mean(self) -> float:
        """The probit's; but Dixon and Mood's where that only marks the change of outcome."""
        if self.scatter is None and self.dixon_mood and self.order.possible:
            return self.dixon_mood.mean
        return self.probit.mean

    @property
    def scatter(self) -> float | None:
        """The standard deviation of strength, or None if the outcomes do not overlap."""
        return self.probit.scatter

    @cached_property
    def lower_limit(self) -> float | None:
        """The strength at the design survival and confidence; None if the data give none."""
        return self._lower(self.design)

    def _lower(self, basis: Basis) -> float | None:
        if basis.confidence is None:
            return None
        return self.probit.lower_limit(basis.survival, basis.confidence)

    def entry(self, design: Sequence[Basis] = ()) -> FatigueLimit:
        level = self.level
        require_stated("The staircase", level.quantity, level.measure, level.unit)
        if len(design) > 1:
            raise FitError("A fatigue limit holds one lower limit; give design a single pair.")
        basis = design[0] if design else self.design
        lower = self._lower(basis)
        return FatigueLimit(
            mean=self.mean,
            scatter=self.scatter,
            quantity=level.quantity,
            measure=level.measure,
            unit=level.unit,
            cycles=self.cycles,
            stress_ratio=self.stress_ratio,
            lower_limit=lower,
            survival=None if lower is None else basis.survival,
            confidence=None if lower is None else basis.confidence,
        )

    def record_labels(self) -> Mapping[str, str]:
        return {self.sample.role: view.axis(self)}

    def charts(self) -> Sequence[Chart]:
        return view.charts(self)

    def _summary(self) -> Summary:
        return view.summary(self)

    def _warnings(self) -> Sequence[Notice]:
        return (*self.findings, *view.warnings(self))

    def _design_values(self, fit: Self) -> list[DesignValue]:
        values = {"lower limit": fit.lower_limit, "mean fatigue limit": fit.mean}
        return [DesignValue(name, value, self.level.unit) for name, value in values.items()]

    def _json(self) -> Mapping[str, Any]:
        hand, keys = self.dixon_mood, ("mean", "scatter", "step", "spread", "counted")
        return {
            **super()._json(),
            **{key: getattr(self.level, key) for key in ("quantity", "measure", "unit")},
            "cycles": self.cycles,
            "stress_ratio": self.stress_ratio,
            "dixon_mood": {
                **{key: getattr(hand, key, None) for key in keys},
                "valid": bool(hand and hand.valid and self.order.possible),
            },
            "probit": {key: getattr(self.probit, key) for key in (*keys[:2], "log_likelihood")},
            "lower_limit": self.lower_limit,
            "order": self.order.rule,
        }
