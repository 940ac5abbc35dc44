"""From a model's likelihood to a checked maximum, with its covariance and intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Covariance
from fitlab.curves.models import Model
from fitlab.errors import FitError
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import basquin
from fitlab.fitting.sn.models.bound import capped
from fitlab.fitting.sn.models.estimate import Estimate, NotFitted
from fitlab.fitting.sn.models.limit_model import LimitModel
from fitlab.fitting.sn.models.strays import strays
from fitlab.stats.critical import coefficient_root
from fitlab.stats.profile import LocalMaximum, Region, covariance, peaks
from fitlab.stats.regression import MAXIMUM_LIKELIHOOD
from fitlab.summary import Parameter

_LARGE = 60  # failures


def refusal(reason: str, detail: str) -> NotFitted:
    return NotFitted(reason, f"{reason[0].upper()}{reason[1:]}: {detail}")


def check_size(sample: Sample, name: str, failures: int, levels: int) -> None:
    """Refuse a series with fewer failures, or fewer levels with failures, than the model needs."""
    failed = sample.log_levels[~sample.runout]
    have = len(failed), len(np.unique(np.round(failed, 6)))
    if have[0] < failures or have[1] < levels:
        raise refusal(
            "too few failures" if have[0] < failures else "too few levels",
            f"the {name} model needs at least {failures} failures on {levels} or more levels, and "
            f"the series has {have[0]} on {have[1]}. Test more specimens.",
        )


def refuse_slope(name: str, slope: float | None) -> None:
    if slope is not None:
        detail = f"the {name} curve bends everywhere, so it has no slope m."
        raise refusal("the slope cannot be fixed", detail)


def no_limit(detail: str) -> NotFitted:
    return refusal("no limit is identified", f"{detail} Test at lower levels and to longer lives.")


@dataclass(frozen=True, eq=False)
class Solution:
    """The local maxima of a likelihood, the highest first.

    The curve is `doubtful` if it beats the straight line by a margin that chance can give.
    """

    family: LimitModel
    found: Sequence[LocalMaximum]
    doubtful: bool = False

    @cached_property
    def exact(self) -> bool:
        return self.family.is_exact(self.theta)

    @property
    def theta(self) -> Floats:
        return self.found[0].theta

    @property
    def log_likelihood(self) -> float:
        return self.found[0].log_likelihood

    @cached_property
    def model(self) -> Model:
        return self.family.model(self.found[0])

    def bound(self, survival: float, confidence: float) -> Bound:
        bound = self.family.bound(self.found, survival, confidence)
        return capped(bound, partial(self.model.log_life, survival=survival))

    def estimate(self) -> Estimate:
        return Estimate(
            model=self.model,
            distribution=self.family.distribution,
            log_likelihood=self.log_likelihood,
            free_parameters=len(self.theta),
            method=MAXIMUM_LIKELIHOOD,
            bounds=None if self.exact else self.bound,
            precision=self,
            findings={} if self.exact else self.findings,
        )

    @property
    def findings(self) -> dict[str, tuple[float, ...]]:
        return {"doubtful limit": ()} if self.doubtful else {}

    @property
    def fitted(self) -> Sequence[str]:
        """The fields that have errors and intervals."""
        return list(self.family.numbers(self.theta))

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return {name: self.parameter(name) for name in self.fitted}

    @cached_property
    def covariance(self) -> Covariance | None:
        return self.covariance_of(self.fitted)

    @cached_property
    def residuals(self) -> Floats:
        return self.family.residuals(self.theta)

    @cached_property
    def outliers(self) -> dict[int, float]:
        return strays(self.family, self.found[0])

    def covariance_of(self, names: Sequence[str]) -> Covariance | None:
        """Of these fields, given any parameter that lies on the edge of its range."""
        if self.exact or self._covariance is None:
            return None
        steps = 1e-6 * self.family.scales
        fields = self.family.fields(np.vstack([self.theta, self.theta + np.diag(steps)]))
        slopes = np.array([(fields[name][1:] - fields[name][0]) / steps for name in names])
        return Covariance.of(tuple(names), slopes @ self._covariance @ slopes.T, None)

    def parameter(self, name: str) -> Parameter:
        """A field with its standard error and its profile-likelihood interval."""
        if self.exact and name == "scatter":
            return Parameter(None)
        matrix = self.covariance_of([name])
        error = float(np.sqrt(matrix.matrix[0][0])) or None if matrix else None
        return Parameter(self.family.numbers(self.theta)[name], error, *self.interval(name))

    def interval(self, name: str) -> tuple[float | None, float | None]:
        """The 95% limits of a field. One that the data do not set is None."""
        return (None, None) if self.exact else (self._end(name, 1.0), self._end(name, -1.0))

    def _end(self, name: str, sign: float) -> float | None:
        family = self.family
        # A large series with one peak has a region of one piece, which one search covers.
        simple = family.failures >= _LARGE and len(self._region.peaks) == 1
        try:
            _, theta = self._region.lowest(
                lambda rows: sign * family.fields(rows)[name], [] if simple else self._region.peaks
            )
        except FitError:
            return None
        value = family.numbers(theta)[name]
        # An end that the box has set is no finding: it is zero, or else there is none.
        least, most = family.reach().get(name, (-np.inf, np.inf))
        if least < abs(value) < most and not family.boxed(name, theta):
            return value
        return 0.0 if abs(value) <= least else None

    @cached_property
    def _region(self) -> Region:
        root = coefficient_root(self.family.failures, self.family.coefficients)
        return Region(self.family, self.found, root)

    @cached_property
    def _covariance(self) -> Floats | None:
        low, high = self.family.on_edge(self.theta)
        return covariance(self.family, self.theta, ~(low | high))


def maxima(
    family: LimitModel, slope: float | None = None, more: Sequence[LocalMaximum] = ()
) -> tuple[list[LocalMaximum], bool]:
    """The maxima, with `more` any that the starts may miss, and whether the curve is doubtful.

    The curve is tested against the straight line: it is refused unless it passes a one-sided
    test at 10%, and is doubtful unless it passes at 2.5%. Both levels are nominal.
    """
    line = basquin.fit(family.sample, family.distribution, slope)
    if not np.isfinite(line.log_likelihood):
        raise no_limit("the lives lie exactly on a straight line.")
    found = sorted([*peaks(family, family.starts()), *more], key=lambda p: -p.log_likelihood)
    gain = 2 * (found[0].log_likelihood - line.log_likelihood)
    size = len(family.x), family.coefficients + family.added - 1, family.added
    if gain < coefficient_root(*size, level=0.8) ** 2:
        raise no_limit(f"a straight line fits about as well as the {family.name} curve.")
    return found, gain < coefficient_root(*size) ** 2
