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
from fitlab.curves.curve import Curve, Line
from fitlab.curves.piecewise import Piecewise
from fitlab.errors import CurveError, InputError
from fitlab.options import checked_options
from fitlab.summary import Result, rounded

_ENTRIES = ("notch", "duty", "cyclic_curve")
_KNOWN = dict.fromkeys((*LEVELS, "count", *_ENTRIES, *Settings.__annotations__))
_SHORTEST_STANDARD_LIFE = 1e4
_OPEN_SHARE = 0.2
_FEW_CYCLES = 10  # as one revolution of a machine may hold


class CurveFit(Protocol):
    """A fit holds its data, so it gives a line at any confidence."""

    @property
    def curve(self) -> Curve: ...

    def line(self, survival: float | None = None, confidence: float | None = None) -> Line: ...


class EntryFit(Protocol):
    """A fit that stands for the entry which it would publish."""

    def entry(self) -> Entry: ...


@checked_options
def assess(
    curve: Curve | CurveFit,
    loads: Any = None,
    *,
    amplitude: ArrayLike | None = None,
    range: ArrayLike | None = None,
    maximum: ArrayLike | None = None,
    minimum: ArrayLike | None = None,
    mean: ArrayLike | None = None,
    count: ArrayLike | None = None,
    notch: Entry | EntryFit | None = None,
    duty: Entry | EntryFit | None = None,
    cyclic_curve: Curve | CurveFit | None = None,
    **settings: Unpack[Settings],
) -> Assessment:
    """Damage and life by Miner's sum, or by local strain for a strain-life or an SWT curve.

    `loads` is counted cycles; a spectrum (a mapping or a DataFrame with `stress_range` or
    `stress_amplitude`, `count` and optionally `stress_mean`); a history that repeats; or a list
    of `Load`. Without it, the keywords from `amplitude` to `mean` state one cycle, or with
    `count` a spectrum. Stress is in MPa. The other keywords are those of `fitlab assess`.
    """
    levels = dict(zip(LEVELS, (amplitude, range, maximum, minimum, mean), strict=True))
    entries = {"notch": _entry(notch), "duty": _entry(duty)}
    entries["cyclic_curve"] = getattr(cyclic_curve, "curve", cyclic_curve)
    given = Given({**levels, "count": count, **entries, **settings}, _KNOWN)
    blocks = blocks_of(loads, given)
    trail = Trail(warnings=list(blocks.warnings))
    used, line = _line(curve, given, blocks, trail)
    service = service_of(given, blocks.duration)
    method = stress_life if used.quantity == "stress" else strain_life
    found = method.evaluate(used, line, blocks, given, trail)
    _check_strength(blocks, given, trail)
    _check_rate(blocks, service, given, trail)
    given.check_all_read()
    _check_validity(used, blocks, found, trail)
    _check_calibration(blocks, found, given, trail)
    if blocks.counted and (service.repeats or 1) > 1:
        _check_residue(blocks, found, trail)
    hashes = (getattr(entry, "library_hash", None) for entry in (used, *entries.values()))
    return Assessment(
        curve=used,
        library_hash=next(filter(None, hashes), None),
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


def _line(source: Any, given: Given, blocks: Blocks, trail: Trail) -> tuple[Curve, Line]:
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
    survival, confidence = given.share("survival"), given.share("confidence")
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
            "its limit the smaller ones do damage too: leave --constant-amplitude out.",
        )
    return curve, curve.line(survival, confidence)


def _check_strength(blocks: Blocks, given: Given, trail: Trail) -> None:
    for name in ("tensile", "yield"):
        if (strength := given.measured(f"{name}_strength", "stress")) is None:
            continue
        note = f"the nominal stress reaches {rounded(blocks.peak)} MPa"
        trail.add(f"{name}_strength", f"{name.capitalize()} strength (MPa)", strength, note)
        if blocks.peak >= strength:
            trail.warn(
                "static-strength",
                f"The nominal stress reaches {rounded(blocks.peak)} MPa, at or above the {name} "
                f"strength of {rounded(strength)} MPa. Check the part for static failure first.",
            )


def _check_rate(blocks: Blocks, service: Service, given: Given, trail: Trail) -> None:
    """Beside a spectrum, a rate in Hz is easily meant for its cycles and not for the whole."""
    cycles, seconds = float(blocks.count.sum()), service.duration
    if "rate" in given and seconds and seconds <= 60 and cycles > _FEW_CYCLES:
        trail.warn(
            "rate-of-repeats",
            f"--rate is how often the whole load of {rounded(cycles)} cycles repeats, which makes "
            f"{rounded(cycles / seconds, 3)} cycles a second. If it is the rate of single cycles, "
            f"give --duration {cycles * seconds:.6g}s instead.",
        )


def _check_validity(curve: Curve, blocks: Blocks, found: Evaluation, trail: Trail) -> None:
    if not blocks.size.any() and not found.levels.any():
        trail.warn("no-cycles", "The load does not vary, so it does no fatigue damage.")
    trail.warnings += curve.extrapolation(found.levels)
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
            "needs. That is well above the nominal range: `fitlab reduce structural` finds it.",
        )


def _check_residue(blocks: Blocks, found: Evaluation, trail: Trail) -> None:
    shares = damages(blocks.count, found.lives)
    if shares[blocks.count % 1 != 0].sum() > _OPEN_SHARE * shares.sum():
        trail.warn(
            "open-residue",
            "Half cycles do much of the damage. When the load repeats they close into larger "
            "cycles, and the damage can be higher: count with --residue repeat.",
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
