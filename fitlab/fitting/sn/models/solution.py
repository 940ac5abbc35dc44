"""From a model's likelihood to a checked maximum, with its covariance and intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Covariance
from fitlab.curves.models import Model
from fitlab.errors import FitError
from fitlab.fitting.fit import Bound
from fitlab.fitting.misfit import NO_SCATTER
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import basquin
from fitlab.fitting.sn.models.bound import capped
from fitlab.fitting.sn.models.limit_model import LEAST_SCATTER, LimitModel
from fitlab.fitting.sn.models.registry import Estimate
from fitlab.stats.critical import coefficient_root
from fitlab.stats.profile import LocalMaximum, Region, covariance, peaks
from fitlab.stats.regression import MAXIMUM_LIKELIHOOD
from fitlab.summary import Notice, Parameter

_LARGE = 60  # failures
_DESCRIPTION = (
    "Maximum likelihood from several starts: a failure counts by its density, and a runout by "
    "its probability of lasting so long. The intervals of the parameters are profile-likelihood "
    "intervals. The design line is the lowest survival line among all parameters that a "
    "likelihood-ratio test accepts, with a critical value corrected for the size of the series."
)
_LABELS = {"limit_scatter": "limit scatter (log10 S)", "scatter": "scatter (log10 N)"}


class NotFitted(FitError):
    """A refusal whose `reason` is short enough for a table of models."""

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(f"{reason[0].upper()}{reason[1:]}: {detail}" if detail else reason)
        self.reason = reason


def check_size(sample: Sample, name: str, failures: int, levels: int) -> None:
    """Refuse a series with fewer failures, or fewer levels with failures, than the model needs."""
    failed = sample.log_levels[~sample.runout]
    have = len(failed), len(np.unique(np.round(failed, 6)))
    if have[0] < failures or have[1] < levels:
        raise NotFitted(
            "too few failures" if have[0] < failures else "too few levels",
            f"the {name} model needs at least {failures} failures on {levels} or more levels, and "
            f"the series has {have[0]} on {have[1]}. Test more specimens, or use --model basquin.",
        )


def refuse_slope(name: str, slope: float | None) -> None:
    if slope is not None:
        raise NotFitted(
            "the slope cannot be fixed",
            f"the {name} curve bends everywhere, so it has no slope m. Leave out --slope, or use "
            "--model knee or basquin.",
        )


def doubtful_limit(remedy: str) -> Notice:
    return Notice(
        "limit-not-identified",
        "No limit is identified with confidence: the curve fits better than a straight line, but "
        f"by a margin that chance can give. Do not rely on the limit; {remedy}, or test at lower "
        "levels and to longer lives.",
    )


def no_limit(detail: str) -> NotFitted:
    return NotFitted(
        "no limit is identified",
        f"{detail} Use --model basquin, or test at lower levels and to longer lives.",
    )


@dataclass(frozen=True, eq=False)
class Solution:
    """The local maxima of a likelihood, the highest first."""

    family: LimitModel
    found: Sequence[LocalMaximum]
    warnings: tuple[Notice, ...] = ()

    @cached_property
    def exact(self) -> bool:
        """Whether the lives lie on the curve, so that only the box has set the scatter."""
        numbers = self.family.numbers(self.theta)
        # A random limit can carry all the scatter of the lives; a knee's limit cannot.
        carried = self.family.name == "random-limit" and numbers["limit_scatter"] >= 2e-4
        return numbers["scatter"] < 2 * LEAST_SCATTER and not carried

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
        return capped(self.family.bound(self.found, survival, confidence), self.model, survival)

    def estimate(self, names: Sequence[str], about: str, *equations: str) -> Estimate:
        """The result, in which the fields that `names` lists have errors and intervals."""
        family = self.family
        shape = "smallest extreme value" if family.distribution == "weibull" else "standard normal"
        return Estimate(
            name=family.name,
            model=self.model,
            distribution=family.distribution,
            parameters={name: self.parameter(name) for name in names},
            covariance=self.covariance(names),
            log_likelihood=np.inf if self.exact else self.log_likelihood,
            free_parameters=len(self.theta),
            method=MAXIMUM_LIKELIHOOD,
            bounds=None if self.exact else self.bound,
            residuals=family.residuals(self.theta),
            description=f"{about}\n\n{_DESCRIPTION}",
            equations=(*equations, f"z is {shape}"),
            warnings=(NO_SCATTER,) if self.exact else self.warnings,
            labels={**_LABELS, "fatigue_limit": f"fatigue limit{family.unit_label}"},
        )

    def covariance(self, names: Sequence[str]) -> Covariance | None:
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
        matrix = self.covariance([name])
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
        if least < abs(value) < most:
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


def solve(
    family: LimitModel, slope: float | None = None, more: Sequence[LocalMaximum] = ()
) -> Solution:
    """The maximum, and with `more` any that the starts may miss.

    The curve is tested against the straight line: it is refused unless it passes a one-sided
    test at 10%, and comes with a warning unless it passes at 2.5%. Both levels are nominal.
    """
    line = basquin.fit(family.sample, family.distribution, slope)
    if line.parameters["scatter"].value is None:
        raise no_limit("the lives lie exactly on a straight line.")
    found = sorted([*peaks(family, family.starts()), *more], key=lambda p: -p.log_likelihood)
    gain = 2 * (found[0].log_likelihood - line.log_likelihood)
    size = len(family.x), family.coefficients + family.added - 1, family.added
    if gain < coefficient_root(*size, level=0.8) ** 2:
        raise no_limit(f"a straight line fits about as well as the {family.name} curve.")
    doubt = doubtful_limit("use --model basquin")
    return Solution(family, found, (doubt,) if gain < coefficient_root(*size) ** 2 else ())
