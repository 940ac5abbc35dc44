"""fatpack's endurance curves: stress range, with Sc at Nc = 2e6 cycles."""

from typing import Any

from fitlab.library.export.chosen import Chosen, level_at, life_at_end
from fitlab.library.export.parameters import write

_NC = 2e6


__all__ = ["convert", "write"]


def convert(item: Chosen) -> dict[str, Any]:
    segments = item.segments("fatpack", "range")
    first, last = segments[0], segments[-1]
    name, attributes = "Linear", {"m": first.slope, "Nc": _NC}
    if first.down_to:
        name = "TriLinear" if last.down_to else "BiLinear"
        attributes = {"m1": first.slope, "m2": last.slope, "Nc": _NC, "Nd": life_at_end(first)}
    if last.down_to:
        attributes["Nl"] = life_at_end(last)
    curve = {"class": f"{name}EnduranceCurve", "Sc": level_at(first, _NC), "attributes": attributes}
    cautions = [notice.to_dict() for notice in item.cautions]
    return {**curve, "stress_ratio": item.stress_ratio, **vars(item.basis), "cautions": cautions}
