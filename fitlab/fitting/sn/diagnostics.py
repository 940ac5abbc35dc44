"""Whether the model suits the tests: outliers, curvature, replication and influence."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fitlab.errors import FitError, some_of
from fitlab.fitting.misfit import outlier_notices, with_bend
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn import e739
from fitlab.fitting.sn.models.basquin import line
from fitlab.fitting.sn.models.registry import OPTIONS, Advice, Estimate
from fitlab.stats.distributions import deviate
from fitlab.stats.influence import FALSE_ALARMS, deletions, outliers
from fitlab.stats.regression import LEAST_MEASURED, nested_test, regress
from fitlab.summary import Cell, Listing, Notice, rounded

_FEWEST_FAILURES = 6
_LISTED = 5


@dataclass(frozen=True)
class Influence:
    """The fit without one test. `life_change` is the largest within the tested levels."""

    specimen: str
    slope: float
    scatter: float
    life_change: float


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Each check is made when first asked for. All of them treat runouts as censored."""

    sample: Sample
    estimate: Estimate
    slope: float | None
    survival: float
    advice: Advice = OPTIONS

    @property
    def measured(self) -> bool:
        """False for computed lives, whose residuals are rounding and tell nothing."""
        fit = self.estimate.regression
        return self.estimate.bounds is not None and (fit is None or fit.scatter >= LEAST_MEASURED)

    @cached_property
    def outliers(self) -> dict[int, float]:
        """Positions in the sample, with the sign of the departure."""
        if not self.measured:
            return {}
        if (fit := self.estimate.regression) is not None:
            return outliers(fit)
        # A curve's residuals are a sample of its standard distribution, censored as the tests are.
        (usable,) = np.nonzero(np.isfinite(self.estimate.residuals))
        try:
            fit = regress(
                np.vander(self.sample.log_levels[usable], 2),
                self.estimate.residuals[usable],
                self.sample.runout[usable],
                distribution=self.estimate.distribution,
            )
        except FitError:
            return {}
        return {int(usable[index]): gap for index, gap in outliers(fit).items()}

    @cached_property
    def curvature(self) -> float | None:
        """The p-value of a square term in log level."""
        sample, fit = self.sample, self.estimate.regression
        if fit is None or not self.measured or self.levels < 3:
            return None
        with suppress(FitError):
            straight = fit if self.slope is None else line(sample, fit.distribution, None)
            bent = with_bend(straight, sample.log_levels)
            return nested_test(straight, bent) if bent and bent.scatter else None
        return None

    @cached_property
    def free_slope(self) -> tuple[float, float] | None:
        """Where the slope was fixed: the m that the data give, and the p-value of the fixed one."""
        fit = self.estimate.regression
        if fit is not None and self.slope is not None:
            with suppress(FitError):
                free = line(self.sample, fit.distribution, None)
                return -float(free.coefficients[1]), nested_test(fit, free)
        return None

    @cached_property
    def lack_of_fit(self) -> e739.LackOfFit | None:
        fit = self.estimate.regression
        return e739.lack_of_fit(fit, self.sample.log_levels) if fit and self.measured else None

    @cached_property
    def levels(self) -> int:
        return int(e739.nominal_levels(self.sample.log_levels).max()) + 1

    @property
    def replication(self) -> float:
        return 100 * (1 - self.levels / len(self.sample))

    @cached_property
    def influence(self) -> list[Influence]:
        """The tests that move the survival line most."""
        fit = self.estimate.regression
        if fit is None or not fit.scatter:
            return []
        refits, x = deletions(fit), self.sample.log_levels
        ends = np.vander([x.min(), x.max()], len(fit.coefficients), increasing=True)
        rows = np.column_stack([ends, np.full(2, deviate(self.survival, fit.distribution))])
        shifts = (refits.estimates - np.append(fit.coefficients, fit.scatter)) @ rows.T
        largest = np.where(np.abs(shifts[:, 0]) > np.abs(shifts[:, 1]), *shifts.T)
        return [
            Influence(
                self.sample.names[refits.left_out[index]],
                float(refits.estimates[index, 1]) if self.slope is None else -self.slope,
                float(refits.estimates[index, -1]),
                float(10 ** min(largest[index], 300) - 1),
            )
            for index in np.argsort(-np.abs(largest).round(9), kind="stable")[:_LISTED]
        ]

    def warnings(self) -> tuple[Notice, ...]:
        strays = outlier_notices(self.outliers, self.sample)
        found = (self._few_failures(), *strays, self._shape(), self._fixed_slope())
        return tuple(notice for notice in found if notice)

    def listings(self) -> list[Listing]:
        found = [Listing("Checks of the model", ("Check", "Result", "Verdict"), self._checks())]
        if self.influence:
            rows: list[list[Cell]] = [
                [item.specimen, item.slope, item.scatter, f"{item.life_change:+.0%}"]
                for item in self.influence
            ]
            columns = ("Without specimen", "Slope", "Scatter", "Change in life")
            note = "The change is that of the survival line, at the tested level where it is most."
            found.append(Listing("Most influential specimens", columns, rows, note))
        return found

    def to_dict(self) -> dict[str, Any]:
        return {
            "levels": self.levels,
            "replication_percent": self.replication,
            "lack_of_fit": self.lack_of_fit,
            "curvature_p_value": self.curvature,
            "outliers": [self.sample.names[index] for index in self.outliers],
            "influential": self.influence,
        }

    def _checks(self) -> list[list[Cell]]:
        plan = f"{len(self.sample)} tests on {self.levels} level{'s' * (self.levels > 1)}"
        names = some_of([self.sample.names[index] for index in self.outliers])
        rows: list[list[Cell]] = [
            ["Replication", f"{self.replication:.0f}%", plan],
            ["Outliers", names or "none", "kept in the fit" if names else ""],
        ]
        if test := self.lack_of_fit:
            result = f"F = {rounded(test.f, 3)}, limit {rounded(test.limit, 3)}"
            verdict = "the line is rejected" if test.f > test.limit else "the line is accepted"
            rows.append(["Lack of fit (ASTM E739, 5%)", result, verdict])
        if self.curvature is not None:
            verdict = "curved" if self.curvature < FALSE_ALARMS else "none shown"
            rows.append(["Curvature", p_text(self.curvature), verdict])
        if self.free_slope:
            free, chance = self.free_slope
            rows.append(["Fixed slope", p_text(chance), f"the data give m = {rounded(free, 3)}"])
        return rows

    def _few_failures(self) -> Notice | None:
        failures = int((~self.sample.runout).sum())
        if failures >= _FEWEST_FAILURES:
            return None
        return Notice(
            "few-failures",
            f"The curve rests on {failures} failures, too few to check its shape or to notice a "
            "stray result. Test more specimens before designing to it.",
        )

    def _shape(self) -> Notice | None:
        remedy = self.advice.bent
        if self.curvature is not None and self.curvature < FALSE_ALARMS:
            return Notice(
                "curvature",
                f"The data bend in log-log ({p_text(self.curvature)}), so a straight line and "
                f"its confidence are wrong over part of the range. {remedy}",
            )
        test = self.lack_of_fit
        if test and test.f > test.limit and not self._fixed_slope():
            return Notice(
                "lack-of-fit",
                f"The levels stray from the line more than their scatter explains (ASTM E739: "
                f"F = {rounded(test.f, 3)}, limit {rounded(test.limit, 3)}). {remedy}",
            )
        return None

    def _fixed_slope(self) -> Notice | None:
        if not self.free_slope or self.free_slope[1] >= FALSE_ALARMS:
            return None
        return Notice(
            "slope-disagrees",
            f"The data give m = {rounded(self.free_slope[0], 3)} and contradict the fixed slope "
            f"of {rounded(self.slope, 3)} ({p_text(self.free_slope[1])}), so the line is unsafe "
            "at one end. Leave --slope out unless a code prescribes it.",
        )


def p_text(chance: float) -> str:
    """A p-value as it is quoted."""
    return "p < 0.001" if chance < 0.001 else f"p = {rounded(chance, 2)}"
