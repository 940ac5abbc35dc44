"""The result of a mean-stress fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from fitlab.fitting.exclusion import DesignValue
from fitlab.fitting.fit import LifeFit
from fitlab.fitting.mean_stress import view
from fitlab.fitting.mean_stress.rules import RuleFit, RuleScore
from fitlab.summary import Summary, say
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeanStressFit(LifeFit):
    """Life against a rule's equivalent amplitude. Ask it for `life(amplitude=150, mean=100)`.

    Attributes
    ----------
    parameters : mapping of str to Parameter
        `walker_exponent`; and `intercept`, `slope` and `scatter` of log10 N on log10 of the
        equivalent amplitude in MPa.
    chosen : RuleFit
        The rule of the curve.
    ranking : tuple of RuleFit
        Every rule that applies, the best first.
    skipped : mapping of str to str
        Why each other rule does not.
    asked : tuple of (float, float)
        The amplitudes and means, in MPa, whose equivalents are `at`.
    """

    chosen: RuleFit
    ranking: tuple[RuleFit, ...]
    skipped: Mapping[str, str]
    asked: tuple[tuple[float, float], ...] = ()

    def loads(self) -> list[str]:
        loads = self.asked or [(level, 0.0) for level in self.shown_levels]
        return [say("{} about a mean of {}", *map(self.curve.amount, load)) for load in loads]

    def record_labels(self) -> Mapping[str, str]:
        return view.columns(self.curve.unit)

    def charts(self) -> Sequence[Chart]:
        return view.charts(self, self.chosen, self.ranking)

    def _summary(self) -> Summary:
        return view.summary(self, self.chosen, self._scores(), self.asked)

    def _scores(self) -> list[RuleScore]:
        return [RuleScore.of(fit, self.ranking[0], self.sample) for fit in self.ranking]

    def _design_values(self, fit: Self) -> list[DesignValue]:
        exponent = DesignValue("Walker exponent", fit.parameters["walker_exponent"].value)
        return [*super()._design_values(fit), exponent]

    def _json(self) -> Mapping[str, Any]:
        lives = zip(self.asked, self.lines.lives(self.at), strict=True)
        return {
            "rule": self.chosen.name,
            "method": self.chosen.regression.method,
            "log_likelihood": self.chosen.regression.log_likelihood,
            **super()._json(),
            "at": [{"amplitude": sa, "mean": sm, **asdict(item)} for (sa, sm), item in lives],
            "ranking": self._scores(),
            "skipped": [{"rule": name, "reason": reason} for name, reason in self.skipped.items()],
        }
