"""Whether the model suits the tests: outliers, curvature, replication and influence."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fitlab.errors import FitError
from fitlab.fitting.misfit import with_bend
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn import e739
from fitlab.fitting.sn.models.basquin import line
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.stats.distributions import deviate
from fitlab.stats.influence import deletions
from fitlab.stats.regression import LEAST_MEASURED, nested_test
from fitlab.summary import rounded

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

    @property
    def measured(self) -> bool:
        """False for computed lives, whose residuals are rounding and tell nothing."""
        fit = self.estimate.regression
        return self.estimate.bounds is not None and (fit is None or fit.scatter >= LEAST_MEASURED)

    @cached_property
    def outliers(self) -> dict[int, float]:
        """Positions in the sample, with the sign of the departure."""
        return self.estimate.precision.outliers if self.measured else {}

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

    def to_dict(self) -> dict[str, Any]:
        return {
            "levels": self.levels,
            "replication_percent": self.replication,
            "lack_of_fit": self.lack_of_fit,
            "curvature_p_value": self.curvature,
            "outliers": [self.sample.names[index] for index in self.outliers],
            "influential": self.influence,
        }


def p_text(chance: float) -> str:
    """A p-value as it is quoted."""
    return "p < 0.001" if chance < 0.001 else f"p = {rounded(chance, 2)}"
