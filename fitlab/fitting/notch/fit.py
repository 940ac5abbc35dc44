"""`fit notch`."""

from collections.abc import Sequence
from typing import Annotated, Unpack

import numpy as np

from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.errors import InputError, some_of
from fitlab.fitting.conditions import fitting
from fitlab.fitting.notch.calibrate import FORMULAS, Notches, Straight, fit_length, fit_line
from fitlab.fitting.notch.inputs import Inputs, from_curves, from_specimens, from_table
from fitlab.fitting.notch.result import NotchFit
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options, probability
from fitlab.summary import Notice, Parameter, rounded
from fitlab.units import Quantity, quantity

_USUAL_LIFE = 1e6
_CLOSE_ENOUGH = 0.1  # in Kf


@checked_options
def fit_notch(
    source: SpecimenSource | None = None,
    *,
    through_unity: Annotated[bool, Option("Make Kf = 1 at Kt = 1.")] = False,
    at_cycles: Annotated[
        float | None, Option("The life at which strengths are compared; 1e6 unless given.", "N")
    ] = None,
    survival: Annotated[
        float | None, Option("The survival at which they are compared; 0.5 unless given.")
    ] = None,
    curves: Annotated[
        Sequence[Curve] | None,
        Option("A library curve, in place of a file; one must be smooth.", "NAME", entry=True),
    ] = None,
    kt: Annotated[Sequence[float], Option("The Kt of each curve, in their order.", "KT")] = (),
    radius: Annotated[
        Sequence[Quantity], Option("The root radius of each notched curve.", "LENGTH")
    ] = (),
    **reading: Unpack[Reading],
) -> NotchFit:
    """Calibrate Kf = a Kt + b from a table of Kt and Kf, specimens at several Kt, or curves.

    From specimens or curves, Kf is the smooth strength over the notched one at a life and a
    survival. For a table these two only record what its Kf stand for. With root radii,
    Peterson's and Neuber's material lengths are fitted as well.
    """
    if at_cycles is not None:
        at_cycles = quantity(at_cycles, "cycles", "--at-cycles", positive=True)
    if survival is not None:
        survival = probability(survival, "--survival")
    basis = at_cycles or _USUAL_LIFE, survival or 0.5
    radii = [quantity(value, "length", "--radius", positive=True) for value in np.ravel(radius)]
    specimens = None
    if source is None:
        if not curves:
            raise InputError("Give a file, or library curves with --curves and --kt.")
        inputs = from_curves(curves, kt, radii, *basis)
    elif curves or np.size(kt) or radii:
        raise InputError("--curves, --kt and --radius take the place of a file. Give one or other.")
    else:
        specimens = read_specimens(source, **reading)
        with fitting(specimens):
            tabulated = _has_kf(specimens)
            inputs = from_table(specimens) if tabulated else from_specimens(specimens, *basis)
    notches = inputs.notches
    if inputs.ratios:
        at_cycles, survival = basis
        through_unity |= bool(np.ptp(notches.kt) == 0)
    line = fit_line(notches, through_unity)
    lengths, unfitted = _lengths(notches)
    calibration = NotchCalibration(
        a=line.a.value or 0.0,
        b=line.b.value or 0.0,
        kt_range=(1.0 if through_unity else float(notches.kt.min()), float(notches.kt.max())),
        cycles=at_cycles,
        survival=survival,
        covariance=line.covariance,
        peterson_length=lengths.get("peterson_length", Parameter(None)).value,
        neuber_length=lengths.get("neuber_length", Parameter(None)).value,
    )
    return NotchFit(
        parameters={"a": line.a, "b": line.b, **lengths},
        records=inputs.records,
        sources=() if specimens is None else (specimens.source,),
        options={"through_unity": through_unity, "at_cycles": at_cycles, "survival": survival},
        warnings=(*inputs.warnings, *line.warnings, *_doubts(inputs, line), *unfitted),
        calibration=calibration,
        line=line,
        notches=notches,
        ratios=inputs.ratios,
    )


def _has_kf(specimens: Specimens) -> bool:
    """A table without lives can only be one of Kf, and the error then names that column."""
    if not specimens.has("cycles"):
        return True
    return specimens.has("kf") and bool(np.isfinite(specimens.values("kf")).any())


def _lengths(notches: Notches) -> tuple[dict[str, Parameter], list[Notice]]:
    rounded_notches = notches.with_radius()
    if not len(rounded_notches.kt):
        return {}, []
    fitted = {name: fit_length(rounded_notches, formula) for name, formula in FORMULAS.items()}
    found = {f"{name}_length": length for name, length in fitted.items() if length}
    notices = []
    if lacking := [f"{kt:g}" for kt in notches.kt[np.isnan(notches.radius) & (notches.kt > 1)]]:
        message = (
            f"Left out of the material lengths, for want of a radius: Kt = {some_of(lacking)}."
        )
        notices.append(Notice("left-out", message))
    if len(found) == len(fitted):
        return found, notices
    message = (
        "Peterson's or Neuber's length cannot be fitted: both need Kf between 1 and Kt. Check "
        "the radii and their unit."
    )
    return found, [*notices, Notice("no-material-length", message)]


def _doubts(inputs: Inputs, line: Straight) -> list[Notice]:
    notches, found = inputs.notches, []
    kt, ends = notches.kt, np.array([notches.kt.min(), notches.kt.max()])
    # A free line passes a little to one side of Kf = 1 at Kt = 1, as it does of every point.
    miss = float(np.abs(notches.kf - line.kf(kt)).max())
    checks = (
        ("The data give", kt, notches.kf, 1e-6),
        ("The line gives", ends, line.kf(ends), 1e-6 + min(miss, _CLOSE_ENOUGH)),
    )
    for what, x, y, slack in checks:
        if (wrong := (y < 1 - slack) | (y > x + slack)).any():
            pairs = zip(x[wrong].tolist(), y[wrong].tolist(), strict=True)
            said = some_of([f"Kf = {rounded(kf)} at Kt = {value:g}" for value, kf in pairs])
            message = (
                f"{what} {said}, but Kf should lie between 1 and Kt. Check that the stresses are "
                "nominal ones on the section to which Kt refers."
            )
            found.append(Notice("implausible-kf", message))
            break
    if (line.a.value or 0.0) <= 0:
        message = "Kf does not rise with Kt. Check the columns, and whether the radii differ."
        found.append(Notice("implausible-slope", message))
    return found
