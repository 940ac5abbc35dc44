"""`fit notch`."""

from collections.abc import Sequence
from typing import Annotated, Unpack

import numpy as np

from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.errors import FitError, InputError
from fitlab.fitting.job import fit_table
from fitlab.fitting.notch import view
from fitlab.fitting.notch.calibrate import fit_lengths, fit_line
from fitlab.fitting.notch.factors import NotchFactors, from_curves, from_specimens, from_table
from fitlab.fitting.notch.result import NotchFit
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options, probability
from fitlab.summary import Parameter
from fitlab.units import Quantity, quantity

_USUAL_LIFE = 1e6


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

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them, optional
        Kt and Kf; or each test's Kt, nominal stress and life. Root radii are optional.

    Returns
    -------
    NotchFit
        Lengths are in mm.

    Notes
    -----
    The line holds within the Kt that were tested, and near the life of the calibration. At a root
    radius r, Kf = 1 + (Kt - 1) / (1 + length / r) by Peterson, and
    Kf = 1 + (Kt - 1) / (1 + sqrt(length / r)) by Neuber.

    Examples
    --------
    >>> round(fit_notch("raw_data/steel45-notch/notches.csv").kf(2.0), 2)
    1.74
    """
    if at_cycles is not None:
        at_cycles = quantity(at_cycles, "cycles", "--at-cycles", positive=True)
    if survival is not None:
        survival = probability(survival, "--survival")
    basis = at_cycles or _USUAL_LIFE, survival or 0.5
    radii = [quantity(value, "length", "--radius", positive=True) for value in np.ravel(radius)]
    if source is None:
        if not curves:
            raise InputError("Give a file, or library curves with --curves and --kt.")
        return _fit(from_curves(curves, kt, radii, *basis), through_unity, *basis)
    if curves or np.size(kt) or radii:
        raise InputError("--curves, --kt and --radius take the place of a file. Give one or other.")

    def fit_one(specimens: Specimens) -> NotchFit:
        if _has_kf(specimens):
            return _fit(from_table(specimens), through_unity, at_cycles, survival)
        return _fit(from_specimens(specimens, *basis), through_unity, *basis)

    return fit_table(read_specimens(source, **reading), fit_one)


def _fit(
    factors: NotchFactors, through_unity: bool, at_cycles: float | None, survival: float | None
) -> NotchFit:
    notches = factors.notches
    through_unity |= bool(factors.ratios and np.ptp(notches.kt) == 0)
    if notches.kt.max() == 1:
        raise FitError("Every Kt is 1, so the slope is not identifiable. Add a notched specimen.")
    if not through_unity and np.ptp(notches.kt) < 1e-6:
        raise FitError(
            f"Every Kt is {notches.kt[0]:g}, so the slope is not identifiable. Add a notch of "
            "another Kt, or draw the line through Kf = 1 at Kt = 1 with --through-unity."
        )
    line, lengths = fit_line(notches, through_unity), fit_lengths(notches)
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
        records=factors.records,
        options={"through_unity": through_unity, "at_cycles": at_cycles, "survival": survival},
        findings=(
            *factors.warnings,
            *view.line_warnings(notches, line),
            *view.length_warnings(notches, len(lengths)),
        ),
        calibration=calibration,
        line=line,
        notches=notches,
        ratios=factors.ratios,
        excluded_notches=factors.excluded,
    )


def _has_kf(specimens: Specimens) -> bool:
    """A table without lives can only be one of Kf, and the error then names that column."""
    if not specimens.has("cycles"):
        return True
    return specimens.has("kf") and bool(np.isfinite(specimens.values("kf")).any())
