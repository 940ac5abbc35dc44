"""From a cycle with a mean stress to a level of a curve that was tested at one stress ratio."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Floats
from fitlab.assessment.loads import Blocks
from fitlab.assessment.method import MEAN_ASSUMED, RESIDUAL, Trail, stress_span
from fitlab.assessment.options import Given, MeanStress
from fitlab.curves.curve import Curve
from fitlab.errors import CurveError, InputError
from fitlab.mechanics.mean_stress import CONSTANTS, MeanStressRule
from fitlab.summary import amount, rounded, say

_SAME_MEAN = 0.05  # of the amplitude: a difference in mean that is not worth a warning
_NOTABLE_CREDIT = 0.95  # of the amplitude: at a slope of 7, 1.4 times the life
_EQUATIONS = {
    "goodman": "Sar = Sa / (1 - Sm / Su)",
    "gerber": "Sar = Sa / (1 - (Sm / Su)^2); a compressive mean counts as zero",
    "soderberg": "Sar = Sa / (1 - Sm / Sy)",
    "morrow": "Sar = Sa / (1 - Sm / σf′)",
    "swt": "Sar = sqrt(Smax Sa)",
    "walker": "Sar = Smax^(1 - γ) Sa^γ",
    "kr": "Sar = Sa Kr, with Kr = (1.3 - 0.7 R) / (1 - R)",
}
_LINEAR = ("goodman", "soderberg", "morrow")
_PROPORTIONAL = ("swt", "walker", "kr")


@dataclass(frozen=True)
class MeanCorrection:
    """A rule, and the stress ratio of the curve that it leads to.

    `residual` is the nominal mean that stands for the residual stress.
    """

    rule: MeanStressRule
    ratio: float
    residual: float

    def amplitude(self, amplitude: Floats, mean: Floats) -> Floats:
        """The amplitude at the curve's ratio that does the same damage."""
        equivalent = self.rule.equivalent(amplitude, mean + self.residual)
        if self.ratio == -1:
            return equivalent
        slope, strength = mean_per_amplitude(self.ratio), self.rule.constant or 1.0
        if self.rule.name == "gerber":
            share = max(slope, 0.0) * equivalent / strength
            return np.asarray(2 * equivalent / (1 + np.sqrt(1 + 4 * share**2)))
        if self.rule.name in _LINEAR:
            return equivalent / np.maximum(1 + slope * equivalent / strength, 1e-9)
        return equivalent / self.rule.equivalent(1.0, slope)


def mean_per_amplitude(ratio: float) -> float:
    return (1 + ratio) / (1 - ratio) if np.isfinite(ratio) else -1.0


def correction(
    given: Given, curve: Curve, blocks: Blocks, kf: float, trail: Trail
) -> MeanCorrection | None:
    """The rule that was asked for or that the curve holds; None if the mean is left out."""
    name = given.take("mean_stress")
    if name == "none" or (name is None and curve.mean_stress is None):
        _left_out(curve, blocks, trail, on_purpose=name == "none")
        return None
    if name and curve.mean_stress and name != curve.mean_stress.name:
        raise InputError(
            f"{curve.label} was fitted with its own mean-stress rule, {curve.mean_stress.name}, "
            "and holds for no other. Leave --mean-stress out."
        )
    if blocks.mean is None and (name or blocks.measure == "maximum" or "residual_stress" in given):
        raise InputError(
            "A mean-stress rule needs the mean. Add --mean (0 for a fully reversed load) or "
            "--minimum, or a stress_mean column to the spectrum."
        )
    if blocks.mean is None:
        trail.warnings.append(MEAN_ASSUMED)
    rule = curve.mean_stress or _rule(given, name)
    residual = given.number("residual_stress") or 0.0
    if residual:
        trail.add("residual_stress", RESIDUAL, residual, "added to the mean; Kf does not raise it")
    if rule.name in _PROPORTIONAL and residual:
        # Kf multiplies all that such a rule is given, so the residual stress goes in divided.
        residual /= kf
        trail.equations.append("Sm = nominal mean + residual stress / Kf")
    trail.equations.append(_EQUATIONS[rule.name])
    return MeanCorrection(rule, -1.0 if curve.mean_stress else _ratio(curve, trail), residual)


def describe(effect: MeanCorrection, blocks: Blocks, amplitudes: Floats, trail: Trail) -> None:
    """Put what the rule did on the trail."""
    rule, loaded = effect.rule, blocks.size > 0
    constant = amount(rule.constant, None if rule.name == "walker" else "MPa")
    note: str = rule.name if rule.constant is None else say("{} with {}", rule.name, constant)
    note += f", to the curve's R = {effect.ratio:g}"
    ratios = amplitudes[loaded] / blocks.size[loaded]
    one = len(ratios) > 0 and blocks.constant
    trail.add("mean_stress_factor", "Mean-stress factor", float(ratios[0]) if one else None, note)
    if harmless := float(blocks.count[loaded & (amplitudes == 0)].sum()):
        which = "The cycle lies" if one else f"{rounded(harmless)} cycles of each repeat lie"
        trail.warn(
            "no-tension",
            f"{which} so far in compression that the {rule.name} rule gives no damage there. A "
            "tensile residual stress would change that: give it with --residual-stress.",
        )
    if rule.name in _LINEAR and blocks.mean is not None and (ratios < _NOTABLE_CREDIT).any():
        relieved = (blocks.mean[loaded] + effect.residual < 0) & (ratios < _NOTABLE_CREDIT)
        if relieved.any() and effect.ratio == -1:
            trail.warn(
                "compression-credit",
                f"The {rule.name} line runs on into compression, and lowers an amplitude by up "
                f"to {1 - ratios.min():.0%}. Make sure that the compressive mean lasts.",
            )


def _rule(given: Given, name: MeanStress) -> MeanStressRule:
    assert name != "none"
    return MeanStressRule(name, given.number(CONSTANTS[name]) if name in CONSTANTS else None)


def _ratio(curve: Curve, trail: Trail) -> float:
    if curve.stress_ratio is None:
        text = (
            "A standard's weld curve already holds for a high tensile mean, and a rule can give "
            "credit that the standard does not allow."
            if curve.origin == "standard"
            else "If it was tested at another ratio, add a stress ratio column and fit it again."
        )
        trail.warn(
            "stress-ratio-assumed",
            f"{curve.label} states no stress ratio, so the rule takes it as R = -1. {text}",
        )
        return -1.0
    if not -np.inf < curve.stress_ratio < 1:
        raise CurveError(
            f"{curve.label} was tested without tension (R = {curve.stress_ratio:g}), so no "
            "mean-stress rule leads to it."
        )
    return curve.stress_ratio


def _left_out(curve: Curve, blocks: Blocks, trail: Trail, *, on_purpose: bool) -> None:
    ratio = curve.stress_ratio
    tested = "the curve's stress ratio" if ratio is None else f"the curve's R = {ratio:g}"
    standard = curve.origin == "standard"
    note = "not used by the standard" if standard else f"no rule: taken at {tested}"
    trail.add("mean_stress_factor", "Mean-stress factor", 1.0, note)
    # Counting always yields means; to a weld standard, which needs none, that is no news.
    if on_purpose or blocks.mean is None or (standard and blocks.counted):
        return
    slope = 0.0 if ratio is None or ratio == 1 else mean_per_amplitude(ratio)
    if (np.abs(blocks.mean - slope * blocks.size) <= _SAME_MEAN * blocks.size).all():
        return
    means = stress_span(blocks.mean.min(), blocks.mean.max())
    advice = (
        "a standard's weld curve holds for any mean. To confirm that"
        if standard
        else f"the load is taken at {tested}, and a higher mean does more damage. Choose a rule "
        "with --mean-stress; to leave the mean out on purpose"
    )
    text = say("The mean stress of {} is not used: {}, give --mean-stress none.", means, advice)
    trail.warn("mean-ignored", text)
