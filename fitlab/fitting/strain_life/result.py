"""A strain-life fit in words, tables and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.curve import Line as CurveLine
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import FitError
from fitlab.fitting import residual_regression
from fitlab.fitting.life_fit import LifeFit, prediction_chart, specimen_points
from fitlab.fitting.power_law import DIRECTIONS, Direction
from fitlab.fitting.strain_life.loops import PLASTIC, STRAIN, STRESS, Loops
from fitlab.summary import Cell, Listing, Summary, rounded
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points
from fitlab.summary.record import parameter_listing, record_listing

Method: TypeAlias = Literal["separate", "joint", "compatible"]

_LABELS = {
    "fatigue_strength_coefficient": "sf', fatigue strength coefficient (MPa)",
    "fatigue_strength_exponent": "b, fatigue strength exponent",
    "fatigue_ductility_coefficient": "ef', fatigue ductility coefficient",
    "fatigue_ductility_exponent": "c, fatigue ductility exponent",
    "cyclic_strength_coefficient": "K', cyclic strength coefficient (MPa)",
    "cyclic_hardening_exponent": "n', cyclic hardening exponent",
    "scatter": "scatter of log10 N",
}
_COLUMNS = {
    STRAIN: "Strain amplitude",
    STRESS: "Stress amplitude (MPa)",
    PLASTIC: "Plastic strain amplitude",
}
_MODULUS = {"given": "as given", "file": "the mean of the tests", "data": "from the loops"}
_CYCLIC = "The cyclic curve is log stress regressed on log plastic strain."
_METHODS: dict[Method, tuple[str, str]] = {
    "separate": ("separate lines", f"Basquin and Coffin-Manson are separate lines. {_CYCLIC}"),
    "joint": (
        "one joint curve",
        "The four life constants maximise the likelihood of the lives at their total strains, "
        "with runouts censored. The stresses supply b only if the lives leave it open, so sf' and "
        "b describe the curve and need not give the measured stresses. The intervals are "
        f"linearised. {_CYCLIC}",
    ),
    "compatible": (
        "one compatible curve",
        "The four life constants maximise the joint likelihood of the lives and the stresses at "
        "their total strains, each with its own scatter and with runouts censored. K' and n' "
        "follow from them: n' = b / c and K' = sf' / ef'^n'. The intervals are linearised.",
    ),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StrainLifeFit(LifeFit):
    """Where stress does not fall with life, `curve` is the plastic line and no life is given."""

    loops: Loops
    method: Method
    regress: Direction

    @property
    def model(self) -> StrainLife | None:
        return self.curve.model if isinstance(self.curve.model, StrainLife) else None

    def checked(self) -> Self:
        return super().checked() if self.model else self

    def line(self, survival: float | None = None, confidence: float | None = None) -> CurveLine:
        if self.model is None:
            raise FitError(self.flaw)
        return super().line(survival, confidence)

    def summary(self) -> Summary:
        name, description = _METHODS[self.method]
        paragraphs = [description]
        if self.method == "separate":
            paragraphs.append(DIRECTIONS[self.regress])
        if bound := self._found.get(self.design):
            errors = "level and tilt, and from five failures on in its bend"
            paragraphs.append(
                residual_regression.DESCRIPTION.format(errors=errors, method=bound.method)
            )
        note = f"For reversals, from {name}, with {self.regress} as the dependent variable."
        return Summary(
            "Strain-life curve",
            self._answer(),
            [self._lives_listing(), self._derived(self.model)] if self.model else [],
            self.warnings,
            parameter_listing(self.parameters, _LABELS, note),
            records=record_listing(self.records, _COLUMNS),
            method="\n\n".join(paragraphs),
            equations=(
                "strain amplitude = (sf' / E) (2N)^b + ef' (2N)^c",
                "stress amplitude = K' (plastic strain amplitude)^n'",
            ),
            sources=self.sources,
            options=self.options,
        )

    def charts(self) -> Sequence[Chart]:
        charts = [self._life_chart()]
        if self.loops.stressed.any():
            charts.append(self._cyclic_chart())
        if self.model:
            predicted = self.model.log_life(self.sample.levels, 0.5)
            charts.append(prediction_chart({"Tests": predicted}, self.sample))
        return charts

    def _json(self) -> Mapping[str, Any]:
        model, loops = self.model, self.loops
        implied = model.compatible if model else (None, None)
        names = np.array(self.sample.names, dtype=object)
        return {
            "method": self.method,
            "regress": self.regress,
            **self._common_json(),
            "modulus": loops.modulus,
            "modulus_source": loops.modulus_source,
            "plastic_points": int(loops.yielded.sum()),
            "under_plastic_cut": list(names[np.isfinite(loops.plastic) & ~loops.yielded]),
            "transition_cycles": model and model.transition_cycles,
            "cyclic_yield_strength": model and model.cyclic_yield_strength,
            "compatible": {
                "cyclic_strength_coefficient": implied[0],
                "cyclic_hardening_exponent": implied[1],
            },
        }

    def _answer(self) -> str:
        sf, b, ef, c = (rounded(item.value) for item in list(self.parameters.values())[:4])
        if self.model is None:
            return (
                f"{self._counts()} give no strain-life curve, since the stress does not fall with "
                f"life as it should. The plastic strain amplitude is {ef} (2N)^{c}."
            )
        return (
            f"Strain amplitude = ({sf} / {rounded(self.loops.modulus)}) (2N)^{b} + {ef} (2N)^{c}, "
            f"from {self._counts()}."
        )

    def _derived(self, model: StrainLife) -> Listing:
        strength, exponent = model.compatible
        rows: list[list[Cell]] = [
            [f"Modulus, {_MODULUS[self.loops.modulus_source]} (MPa)", model.modulus],
            ["Transition life (cycles)", model.transition_cycles],
            ["Cyclic yield strength, 0.2% (MPa)", model.cyclic_yield_strength],
            ["Compatible K' = sf' / ef'^(b / c) (MPa)", strength],
            ["Compatible n' = b / c", exponent],
        ]
        return Listing("Derived values", ("Quantity", "Value"), rows)

    def _life_chart(self) -> Chart:
        loops, sample = self.loops, self.sample
        reversals = 2 * sample.cycles
        elastic, floor = loops.stress / loops.modulus, sample.levels.min() / 40
        layers = specimen_points(reversals, sample.levels, sample, "Total")
        layers += specimen_points(reversals, elastic, sample, "Elastic", 1, loops.stressed)
        layers += specimen_points(reversals, loops.plastic, sample, "Plastic", 2, loops.yielded)
        if (low := ~loops.yielded & (loops.plastic > floor)).any():
            layers.append(
                Points(reversals[low], loops.plastic[low], "Under the cut", "left-out", 2)
            )
        x = np.geomspace(reversals.min() / 1.5, reversals.max() * 1.5, 100)
        if self.model:
            layers += self._curve_layers(per_cycle=2.0)
            layers.append(Line(x, self.model.parts(np.log10(x / 2))[0], "Elastic", "secondary", 1))
            plastic = self.model.parts(np.log10(x / 2))[1]
        else:
            plastic = self.curve.line(0.5).level(x / 2)
        layers.append(
            Line(x, np.where(plastic > floor, plastic, np.nan), "Plastic", "secondary", 2)
        )
        return Chart(
            "strain-life",
            "Strain amplitude against life",
            Axis("Reversals to failure, 2N", log=True),
            Axis("Strain amplitude (mm/mm)", log=True),
            layers,
            "The median curve is the sum of the elastic and the plastic line."
            if self.model
            else "",
        )

    def _cyclic_chart(self) -> Chart:
        loops, model = self.loops, self.model
        rows, strain = loops.stressed, 100 * self.sample.levels
        names = list(np.array(self.sample.names, dtype=object)[rows])
        layers: list[Layer] = [Points(strain[rows], loops.stress[rows], "Tests", names=names)]
        if model and model.cyclic_strength_coefficient and model.cyclic_hardening_exponent:
            own = model.cyclic_strength_coefficient, model.cyclic_hardening_exponent
            layers.append(Line(*self._cyclic(*own), "Ramberg-Osgood"))
        implied = model is not None and self.method != "compatible"
        if model and implied:
            layers.append(Line(*self._cyclic(*model.compatible), "From b / c", "secondary", 1))
        return Chart(
            "cyclic",
            "Cyclic stress-strain curve",
            Axis("Strain amplitude (%)"),
            Axis("Stress amplitude (MPa)"),
            layers,
            "The curve from b / c is the one that the two life lines imply." if implied else "",
        )

    def _cyclic(self, strength: float, exponent: float) -> tuple[Floats, Floats]:
        """Strain in percent and stress, up to the largest test."""
        largest = 1.05 * self.sample.levels.max()
        plastic = np.geomspace(largest * 1e-7, largest, 400)
        stress = strength * plastic**exponent
        strain = plastic + stress / self.loops.modulus
        within = strain <= largest
        return np.append(0.0, 100 * strain[within]), np.append(0.0, stress[within])
