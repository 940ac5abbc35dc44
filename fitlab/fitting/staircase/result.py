"""The result of a staircase, in words, tables and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from fitlab.arrays import Ints
from fitlab.curves.calibrations import FatigueLimit
from fitlab.curves.curve import Basis, axis_label, level_name, require_stated
from fitlab.errors import FitError, some_of
from fitlab.fitting.fit import Fit
from fitlab.fitting.sample import Sample
from fitlab.fitting.staircase.dixon_mood import LEAST_SPREAD, DixonMood
from fitlab.fitting.staircase.probit import FEWEST_TO_TRUST, Probit
from fitlab.ingest.specimens.table import Level
from fitlab.stats.distributions import deviate
from fitlab.summary import Cell, Listing, Notice, Summary, rounded
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points
from fitlab.summary.digits import percent
from fitlab.summary.record import parameter_listing, record_listing

_METHOD = (
    "Each specimen has a strength, normally distributed, and fails if the level exceeds it. The "
    "probit fit maximises the likelihood of the outcomes, whatever the order and the steps. Its "
    "intervals and the lower limit are likelihood-ratio bounds, with a critical value corrected "
    "for the size of the series and for a staircase's tendency to understate the scatter.\n\n"
    "Dixon and Mood's formulas count the rarer outcome, and assume even steps and the "
    "up-and-down rule. D is the variance of that outcome's levels, in steps squared."
)
_EQUATIONS = (
    "P(failure) = Phi((S - mean) / scatter)",
    "Dixon-Mood mean = mean level of the failures - step / 2, or of the runouts + step / 2",
    "Dixon-Mood scatter = 1.62 step (D + 0.029) if D > 0.3; otherwise 0.53 step by custom",
)


@dataclass(frozen=True, eq=False)
class Order:
    """Whether the tests went one level down after a failure, and one up after a runout.

    `possible` says whether any order of them could have, and `broken_at` names those that did not.
    """

    rule: Literal["followed", "broken", "not given"]
    possible: bool
    sequence: Ints
    broken_at: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StaircaseFit(Fit):
    """The strength at `cycles`, in MPa if the file gives a unit."""

    level: Level
    sample: Sample
    probit: Probit
    dixon_mood: DixonMood | None
    order: Order
    design: Basis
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

    def entry(self, design: Sequence[Basis] = ()) -> FatigueLimit:
        require_stated("The staircase", self.level.quantity, self.level.measure, self.level.unit)
        if len(design) > 1:
            raise FitError("A fatigue limit holds one lower limit; give design a single pair.")
        basis = design[0] if design else self.design
        lower = self._lower(basis)
        return FatigueLimit(
            mean=self.mean,
            scatter=self.scatter,
            quantity=self.level.quantity,
            measure=self.level.measure,
            unit=self.level.unit,
            cycles=self.cycles,
            stress_ratio=self.stress_ratio,
            lower_limit=lower,
            survival=None if lower is None else basis.survival,
            confidence=None if lower is None else basis.confidence,
        )

    def own_warnings(self) -> list[Notice]:
        """What the plan and the outcomes leave in doubt."""
        found = [*self._order_warnings(), *self._scatter_warnings()]
        levels = self.probit.tally.levels
        if not levels[0] <= self.mean <= levels[-1]:
            message = "The mean lies outside the levels that were tested. Test at levels around it."
            found.append(Notice("extrapolation", message))
        if self.lower_limit is None:
            message = (
                f"The tests are too few, or on too few levels, to set a lower limit at "
                f"{self.design}. Test more specimens; a staircase needs about 15 for its mean "
                "and 30 for its scatter."
            )
            found.append(Notice("no-lower-limit", message))
        elif len(self.sample) < FEWEST_TO_TRUST:
            message = (
                f"With {len(self.sample)} tests the lower limit is as sure as stated only if the "
                "step is at least the true standard deviation, which so few tests cannot show. At "
                "half that step, a stated 90% was as little as 75% in simulation. Test "
                f"{FEWEST_TO_TRUST} specimens or more before designing to it."
            )
            found.append(Notice("confidence-overstated", message))
        return found

    def summary(self) -> Summary:
        tally = self.probit.tally
        counts = zip(tally.levels.tolist(), tally.failures, tally.runouts, strict=True)
        rows: list[list[Cell]] = [[level, int(lost), int(left)] for level, lost, left in counts]
        note = f"Up-and-down order: {self.order.rule}."
        return Summary(
            title=f"Staircase: {self.sources[0].file}",
            answer=self._answer(),
            values=[self._estimates()],
            warnings=self.warnings,
            parameters=parameter_listing(self.parameters, note="The intervals are the probit's."),
            diagnostics=[
                Listing("Outcomes", (self._axis, "Failures", "Runouts"), rows[::-1], note)
            ],
            records=record_listing(self.records, {self.sample.role: self._axis}),
            method=_METHOD,
            equations=_EQUATIONS,
            sources=self.sources,
            options=self.options,
        )

    def charts(self) -> Sequence[Chart]:
        return [self._stairs(), self._shares()]

    def _json(self) -> Mapping[str, Any]:
        hand, tally = self.dixon_mood, self.probit.tally
        keys = ("mean", "scatter", "step", "spread", "counted")
        return {
            "quantity": self.level.quantity,
            "measure": self.level.measure,
            "unit": self.level.unit,
            "cycles": self.cycles,
            "stress_ratio": self.stress_ratio,
            "specimens": tally.tests,
            "runouts": int(tally.runouts.sum()),
            "left_out": len(self.records) - tally.tests,
            "dixon_mood": {
                **{key: getattr(hand, key, None) for key in keys},
                "valid": bool(hand and hand.valid and self.order.possible),
            },
            "probit": {
                "mean": self.probit.mean,
                "scatter": self.probit.scatter,
                "log_likelihood": self.probit.log_likelihood,
            },
            "parameters": self.parameters,
            "survival": self.design.survival,
            "confidence": self.design.confidence,
            "lower_limit": self.lower_limit,
            "order": self.order.rule,
        }

    def _lower(self, basis: Basis) -> float | None:
        if basis.confidence is None:
            return None
        return self.probit.lower_limit(basis.survival, basis.confidence)

    @property
    def _name(self) -> str:
        return level_name(self.level.quantity, self.level.measure)

    @property
    def _axis(self) -> str:
        return axis_label(self._name, self.level.unit)

    def _stress(self, value: float, digits: int = 4) -> str:
        return rounded(value, digits) + self.sample.unit_suffix

    def _answer(self) -> str:
        life = f" at {rounded(self.cycles, 3)} cycles" if self.cycles else ""
        spread = self._stress(self.scatter, 3) if self.scatter else "unknown"
        start = (
            f"From {len(self.sample)} tests, the mean fatigue limit{life} is a {self._name} of "
            f"{self._stress(self.mean)}; its standard deviation is {spread}."
        )
        if self.lower_limit is None or self.design.confidence is None:
            return f"{start} The data give no lower limit."
        return (
            f"{start} With {percent(self.design.confidence)} confidence, "
            f"{percent(self.design.survival)} of parts withstand {self._stress(self.lower_limit)}."
        )

    def _estimates(self) -> Listing:
        fit, hand = self.probit, self.dixon_mood
        strength = fit.mean + fit.scatter * deviate(self.design.survival) if fit.scatter else None
        rows: list[list[Cell]] = [
            ["Probit", fit.mean, fit.scatter or "unknown", strength, self.lower_limit]
        ]
        note = ""
        if hand:
            rows.append(["Dixon-Mood", hand.mean, hand.scatter or "unknown", None, None])
            note = (
                f"Dixon-Mood counts the {hand.counted}, in steps of {self._stress(hand.step)}; "
                f"D = {hand.spread:.2f}."
            )
        share = f"{percent(self.design.survival)} survival"
        return Listing(self._axis, ("Method", "Mean", "Scatter", share, "Lower limit"), rows, note)

    def _order_warnings(self) -> list[Notice]:
        if self.order.broken_at:
            doubt = (
                "If the rows are in the order of testing, check these tests."
                if self.order.possible
                else "Dixon and Mood's values assume the rule; use the probit's, which do not."
            )
            message = (
                f"The up-and-down rule is broken at {some_of(self.order.broken_at)}: a test goes "
                f"one level down after a failure, and one up after a runout. {doubt}"
            )
            return [Notice("staircase-order", message)]
        if self.order.possible or self.order.rule == "followed":
            return []
        message = (
            "No order of these tests follows the up-and-down rule, which Dixon and Mood's values "
            "assume. Use the probit's, which do not."
        )
        return [Notice("staircase-order", message)]

    def _scatter_warnings(self) -> list[Notice]:
        found, hand = [], self.dixon_mood
        if hand is None:
            message = "The steps are not even, so Dixon and Mood's formulas do not apply."
            found.append(Notice("uneven-steps", f"{message} The probit fit needs no even steps."))
        elif hand.scatter and not hand.valid:
            message = (
                f"D = {hand.spread:.2f} is not above {LEAST_SPREAD}, so Dixon and Mood's formula "
                "for the scatter does not hold. The 0.53 steps shown are custom, not measured."
            )
            found.append(Notice("dixon-mood-invalid", message))
        if self.scatter is None:
            message = (
                "No runout lies above a failure, so the scatter is unknown. "
                "Use smaller steps, until two levels hold both outcomes."
            )
            found.append(Notice("unknown-scatter", message))
        return found

    def _stairs(self) -> Chart:
        sequence = self.order.sequence
        levels, runout = self.sample.levels[sequence], self.sample.runout[sequence]
        numbers, names = np.arange(1, len(levels) + 1), np.array(self.sample.names)[sequence]
        ends = [0.5, len(levels) + 0.5]
        layers: list[Layer] = [
            Points(numbers[~runout], levels[~runout], "Failure", names=names[~runout].tolist()),
            Points(numbers[runout], levels[runout], "Runout", "open", names=names[runout].tolist()),
            Line(ends, [self.mean] * 2, f"Mean, {self._stress(self.mean)}"),
        ]
        if self.order.rule != "not given":
            layers.insert(0, Line(numbers, levels, style="guide"))
        if self.lower_limit:
            label = f"{self.design}, {self._stress(self.lower_limit)}"
            layers.append(Line(ends, [self.lower_limit] * 2, label, "design"))
        across = "Test, in the file's order" if self.order.rule == "not given" else "Test"
        return Chart("staircase", "Staircase", Axis(across), Axis(self._axis), layers)

    def _shares(self) -> Chart:
        tally = self.probit.tally
        shares = 100 * tally.failures / (tally.failures + tally.runouts)
        layers: list[Layer] = [Points(tally.levels, shares, "Tests")]
        if self.scatter:
            levels = np.linspace(tally.levels[0], tally.levels[-1], 101)
            layers.append(Line(levels, 100 * ndtr((levels - self.mean) / self.scatter), "Probit"))
        failed = Axis("Failed (%)", limits=(-5, 105))
        return Chart("probit", "Failures at each level", Axis(self._axis), failed, layers)
