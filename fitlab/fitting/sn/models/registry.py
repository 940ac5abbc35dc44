"""The one list of the S-N models. Options, `auto`, messages and reports all follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Literal, TypeAlias

from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.stats.distributions import Distribution

ModelName: TypeAlias = Literal["basquin", "knee", "stromeyer", "random-limit", "nishijima", "auto"]
AS_GOOD = 2.0  # in AICc: the customary difference within which data cannot tell models apart


@dataclass(frozen=True)
class SnModel:
    """How a model is named and described. Its key is its curve's `kind` and names its module.

    `labels` replaces the plain name of a parameter. `bounding` describes a design line that is
    not the likelihood-ratio bound. `lead` is how far its AICc must lie below those of all the
    others, for `auto` to consider it. With a `straight_part`, the slope is -k.
    """

    shape: str
    about: str
    equations: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    bounding: str = ""
    lead: float = 0.0
    straight_part: bool = True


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
        straight_part=False,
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
        straight_part=False,
    ),
    "nishijima": SnModel(
        "Nishijima hyperbola",
        "Nishijima's hyperbola: a sloped line that rounds off into a fatigue limit. Its scatter is "
        "in strength, so lives scatter more as the curve flattens.",
        (
            "log10 S = log10(fatigue limit) - (u + sqrt(u^2 + w^2)) / (2 slope) + strength scatter "
            "z, where u = log10(knee life / N) and w is the knee width",
        ),
        {
            "knee_cycles": "knee life (cycles)",
            "knee_width": "knee width (decades)",
            "strength_scatter": "strength scatter (log10 S)",
        },
        "The design line is the lowest of the posterior bounds of the hyperbola and of its "
        "limiting cases, the straight line and the sharp knee. Each counts for less as the tests "
        "speak against it.",
        lead=10.0,
    ),
}


def out_of_running(name: str, chosen: str) -> bool:
    """Whether `auto` passed over this model for want of its `lead`."""
    return bool(MODELS[name].lead) and name != chosen


def estimate(
    name: str, sample: Sample, distribution: Distribution, slope: float | None = None
) -> Estimate:
    """Fit one model, or "auto". `slope` is a fixed m. Data that do not suit raise FitError."""
    # Imported now, so that the straight line never loads an optimiser.
    module = import_module(f"{__package__}.{name.replace('-', '_')}")
    found: Estimate = module.fit(sample, distribution, slope)
    return found
