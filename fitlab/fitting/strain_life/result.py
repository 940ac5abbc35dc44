"""The result of a strain-life fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from fitlab.curves.base import LifeModel
from fitlab.curves.line import CurveLine
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import FitError
from fitlab.fitting.exclusion import DesignValue
from fitlab.fitting.fit import LifeFit
from fitlab.fitting.power_law import Direction
from fitlab.fitting.strain_life import view
from fitlab.fitting.strain_life.joint import Method
from fitlab.fitting.strain_life.loops import StableLoops
from fitlab.fitting.strain_life.separate import CYCLIC_CONSTANTS, LIFE_CONSTANTS, WithoutModulus
from fitlab.summary import Cell, Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StrainLifeFit(LifeFit):
    """Strain-life and cyclic constants. Ask it for `life(amplitude=strain)`, as a fraction.

    Where stress does not fall with life, `curve` is the plastic line and no life is given.

    Attributes
    ----------
    parameters : mapping of str to Parameter
        The `fatigue_strength_` and `fatigue_ductility_` `coefficient` and `exponent`, for
        reversals; `cyclic_strength_coefficient`, `cyclic_hardening_exponent`; and `scatter`, of
        log10 N. Strengths are in MPa. With no modulus, `elastic_strain_coefficient` is sf' / E.
    model : StrainLife or None
        The constants, with the transition life and the cyclic yield strength; None if
        there is no elastic line or no modulus.
    loops : StableLoops
        Each test's stress and plastic strain, and the modulus.
    method, regress : str
        As they were asked for.
    """

    loops: StableLoops
    method: Method
    regress: Direction

    @property
    def model(self) -> StrainLife | None:
        return self.curve.model if isinstance(self.curve.model, StrainLife) else None

    @property
    def _parts(self) -> StrainLife | None:
        """The elastic and plastic lines, which need no modulus."""
        model: LifeModel = self.curve.model
        return model.lines if isinstance(model, WithoutModulus) else self.model

    @property
    def gives_lives(self) -> bool:
        return self.curve.quantity == "strain"

    def line(self, survival: float | None = None, confidence: float | None = None) -> CurveLine:
        if not self.gives_lives:
            raise FitError(self.flaw)
        return super().line(survival, confidence)

    def constants(self) -> Mapping[str, Cell]:
        return view.constants(self)

    def record_labels(self) -> Mapping[str, str]:
        return view.COLUMNS

    def charts(self) -> Sequence[Chart]:
        return view.charts(self, self.loops, self._parts, self.method)

    def _summary(self) -> Summary:
        return view.summary(self, self.loops, self._parts, self.method, self.regress)

    def _design_values(self, fit: Self) -> list[DesignValue]:
        if self.gives_lives:
            return super()._design_values(fit)
        names = LIFE_CONSTANTS[2:]
        return [DesignValue(name.replace("_", " "), fit.parameters[name].value) for name in names]

    def _json(self) -> Mapping[str, Any]:
        model, loops = self.model, self.loops
        implied = model.compatible if model else (None, None)
        return {
            "method": self.method,
            "regress": self.regress,
            **super()._json(),
            "modulus": loops.modulus,
            "modulus_source": loops.modulus_source,
            "plastic_points": int(loops.yielded.sum()),
            "under_plastic_cut": self.sample.named(loops.below_threshold),
            "transition_cycles": self._parts and self._parts.transition_cycles,
            "cyclic_yield_strength": model and model.cyclic_yield_strength,
            "compatible": dict(zip(CYCLIC_CONSTANTS, implied, strict=True)),
        }
