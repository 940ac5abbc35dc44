"""The factors on stress: notch, surface, size and thickness."""

from fitlab.assessment.catalogue import correction_equation
from fitlab.assessment.method import Trail
from fitlab.assessment.options import Given
from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.errors import InputError
from fitlab.mechanics.corrections import Correction, Influences, gradient_support
from fitlab.mechanics.notch import peterson_kf, peterson_length
from fitlab.options import flag
from fitlab.summary import amount, rounded, say

KF_SOURCES = ("kf", "notch", "notch_radius")
_GRADIENT = ("damage_length", "stress_gradient", "gradient_exponent")


def notch_factor(given: Given, kt: float | None, trail: Trail, of: str = "") -> float:
    """Kf as given, from a calibration or by Peterson; failing those, Kt. `of` names the load."""
    given.at_most_one(*KF_SOURCES)
    key, label = (f".{of}", f" of {of}") if of else ("", "")
    if kt is not None:
        trail.add(f"kt{key}", f"Kt{label}", kt)
    if (kf := given.number("kf")) is not None:
        if kt is not None and kf > kt:
            trail.warn("implausible-kf", f"Kf = {kf:g} exceeds Kt = {kt:g}. Are they swapped?")
        note = "as given"
    elif kt is None:
        for name in KF_SOURCES:
            if name in given:
                raise InputError(f"{flag(name)} finds Kf from Kt: add --kt.")
        return 1.0
    elif (calibration := given.take("notch")) is not None:
        if not isinstance(calibration, NotchCalibration):
            raise InputError("--notch must be a notch calibration, from `fit notch` or a library.")
        kf = float(calibration.kf(kt))
        if kf <= 0:
            raise InputError(f"The notch calibration gives Kf = {rounded(kf)} at Kt = {kt:g}.")
        line = (
            f"{rounded(calibration.a)} Kt {'+-'[calibration.b < 0]} {rounded(abs(calibration.b))}"
        )
        note = f"{line} ({calibration.name})" if calibration.name else line
    elif radius := given.number("notch_radius"):
        length = _peterson_length(given)
        kf, note = float(peterson_kf(kt, radius, length)), say("Peterson, length {}", _mm(length))
        trail.equations.append("Kf = 1 + (Kt - 1) / (1 + length / radius)")
    else:
        return kt
    trail.add(f"kf{key}", f"Kf{label}", kf, note)
    return kf


def stress_factor(given: Given, kt: float | None, trail: Trail) -> tuple[float, float]:
    """Notch, surface and size as one factor, and the notch's own factor."""
    correction: Correction = given.take("correction") or "product"
    from_kt = kt is not None and not any(name in given for name in KF_SOURCES)
    if correction in ("additive-kt", "gradient") and not from_kt:
        raise InputError(f"--correction {correction} works from --kt alone, and takes no Kf.")
    kf = notch_factor(given, kt, trail)
    shares = {name: given.number(f"{name}_factor") for name in ("surface", "size")}
    if not any(shares.values()) and correction != "gradient":
        if "correction" in given:
            raise InputError("--correction needs --surface-factor or --size-factor to combine.")
        return kf, kf
    for name, share in shares.items():
        if share is not None:
            trail.add(f"{name}_factor", f"{name.capitalize()} factor", share)
    support = _support(given) if correction == "gradient" else 1.0
    influences = Influences(kt or kf, kf, shares["surface"] or 1, shares["size"] or 1, support)
    if (factor := float(influences.combined(correction))) <= 0:
        raise InputError(f"These factors give K = {rounded(factor)}; use --correction product.")
    if correction == "gradient":
        trail.add("kss", "Kss", (kt or kf) / support, "Kt with the stress gradient")
    if factor < 1 and all((share or 1) <= 1 for share in shares.values()):
        text = f"K = {rounded(factor)} makes the part stronger than a smooth specimen. Check it."
        trail.warn("implausible-kf", text)
    trail.add("combined_factor", "Combined factor K", factor, correction)
    trail.equations.append(correction_equation(correction))
    trail.sensitivities = {k: float(v) for k, v in influences.sensitivities(correction).items()}
    return factor, kf / support


def strength_factor(given: Given, trail: Trail) -> float:
    """The partial factor on strength."""
    if (factor := given.number("strength_factor")) is None:
        return 1.0
    trail.add("strength_factor", "Partial factor γMf", factor, "divides the curve's strength")
    return factor


def thickness_factor(given: Given, curve: Curve, trail: Trail) -> float:
    """(t / reference)^exponent above the curve's reference thickness."""
    rule, thickness = curve.thickness, given.number("thickness")
    if thickness is None:
        if rule is not None and rule.exponent != 0:
            note = say("not given: taken as {} or less", _mm(rule.reference))
            trail.add("thickness_factor", "Thickness factor", 1.0, note)
        return 1.0
    if rule is None:
        remedy = (
            "it is part of the equivalent range: give it to `fitlab reduce structural --equivalent`"
            if is_master(curve)
            else "allow for size with --size-factor"
        )
        raise InputError(
            f"--thickness would have no effect here. {curve.label} has no thickness correction; "
            f"{remedy}."
        )
    exponent = given.number("thickness_exponent")
    exponent = rule.exponent if exponent is None else exponent
    if exponent is None and thickness > rule.reference:
        raise InputError(
            f"{curve.label} has a thickness exponent that depends on the joint. Take it from the "
            "standard and give it with --thickness-exponent."
        )
    factor = float(max(thickness / rule.reference, 1.0) ** (exponent or 0.0))
    note = say("({} / {})^{:g}", _mm(thickness), _mm(rule.reference), exponent or 0)
    if thickness <= rule.reference:
        note = say("{}: no correction up to {}", _mm(thickness), _mm(rule.reference))
    trail.add("thickness_factor", "Thickness factor", factor, note)
    return factor


def is_master(curve: Curve) -> bool:
    """Whether this is the master S-N curve, whose level is an equivalent structural stress."""
    return (curve.name or "").startswith("asme-master/")


def _peterson_length(given: Given) -> float:
    if length := given.number("peterson_length"):
        return length
    if strength := given.number("tensile_strength"):
        return peterson_length(strength)
    raise InputError("--notch-radius needs --peterson-length, or a steel's --tensile-strength.")


def _support(given: Given) -> float:
    length = given.number("damage_length")
    gradient, exponent = given.number("stress_gradient"), given.number("gradient_exponent")
    if length is None or gradient is None or exponent is None:
        raise InputError(f"--correction gradient needs {', '.join(map(flag, _GRADIENT))}.")
    return float(gradient_support(length, gradient, exponent))


def _mm(length: float) -> str:
    return amount(length, "mm")
