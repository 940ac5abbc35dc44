"""A row for each curve, with the constants of its equation."""

from dataclasses import asdict
from math import log10
from typing import Any

import pandas as pd

from fitlab.curves.base import shift
from fitlab.curves.basquin import Basquin
from fitlab.curves.knee import KneeLine
from fitlab.curves.piecewise import Piecewise
from fitlab.curves.strain_life import StrainLife
from fitlab.curves.stromeyer import Stromeyer
from fitlab.curves.swt import Swt
from fitlab.library.export.chosen import Chosen, strain_life_at
from fitlab.library.export.table import write

__all__ = ["convert", "write"]

_TARGET = "a table of constants"
_LINE = "log10 N = intercept + slope log10 S"
_EQUATIONS = {
    "basquin": _LINE,
    "knee": f"{_LINE}; no failure at or below fatigue_limit",
    "stromeyer": "log10 N = intercept + slope log10(S - fatigue_limit)",
    "piecewise": f"{_LINE} for S above down_to; then the same with _2, and so on",
    "strain-life": (
        "strain amplitude = fatigue_strength_coefficient / modulus (2N)^fatigue_strength_exponent "
        "+ fatigue_ductility_coefficient (2N)^fatigue_ductility_exponent"
    ),
    "swt": "maximum stress x strain amplitude = coefficient (2N)^exponent + threshold",
}
_WHOLE_MODEL = "The parameters of the whole model. None of its survival lines has an equation."


def convert(item: Chosen) -> pd.DataFrame:
    item.require_constants(_TARGET)
    model, row = item.curve.model, item.description()
    if (line := _constants_of_line(item)) is None:
        if item.basis.survival != 0.5:
            raise item.refusal(_TARGET, f"a survival line of the {model.kind} model has none")
        row["survival"] = None
    own = {} if isinstance(model, Piecewise) else asdict(model)
    own.pop("kind", None)
    equation = _EQUATIONS.get(model.kind, _WHOLE_MODEL)
    row |= {"model": model.kind, "equation": equation, **own, **(line or {})}
    if isinstance(model, Swt):
        row["modulus"] = item.modulus
    if tested := item.curve.tested:
        row |= dict(
            zip(("lowest_level_tested", "highest_level_tested"), tested.levels, strict=True)
        )
    return pd.DataFrame([{**row, "cautions": item.caution_codes}])


def _constants_of_line(item: Chosen) -> dict[str, Any] | None:
    """Those constants that move with the survival; None if the line has no equation."""
    model, survival = item.curve.model, item.basis.survival
    if isinstance(model, StrainLife):
        return {k: v for k, v in asdict(strain_life_at(model, survival)).items() if k != "kind"}
    if isinstance(model, Swt):
        life_factor = 10 ** shift(model.scatter, survival, "lognormal")
        return {"coefficient": model.coefficient / life_factor**model.exponent}
    if isinstance(model, Basquin | KneeLine | Stromeyer):
        moved = {"intercept": model.intercept + shift(model.scatter, survival, model.distribution)}
        return moved | ({"fatigue_limit": model.limit(survival)} if model.kind == "knee" else {})
    if not isinstance(model, Piecewise):
        return None
    scale, found = model.scale(survival), dict[str, Any](scatter=model.scatter)
    for number, segment in enumerate(model.segments, 1):
        end = f"_{number}" * (number > 1)
        found[f"intercept{end}"] = segment.log_constant + segment.slope * log10(scale)
        found[f"slope{end}"], found[f"down_to{end}"] = -segment.slope, segment.down_to * scale
    return found
