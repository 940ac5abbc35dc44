"""The one interface of the S-N models, and the table that names them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal, Protocol, TypeAlias

from fitlab.arrays import Floats
from fitlab.curves.base import Covariance
from fitlab.curves.models import Model
from fitlab.fitting.fit import Bounds
from fitlab.fitting.sample import Sample
from fitlab.stats.distributions import Distribution
from fitlab.stats.regression import Regression
from fitlab.summary import Listing, Notice, Parameter

ModelName: TypeAlias = Literal["basquin", "knee", "stromeyer", "random-limit", "auto"]

_FITTERS: dict[ModelName, str] = {
    "basquin": "fitlab.fitting.sn.models.basquin",
    "knee": "fitlab.fitting.sn.models.knee",
    "stromeyer": "fitlab.fitting.sn.models.stromeyer",
    "random-limit": "fitlab.fitting.sn.models.random_limit",
    "auto": "fitlab.fitting.sn.models.auto",
}


@dataclass(frozen=True)
class Advice:
    """The remedies that a straight line's messages end with. Each job names its own options."""

    one_level: str = "Test at a second level where specimens fail."
    rising: str = "Check that the columns are the right ones."
    uncertain: str = "Test at levels further apart."
    bent: str = "Fit only the sloping part with --where."


OPTIONS = Advice(
    one_level="Test at a second level where specimens fail, or fix the slope with --slope.",
    rising="Check that the columns are the right ones, separate mixed series with --by, or fix "
    "the slope with --slope.",
    uncertain="Test at levels further apart, or fix the slope with --slope.",
    bent="Try --model auto, or fit only the sloping part with --where.",
)
"""Those of `fit sn`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """What a fitter returns. To add to another's, use `dataclasses.replace`.

    `name` is the model that was fitted, so never "auto". `log_likelihood` is the maximum, as a
    density of log10 N. `bounds` does its work only when called, and is None for lives that lie
    exactly on the curve. `residuals` has one value for each test: the z that has the test's
    fitted probability of failure, in the standard form of `distribution`.
    `method` is a few words, and `description` a paragraph for the report.
    `values` join the terminal view, `diagnostics` the report, and `extra` the JSON.
    `regression` is set by the straight line alone, whose own diagnostics need it.
    """

    name: ModelName
    model: Model
    distribution: Distribution
    parameters: Mapping[str, Parameter]
    covariance: Covariance | None
    log_likelihood: float
    free_parameters: int
    method: str
    bounds: Bounds | None
    residuals: Floats
    description: str
    equations: Sequence[str]
    labels: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    values: Sequence[Listing] = ()
    diagnostics: Sequence[Listing] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)
    regression: Regression | None = None


class Fitter(Protocol):
    """`slope` is a fixed m, which is positive. Data that cannot be fitted raise FitError."""

    def __call__(
        self, sample: Sample, distribution: Distribution, slope: float | None
    ) -> Estimate: ...


def fitter(name: ModelName) -> Fitter:
    """A model's `fit`, imported now so that the straight line never loads an optimiser."""
    found: Callable[..., Estimate] = import_module(_FITTERS[name]).fit
    return found
