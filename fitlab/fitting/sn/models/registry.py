"""The one list of the S-N models. Options, `auto`, messages and reports all follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Literal, TypeAlias

from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.stats.distributions import Distribution

ModelName: TypeAlias = Literal["basquin", "knee", "stromeyer", "random-limit", "auto"]


@dataclass(frozen=True)
class SnModel:
    """How a model is named and described. Its key is its curve's `kind` and names its module.

    `labels` replaces the plain name of a parameter. `margin` is the lead in AICc that the model
    needs over those listed before it, to be chosen.
    """

    shape: str
    about: str
    equations: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    margin: float = 2.0


_RANDOM_LIMIT = "log10 limit is normal about log10(fatigue limit), with the limit scatter"
_SCATTERS = {"limit_scatter": "limit scatter (log10 S)", "scatter": "scatter (log10 N)"}

# From the simplest to the least simple.
MODELS: Mapping[str, SnModel] = {
    "basquin": SnModel("straight line", "", ("log10 N = intercept + slope log10 S + scatter z",)),
    "stromeyer": SnModel(
        "Stromeyer curve",
        "Stromeyer's curve, which flattens toward one fatigue limit that all specimens share.",
        ("log10 N = intercept + slope log10(S - fatigue limit) + scatter z",),
        _SCATTERS,
    ),
    "knee": SnModel(
        "line with a knee",
        "A sloped line that ends at a level fatigue limit. A test fails if its own limit lies "
        "below the level and its life below the runout. A survival line is the sloped line and "
        "the limit, each at that survival.",
        (
            "log10 N = intercept + slope log10 S + scatter z above the limit; infinite below it",
            _RANDOM_LIMIT,
        ),
        {
            **_SCATTERS,
            "slope": "slope -k",
            "fatigue_limit": "fatigue limit SD",
            "knee_cycles": "knee life ND (cycles)",
        },
    ),
    "random-limit": SnModel(
        "random-limit curve",
        "The random fatigue limit of Pascual and Meeker (1999): each specimen has a limit of its "
        "own, so lives scatter more as the level nears it.",
        ("log10 N = intercept + slope log10(S - limit) + scatter z", _RANDOM_LIMIT),
        _SCATTERS,
    ),
}


def estimate(
    name: str, sample: Sample, distribution: Distribution, slope: float | None = None
) -> Estimate:
    """Fit one model, or "auto". `slope` is a fixed m. Data that do not suit raise FitError."""
    # Imported now, so that the straight line never loads an optimiser.
    module = import_module(f"{__package__}.{name.replace('-', '_')}")
    found: Estimate = module.fit(sample, distribution, slope)
    return found
