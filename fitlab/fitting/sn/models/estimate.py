"""What every S-N model's `fit` returns, and how it refuses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from fitlab.arrays import Floats
from fitlab.curves.base import Covariance
from fitlab.curves.models import Model
from fitlab.errors import FitError
from fitlab.fitting.fit import Bounds
from fitlab.stats.distributions import Distribution
from fitlab.stats.regression import Regression
from fitlab.summary import Parameter


class NotFitted(FitError):
    """A refusal whose `reason` is short enough for a table of models."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason

    def __reduce__(self) -> tuple[type["NotFitted"], tuple[str, str]]:
        return NotFitted, (self.reason, str(self))


class Precision(Protocol):
    """What takes a further search, and so is worked out only for a model that is shown."""

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """The constants with their errors and 95% intervals."""

    @property
    def covariance(self) -> Covariance | None:
        """Of the fields of the stored model."""

    @property
    def residuals(self) -> Floats:
        """For each test, the standard deviate that has its fitted probability of failure."""

    @property
    def outliers(self) -> dict[int, float]:
        """Positions in the sample, each with a departure that is positive for a long life."""


@dataclass(frozen=True)
class Candidate:
    """One model in the ranking of `auto`. One that was not fitted has only its `refusal`."""

    model: str
    free_parameters: int | None = None
    log_likelihood: float | None = None
    aicc: float | None = None
    refusal: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """One model fitted to one series.

    `log_likelihood` is the maximum, as a density of log10 N. `bounds` does its work only when
    called, and is None for lives that lie exactly on the curve. `findings` maps what a user must
    be told, by its key in `sn.notices`, to the levels that it concerns. `regression` is set by the
    straight line alone, and `ranking` by `auto`.
    """

    model: Model
    distribution: Distribution
    log_likelihood: float
    free_parameters: int
    method: str
    bounds: Bounds | None
    precision: Precision
    findings: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    regression: Regression | None = None
    ranking: tuple[Candidate, ...] = ()

    @property
    def name(self) -> str:
        """The model that was fitted, so never "auto"."""
        return self.model.kind

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.precision.parameters

    @property
    def covariance(self) -> Covariance | None:
        return self.precision.covariance

    @property
    def residuals(self) -> Floats:
        return self.precision.residuals
