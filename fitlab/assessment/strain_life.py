"""Local strain: nominal stress, through a notch rule, to a life on a strain-life or SWT curve."""

from dataclasses import dataclass, replace

import numpy as np

from fitlab.arrays import Floats
from fitlab.assessment.factors import notch_factor, strength_factor
from fitlab.assessment.loads import Blocks
from fitlab.assessment.method import MEAN_ASSUMED, RESIDUAL, Evaluation, Trail, damages
from fitlab.assessment.options import Given
from fitlab.curves.curve import Curve
from fitlab.curves.line import CurveLine
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import CurveError, InputError
from fitlab.mechanics.local_strain import EQUATIONS, CyclicCurve, NotchLoop, NotchRule
from fitlab.mechanics.roots import last_true
from fitlab.summary import amount, rounded, say

_LIFE_EQUATIONS = {
    "morrow": "strain amplitude = ((σf′ - mean stress) / E) (2N)^b + εf′ (2N)^c",
    "swt": "max stress x strain amplitude = (σf′^2 / E) (2N)^(2b) + σf′ εf′ (2N)^(b + c)",
    "swt_fitted": "max stress x strain amplitude = C (2N)^γ",
    "none": "strain amplitude = (σf′ / E) (2N)^b + εf′ (2N)^c",
}
_NOTES = {
    "morrow": "Morrow",
    "swt": "SWT, from the strain-life constants",
    "swt_fitted": "SWT, on the fitted line",
    "none": "left out on purpose",
}


@dataclass(frozen=True, eq=False)
class _NotchRoot:
    """From the elastic stress at both ends of the cycle to a level of the line, times `factor`."""

    elastic: Floats
    residual: float
    cyclic: CyclicCurve
    rule: NotchRule
    method: str
    constants: StrainLife
    factor: float
    line: CurveLine
    count: Floats

    def loop(self, scale: float) -> NotchLoop:
        first, second = scale * self.elastic + self.residual
        return self.cyclic.loop(first, second, self.rule)

    def levels(self, loop: NotchLoop) -> Floats:
        return np.full(len(self.count), self.factor * _level(self.method, self.constants, loop))

    def damage_at(self, scale: float) -> float:
        return float(damages(self.count, self.line.life(self.levels(self.loop(scale)))).sum())


def evaluate(
    curve: Curve, line: CurveLine, blocks: Blocks, given: Given, trail: Trail
) -> Evaluation:
    """One stable loop at the notch root, and its life."""
    if not blocks.constant:
        raise InputError(
            "Local strain takes a constant-amplitude load only: under a varying load the mean "
            "stress at the notch depends on the order of the cycles, which fitlab does not "
            "follow. Use a stress-life curve, or give one cycle with --maximum and --minimum."
        )
    constants, cyclic = _material(curve, given.take("cyclic_curve"))
    rule: NotchRule = given.take("notch_rule") or "neuber"
    method = _method(curve, given.take("mean_stress"))
    elastic = _elastic_ends(blocks, given, trail)
    residual = given.number("residual_stress") or 0.0
    if residual:
        trail.add("residual_stress", RESIDUAL, residual, "added to Kt x stress")
    trail.add("notch_rule", "Notch rule", None, f"{rule}, with Masing unloading")
    trail.add("mean_stress_factor", "Mean-stress rule", None, _NOTES[method])
    trail.equations += [
        "L = sum of Kt x nominal stress + residual stress",
        "strain = stress / E + (stress / K′)^(1/n′)",
        EQUATIONS[rule],
        _LIFE_EQUATIONS[method],
    ]
    factor = strength_factor(given, trail)
    if method == "swt_fitted":
        factor **= 2  # the product holds a stress and a strain
    elif curve.measure == "range":
        factor *= 2
    root = _NotchRoot(
        elastic, residual, cyclic, rule, method, constants, factor, line, blocks.count
    )
    loop = root.loop(1.0)
    _check(loop, method, constants, blocks.peak, cyclic, trail)
    medians = {name: _median_life(name, constants, loop) for name in ("morrow", "swt")}
    if method == "swt_fitted":
        medians[method] = float(curve.line(0.5).life(_level(method, constants, loop)))
    names = ("strain_max", "strain_amplitude", "stress_max", "stress_amplitude", "stress_mean")
    local = {name: float(getattr(loop, name)) for name in names}
    levels = root.levels(loop)
    return Evaluation(line, levels, line.life(levels), root.damage_at, local, medians)


def _material(curve: Curve, other: Curve | None) -> tuple[StrainLife, CyclicCurve]:
    if curve.quantity != "swt" and not isinstance(curve.model, StrainLife):
        raise CurveError(
            f"{curve.label} is a line of {curve.level_name} with no stress-strain curve, so it "
            "cannot take a stress. Fit the tests with `fit strain-life`."
        )
    source = curve if other is None else other
    if not isinstance(source, Curve) or not isinstance(source.model, StrainLife):
        raise InputError(
            "An SWT line needs the material's cyclic stress-strain curve as well. Name a curve "
            "from `fit strain-life` with --cyclic-curve."
        )
    model = source.model
    if not model.cyclic_strength_coefficient or not (model.cyclic_hardening_exponent or 0) > 0:
        raise CurveError(
            f"{source.label} has no cyclic stress-strain curve (K' and n'). Name one that has "
            "with --cyclic-curve."
        )
    cyclic = CyclicCurve(
        model.modulus, model.cyclic_strength_coefficient, model.cyclic_hardening_exponent or 0.0
    )
    return curve.model if isinstance(curve.model, StrainLife) else model, cyclic


def _method(curve: Curve, name: str | None) -> str:
    if curve.quantity == "swt":
        if name not in (None, "swt"):
            raise InputError(f"{curve.label} is an SWT line. Leave --mean-stress {name} out.")
        return "swt_fitted"
    if name not in (None, "morrow", "swt", "none"):
        raise InputError(f"Local strain takes --mean-stress morrow, swt or none, not {name}.")
    if name != "none" and curve.stress_ratio not in (None, -1):
        raise CurveError(
            f"{curve.label} was tested at R = {curve.stress_ratio:g}, but Morrow and SWT start "
            "from fully reversed constants. Use such a curve, or give --mean-stress none."
        )
    return name or "swt"


def _elastic_ends(blocks: Blocks, given: Given, trail: Trail) -> Floats:
    """Kt S, summed over the loads, at the two ends of the cycle."""
    if blocks.measure == "maximum":
        raise InputError("Local strain needs both ends of the cycle: add --minimum.")
    if blocks.parts:
        if "kf" in given and any(part.kt is not None for part in blocks.parts):
            raise InputError("--kf is one factor for all loads, but a load has its own Kt.")
        if "kt" in given and all(part.kt is not None for part in blocks.parts):
            raise InputError("--kt would have no effect here: every load has its own Kt.")
        total = np.zeros(2)
        for part in blocks.parts:
            kt = given.number("kt") if part.kt is None else part.kt
            total += notch_factor(given, kt, trail, part.name) * part.ends()
        return total
    if blocks.mean is None:
        trail.warnings.append(MEAN_ASSUMED)
    mean = 0.0 if blocks.mean is None else blocks.mean[:1].sum()
    nominal = mean + blocks.size[:1].sum() * np.array([-1.0, 1.0])
    return np.asarray(notch_factor(given, given.number("kt"), trail) * nominal)


def _level(method: str, constants: StrainLife, loop: NotchLoop) -> float:
    """The SWT product, or the fully reversed strain amplitude that has the same life.

    Going by way of that amplitude lets the curve answer at any survival and confidence.
    """
    if method == "swt_fitted":
        return max(float(loop.stress_max * loop.strain_amplitude), 0.0)
    if method == "none":
        return float(loop.strain_amplitude)
    life = _median_life(method, constants, loop)
    return float(constants.level(np.log10(max(life, 1e-20)), 0.5))


def _median_life(method: str, constants: StrainLife, loop: NotchLoop) -> float:
    strength, strain = constants.fatigue_strength_coefficient, float(loop.strain_amplitude)
    if strain <= 0 or (method == "swt" and loop.stress_max <= 0):
        return np.inf
    if method == "morrow":
        if (mean := float(loop.stress_mean)) >= strength:
            return 0.0
        lowered = replace(constants, fatigue_strength_coefficient=strength - mean)
        return float(10.0 ** lowered.log_life(np.asarray(strain), 0.5))

    def survives(log: Floats) -> np.ndarray:
        stress = strength * (2 * 10.0**log) ** constants.fatigue_strength_exponent
        return np.asarray(stress * constants.level(log, 0.5) >= loop.stress_max * strain)

    return float(10.0 ** last_true(survives, -20.0, 100.0))


def _check(
    loop: NotchLoop,
    method: str,
    constants: StrainLife,
    peak: float,
    cyclic: CyclicCurve,
    trail: Trail,
) -> None:
    if method == "morrow" and loop.stress_mean >= constants.fatigue_strength_coefficient:
        raise InputError(
            f"The local mean stress of {rounded(float(loop.stress_mean))} MPa is at or above the "
            "fatigue strength coefficient, where Morrow's rule has no answer."
        )
    if method.startswith("swt") and loop.stress_max <= 0 < loop.strain_amplitude:
        trail.warn(
            "no-tension",
            "The notch root never goes into tension, so SWT gives no damage. A tensile residual "
            "stress would change that; compare --mean-stress morrow.",
        )
    if peak > cyclic.yield_strength:
        text = say(
            "The nominal stress reaches {}, above the cyclic yield strength of {}. The notch "
            "rules take the section as elastic, so the strain can be far higher than computed; "
            "use an elastic-plastic analysis.",
            amount(peak, "MPa"),
            amount(cyclic.yield_strength, "MPa"),
        )
        trail.warn("nominal-yield", text)
