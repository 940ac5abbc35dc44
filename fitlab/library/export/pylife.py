"""pyLife's Woehler parameters: stress amplitude, and the probability of failure."""

from typing import Any

from fitlab.curves.basquin import Basquin
from fitlab.library.export.chosen import Chosen, level_at, life_at_end
from fitlab.library.export.parameters import write
from fitlab.stats.distributions import deviate

_REFERENCE_LIFE = 1e6


__all__ = ["convert", "write"]


def convert(item: Chosen) -> dict[str, Any]:
    first, *rest = item.segments("pyLife", "amplitude")
    if rest and rest[0].down_to:
        raise item.refusal("pyLife", "it has a cut-off below its second slope")
    knee = life_at_end(first) if first.down_to else _REFERENCE_LIFE
    parameters = {"k_1": first.slope, "ND": knee, "SD": level_at(first, knee)}
    # Without k_2 pyLife counts no damage below SD.
    if rest or not first.down_to:
        parameters["k_2"] = (rest or [first])[0].slope
    model = item.curve.model
    # pyLife's scatter is lognormal, and moves the knee's life; only a plain line agrees.
    if isinstance(model, Basquin) and model.distribution == "lognormal" and model.scatter:
        parameters["TN"] = 10 ** (2 * deviate(0.1) * model.scatter)
    # pyLife takes a Series of numbers, so an unknown ratio is left out.
    if item.stress_ratio is not None:
        parameters["stress_ratio"] = item.stress_ratio
    return {**parameters, "failure_probability": round(1 - item.basis.survival, 12)}
