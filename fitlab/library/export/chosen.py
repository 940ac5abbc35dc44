"""One line of a curve, chosen for export, in the two shapes that targets take."""

from dataclasses import dataclass, replace
from math import log10
from typing import Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Measure, shift
from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Curve
from fitlab.curves.design_line import tabulate
from fitlab.curves.knee import KneeLine
from fitlab.curves.line import Basis, CurveLine
from fitlab.curves.piecewise import Piecewise, Segment
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import CurveError
from fitlab.summary import Notice

_STRESS_CYCLES, _STRAIN_CYCLES = (1e2, 1e10), (1e0, 1e8)


@dataclass(frozen=True)
class Chosen:
    """`modulus` is the one that the curve was fitted with, where that is known."""

    name: str
    title: str | None
    curve: Curve
    basis: Basis
    cautions: tuple[Notice, ...] = ()
    tensile_strength: float | None = None
    modulus: float | None = None
    material_id: int = 1

    @property
    def stress_ratio(self) -> float | None:
        """The ratio for which the line holds. A mean-stress rule's line is fully reversed."""
        return -1.0 if self.curve.mean_stress else self.curve.stress_ratio

    @property
    def caution_codes(self) -> str:
        return ", ".join(dict.fromkeys(notice.code for notice in self.cautions))

    def description(self) -> dict[str, Any]:
        """What the line is, as the first columns of a table."""
        stated = {
            key: getattr(self.curve, key) for key in ("origin", "quantity", "measure", "unit")
        }
        named = {"name": self.name, "title": self.title}
        return {**named, **stated, "stress_ratio": self.stress_ratio, **vars(self.basis)}

    @property
    def line(self) -> CurveLine:
        return self.curve.line(self.basis.survival, self.basis.confidence)

    @property
    def is_bound(self) -> bool:
        """Whether the line is a tabulated confidence bound, which has no constants."""
        return self.basis.confidence is not None and not isinstance(self.curve.model, Piecewise)

    def refusal(self, target: str, reason: str) -> CurveError:
        """The error for a line that `target` cannot hold, with the formats that can."""
        tables = "csv or ansys" if self.curve.quantity == "stress" else "csv"
        constants = "" if "constants" in target else ", or --format constants for its equation"
        return CurveError(
            f'"{self.name}" cannot be written for {target}: {reason}. '
            f"Use --format {tables} for a table of the line{constants}."
        )

    def require_constants(self, target: str) -> None:
        if self.is_bound:
            raise self.refusal(
                target,
                f"its line at {self.basis} is a confidence bound, which bends. For the straight "
                f"line without confidence, give --survival {self.basis.survival:g}",
            )

    def segments(self, target: str, measure: Measure) -> tuple[Segment, ...]:
        """The line as at most two straight segments in `measure`; an error if it is not that."""
        model, survival = self.curve.model, self.basis.survival
        if self.curve.quantity != "stress" or self.curve.measure is None:
            raise self.refusal(target, "it is not a stress-life curve")
        factor = self.curve.factor(self.curve.measure, measure)
        own: tuple[Segment, ...]
        if isinstance(model, Basquin):
            own = (Segment(float(model.log_life(np.ones(1), survival)[0]), -model.slope),)
        elif isinstance(model, KneeLine):
            knee = model.knee(survival)
            constant = log10(knee.cycles) + knee.slope * log10(knee.level)
            own = (Segment(constant, knee.slope, knee.level),)
        elif isinstance(model, Piecewise):
            own, factor = model.segments, factor * model.scale(survival)
        else:
            raise self.refusal(target, f"the {model.kind} model is not made of straight lines")
        self.require_constants(target)
        if len(own) > 2:
            raise self.refusal(target, f"it has {len(own)} slopes, and the target holds two")
        return tuple(
            replace(
                s, log_constant=s.log_constant + s.slope * log10(factor), down_to=s.down_to * factor
            )
            for s in own
        )

    def table(self) -> tuple[Floats, Floats]:
        """Rising lives and their levels, close enough for log-log interpolation within 0.1%."""
        line, ends = (
            self.line,
            _STRAIN_CYCLES if self.curve.low_cycle else _STRESS_CYCLES,
        )
        decades = np.logspace(log10(ends[0]), log10(ends[1]), 9)
        levels = line.level(decades)
        decades, levels = decades[levels > 0], levels[levels > 0]
        if not len(levels):
            raise CurveError(f'"{self.name}" gives no usable life at {self.basis}.')
        bends = tabulate(line.log_life, (levels[-1], levels[0]), 0.5, 0.5, "")
        if bends is not None:
            cycles = 10.0 ** np.array(bends.log_cycles)
            inside = (cycles > decades[0]) & (cycles < decades[-1])
            decades = np.concatenate([decades, cycles[inside]])
            levels = np.concatenate([levels, 10.0 ** np.array(bends.log_levels)[inside]])
        _, first = np.unique(np.round(np.log10(decades), 5), return_index=True)
        return decades[first], levels[first]


def life_at_end(segment: Segment) -> float:
    return float(10.0 ** segment.log_life(segment.down_to))


def level_at(segment: Segment, cycles: float) -> float:
    return float(10.0 ** ((segment.log_constant - log10(cycles)) / segment.slope))


def strain_life_at(model: StrainLife, survival: float) -> StrainLife:
    """The constants whose median is this survival line."""
    life_factor = 10 ** shift(model.scatter, survival, "lognormal")
    b, c = model.fatigue_strength_exponent, model.fatigue_ductility_exponent
    return replace(
        model,
        fatigue_strength_coefficient=model.fatigue_strength_coefficient / life_factor**b,
        fatigue_ductility_coefficient=model.fatigue_ductility_coefficient / life_factor**c,
    )
