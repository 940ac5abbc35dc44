"""A curve and a load to damage and life."""

from dataclasses import replace
from typing import Any, Protocol, Unpack

import numpy as np
from numpy.typing import ArrayLike

from fitlab.assessment import strain_life, stress_life
from fitlab.assessment.factors import is_master
from fitlab.assessment.loads import LEVELS, Blocks, blocks_of
from fitlab.assessment.method import Evaluation, Trail, damages, inverse
from fitlab.assessment.options import Given, Settings
from fitlab.assessment.result import Assessment
from fitlab.assessment.service import Service, service_of
from fitlab.curves.base import Entry
from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis, CurveLine
from fitlab.curves.piecewise import Piecewise
from fitlab.errors import CurveError, InputError
from fitlab.options import checked_options
from fitlab.summary import Notice, Result, amount, labelled, rounded, say
from fitlab.summary.notices import inherited

_SHORTEST_STANDARD_LIFE = 1e4
_SLIGHTEST_RANGE = 1.0  # MPa
_OPEN_SHARE = 0.2
_FEW_CYCLES = 10  # as one revolution of a machine may hold


class FitOfCurve(Protocol):
    """A fit holds its data, so it gives a line at any confidence."""

    @property
    def curve(self) -> Curve: ...

    def line(self, survival: float | None = None, confidence: float | None = None) -> CurveLine: ...


class FitOfEntry(Protocol):
    """A fit that stands for the entry which it would publish."""

    def entry(self) -> Entry: ...


@checked_options
def assess(
    curve: Curve | FitOfCurve,
    loads: Any = None,
    *,
    amplitude: ArrayLike | None = None,
    range: ArrayLike | None = None,
    maximum: ArrayLike | None = None,
    minimum: ArrayLike | None = None,
    mean: ArrayLike | None = None,
    count: ArrayLike | None = None,
    notch: Entry | FitOfEntry | None = None,
    duty: Entry | FitOfEntry | None = None,
    cyclic_curve: Curve | FitOfCurve | None = None,
    **settings: Unpack[Settings],
) -> Assessment:
    """Damage and life by Miner's sum, or by local strain for a strain-life or an SWT curve.

    Parameters
    ----------
    curve : Curve or fit
        A library's curve answers with its design line, and a fit with its median, unless
        `survival` and `confidence` choose another line.
    loads : Cycles, mapping, DataFrame, array or list of Load, optional
        One repeat of the load, in MPa: counted cycles; a spectrum, with `stress_range` or
        `stress_amplitude`, `count` and optionally `stress_mean`; a history that repeats; or
        nominal stresses that act together.
    amplitude, range, maximum, minimum, mean : float, str or array, optional
        In place of `loads`: one cycle, in MPa unless given as text with a unit.
    count : array, optional
        The cycles at each of those stresses, which makes them a spectrum.
    notch : NotchCalibration or fit, optional
        Gives Kf from `kt`.
    duty : Duty or fit, optional
        Gives the number of repeats.
    cyclic_curve : Curve or fit, optional
        Lends its cyclic stress-strain curve to an SWT line.

    Returns
    -------
    Assessment

    Notes
    -----
    D = repeats x sum of n / N(S), after Miner (1945). The part passes if D is at most
    `allowable_damage`. The sum takes no account of the order of the cycles, and local strain
    takes a constant amplitude only. The manual's page "Damage and life" has every rule.

    Examples
    --------
    >>> import fitlab
    >>> weld = fitlab.load_library()["en1993/71"]
    >>> result = fitlab.assess(weld, range=[142, 71], count=[1e5, 4e5], allowable_damage=0.5)
    >>> round(result.damage, 3), round(result.utilisation, 3), result.passes
    (0.6, 1.2, False)
    """
    levels = dict(zip(LEVELS, (amplitude, range, maximum, minimum, mean), strict=True))
    entries = {"notch": _entry(notch), "duty": _entry(duty)}
    entries["cyclic_curve"] = getattr(cyclic_curve, "curve", cyclic_curve)
    given = Given({**levels, "count": count, **entries, **settings})
    blocks = blocks_of(loads, given)
    trail = Trail(warnings=list(blocks.warnings))
    used, line = _line(curve, given, blocks, trail)
    for source in (curve, notch, duty, cyclic_curve):
        trail.warnings += _cautions(source)
    service = service_of(given, blocks.duration)
    method = stress_life if used.quantity == "stress" else strain_life
    found = method.evaluate(used, line, blocks, given, trail)
    _check_strength(blocks, given, trail)
    _check_rate(blocks, service, given, trail)
    allowable = given.number("allowable_damage") or 1.0
    given.check_all_read()
    _check_validity(used, blocks, found, trail)
    _check_calibration(blocks, found, given, trail)
    if blocks.counted and (service.repeats or 1) > 1:
        _check_residue(blocks, found, trail)
    stored = (entry for entry in (used, *entries.values()) if getattr(entry, "library_hash", None))
    published: Entry = next(stored, used)
    return Assessment(
        curve=used,
        library_name=published.library_name,
        library_version=published.library_version,
        library_hash=published.library_hash,
        allowable_damage=allowable,
        blocks=blocks,
        evaluation=found,
        service=service,
        trail=trail,
        options={
            name: (value.name or "unnamed") if isinstance(value, Entry) else value
            for name, value in given.values.items()
            if isinstance(value, Entry) or np.isscalar(value)
        },
        warnings=tuple(dict.fromkeys(trail.warnings)),
    )


def _entry(value: Any) -> Any:
    return value.entry() if isinstance(value, Result) and hasattr(value, "entry") else value


def _cautions(source: Any) -> tuple[Notice, ...]:
    """Those of a published entry, or of a fit."""
    if isinstance(source, Entry):
        return source.cautions
    return inherited(source.warnings) if isinstance(source, Result) else ()


def _line(source: Any, given: Given, blocks: Blocks, trail: Trail) -> tuple[Curve, CurveLine]:
    curve = source if isinstance(source, Curve) else getattr(source, "curve", None)
    if not isinstance(curve, Curve):
        raise InputError(
            "The curve must be a fit of life against load, or a library's curve such as "
            f'load_library()["dnv-air/D"], not a {type(source).__name__}.'
        )
    if curve.quantity not in ("stress", "strain", "plastic_strain", "swt"):
        raise CurveError(
            f"{curve.label} gives life against the {curve.level_name}, and an assessment takes "
            "normal stresses. Read it in its own unit with `fit sn --at` or, in Python, `life`."
        )
    curve = curve.stated()
    survival, confidence = given.number("survival"), given.number("confidence")
    if survival is None and curve.design.survival == 0.5:
        _check_median(source, curve, trail)
    if not given.take("constant_amplitude"):
        return curve, source.line(survival, confidence)
    if not isinstance(curve.model, Piecewise):
        raise CurveError(
            f"--constant-amplitude would have no effect here. {curve.label} has one form only."
        )
    curve = replace(curve, model=curve.model.for_constant_amplitude())
    trail.add("constant_amplitude", "Curve", None, "the standard's constant-amplitude form")
    if not blocks.constant:
        trail.warn(
            "variable-load",
            "The load varies, but the constant-amplitude curve is used. Once any cycle exceeds "
            "its limit the smaller ones do damage too. Leave --constant-amplitude out.",
        )
    return curve, curve.line(survival, confidence)


def _check_median(source: Any, curve: Curve, trail: Trail) -> None:
    """A fit shows its design line, but answers with its median."""
    design: Basis = source.design if source is not curve else Basis(0.9, 0.9)
    of_a_fit = source is not curve or (curve.covariance is not None and not curve.name)
    if of_a_fit and design.survival != 0.5:
        asked = ", ".join(f"{key}={share:g}" for key, share in vars(design).items() if share)
        trail.warn(
            "median-used",
            "The fit's median line is used, so half of all parts fail before this life. For a "
            f"design line, give assess the fit with {asked}.",
        )


def _check_strength(blocks: Blocks, given: Given, trail: Trail) -> None:
    for name in ("tensile", "yield"):
        if (strength := given.number(f"{name}_strength")) is None:
            continue
        peak, label = amount(blocks.peak, "MPa"), labelled(f"{name.capitalize()} strength", "MPa")
        trail.add(f"{name}_strength", label, strength, say("the nominal stress reaches {}", peak))
        if blocks.peak >= strength:
            text = say(
                "The nominal stress reaches {}, at or above the {} strength of {}. Check the "
                "part for static failure first.",
                peak,
                name,
                amount(strength, "MPa"),
            )
            trail.warn("static-strength", text)


def _check_rate(blocks: Blocks, service: Service, given: Given, trail: Trail) -> None:
    """Beside a spectrum, a rate in Hz is easily meant for its cycles and not for the whole."""
    cycles, seconds = float(blocks.count.sum()), service.duration
    if "rate" in given and seconds and seconds <= 60 and cycles > _FEW_CYCLES:
        trail.warn(
            "rate-of-repeats",
            f"The rate is how often the whole load of {rounded(cycles)} cycles repeats, making "
            f"{rounded(cycles / seconds, 3)} cycles a second. If it is the rate of single cycles, "
            f"give --duration {cycles * seconds:.6g}s instead.",
        )


def _check_validity(curve: Curve, blocks: Blocks, found: Evaluation, trail: Trail) -> None:
    if not blocks.size.any() and not found.levels.any():
        trail.warn("no-cycles", "The load does not vary, so it does no fatigue damage.")
    elif not blocks.counted and 0 < (most := 2 * blocks.size.max()) < _SLIGHTEST_RANGE:
        text = say(
            "The largest stress range is only {}. If the load is a strain, or in another unit, "
            "the damage is far too low.",
            amount(most, "MPa"),
        )
        trail.warn("implausible-size", text)
    trail.warnings += curve.notices(found.line.basis, found.levels)
    shortest = float(found.lives.min(initial=np.inf))
    if shortest < 1:
        trail.warn(
            "no-life",
            f"At the highest load the line at {found.line.basis} gives less than one cycle. "
            "Check the load's unit; else the curve says nothing about so high a load.",
        )
    elif curve.origin == "standard" and shortest < _SHORTEST_STANDARD_LIFE:
        trail.warn(
            "low-cycle",
            f"The highest load has a life of {rounded(shortest, 3)} cycles. Below about 10,000 "
            "the stress is seldom elastic: check that the standard still applies.",
        )
    if is_master(curve):
        trail.warn(
            "structural-stress",
            "The load is taken as the equivalent structural stress range, which the master curve "
            "needs. That is well above the nominal range. `fitlab reduce structural` finds it.",
        )


def _check_residue(blocks: Blocks, found: Evaluation, trail: Trail) -> None:
    shares = damages(blocks.count, found.lives)
    if shares[blocks.count % 1 != 0].sum() > _OPEN_SHARE * shares.sum():
        trail.warn(
            "open-residue",
            "Half cycles do much of the damage. When the load repeats they close into larger "
            "cycles, and the damage can be higher. Count with --residue repeat.",
        )


def _check_calibration(blocks: Blocks, found: Evaluation, given: Given, trail: Trail) -> None:
    """Kf is judged at the life of the cycles that do the damage."""
    calibration = given.values.get("notch")
    if not isinstance(calibration, NotchCalibration):
        return
    shares = damages(blocks.count, found.lives)
    life, harmful = None, shares > 0
    if 0 < shares.sum() < np.inf:
        life = 10 ** float(np.average(np.log10(found.lives[harmful]), weights=shares[harmful]))
    elif len(shares):
        life = inverse(float(shares.sum()))
    for factor in trail.factors:
        if factor.key.partition(".")[0] == "kt" and factor.value is not None:
            trail.warnings += calibration.notices(factor.value, life)
