"""`fit swt`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Unpack

import numpy as np

from fitlab.curves.curve import Curve
from fitlab.curves.swt import Swt
from fitlab.errors import FitError, InputError
from fitlab.fitting.conditions import (
    column,
    fitting,
    runout_limit,
    stated_measure,
    table_notices,
    unit_flaw,
    unit_notices,
)
from fitlab.fitting.fit import Bounds
from fitlab.fitting.misfit import curvature, stray_tests
from fitlab.fitting.options import Confidence, Survival, design_basis, levels
from fitlab.fitting.power_law import DIRECTIONS, Direction, life_law
from fitlab.fitting.residual_regression import DESCRIPTION, about_curve
from fitlab.fitting.sample import Sample, take_sample
from fitlab.fitting.swt.comparison import compare
from fitlab.fitting.swt.result import SwtFit
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options
from fitlab.stats.intervals import delta_error, from_log, without_false_certainty
from fitlab.summary import Notice, Parameter
from fitlab.units import Quantity, quantity

_BEND = "Try --threshold, or keep to one range of life with --where."
_NO_MEAN = Notice(
    "fully-reversed-assumed",
    "The table gives no maximum or mean stress, so the maximum is taken to equal the stress "
    "amplitude. If the tests had a mean stress, name its column with --column stress_mean=HEADER.",
)


@dataclass(frozen=True)
class _Found:
    model: Swt
    parameters: dict[str, Parameter]
    bounds: Bounds | None
    description: str
    warnings: tuple[Notice, ...]


@checked_options
def fit_swt(
    source: SpecimenSource,
    *,
    regress: Annotated[Direction, Option("The dependent variable.")] = "life",
    threshold: Annotated[bool, Option("Add a level below which nothing fails.")] = False,
    modulus: Annotated[
        Quantity | None, Option("Young's modulus, for the comparison with Morrow.", "STRESS")
    ] = None,
    survival: Survival = 0.9,
    confidence: Confidence = 0.9,
    at: Annotated[
        Sequence[Quantity], Option("Give the lives at this SWT product, in MPa.", "LEVEL")
    ] = (),
    **reading: Unpack[Reading],
) -> SwtFit:
    """Fit maximum stress x strain amplitude = C (2N)^gamma over all strain ratios.

    The table needs each test's strain amplitude or range, its life, and stresses from which
    the maximum follows. The line is compared with no correction and with Morrow's.
    """
    if threshold and regress != "life":
        raise InputError("--threshold always regresses life. Leave out --regress.")
    design, asked = design_basis(survival, confidence), levels(at, "swt", "MPa")
    stiffness = None if modulus is None else quantity(modulus, "stress", "--modulus", positive=True)
    specimens = read_specimens(source, **reading)
    with fitting(specimens):
        sample = _sample(specimens)
        found = _with_threshold(sample) if threshold else _line(sample, regress)
    used = specimens.take(sample.used)
    comparison = compare(used, sample, found.model, stiffness, regress)
    options = {"regress": regress, "threshold": threshold, "modulus": stiffness}
    return SwtFit(
        parameters=found.parameters,
        records=sample.records,
        sources=(specimens.source,),
        options={**options, "survival": survival, "confidence": confidence},
        warnings=(
            *table_notices(specimens, used, "stress_ratio", "strain_ratio"),
            *unit_notices(specimens),
            *sample.warnings,
            *found.warnings,
            *comparison.warnings,
        ),
        curve=Curve(
            model=found.model, quantity="swt", measure=None, unit="MPa", tested=sample.tested
        ),
        bounds=found.bounds,
        design=design,
        sample=sample,
        at=asked,
        flaw=unit_flaw(specimens),
        regress=regress,
        comparison=comparison,
        description=found.description,
    ).checked()


def _sample(specimens: Specimens) -> Sample:
    stated_measure(specimens, "strain")
    strain, maximum = specimens.values("strain_amplitude"), column(specimens, "stress_max")
    assumed = bool(np.isnan(maximum).all())
    if assumed:
        stated_measure(specimens, "stress")
        role = "stress_amplitude" if specimens.has("stress_amplitude") else "stress_max"
        maximum = specimens.values(role)
    mean = np.zeros(len(specimens)) if assumed else column(specimens, "stress_mean")
    sample = take_sample(
        specimens,
        "swt",
        shown=("strain_amplitude", "stress_max", "stress_mean"),
        derived={"swt": maximum * strain, "stress_max": maximum, "stress_mean": mean},
        leave_out={
            "no strain amplitude above zero": ~(strain > 0),
            "no maximum stress": np.isnan(maximum),
            "the maximum stress is not above zero, where SWT predicts no damage": maximum <= 0,
        },
        runout_at=runout_limit(specimens),
    )
    return replace(sample, unit="MPa", warnings=sample.warnings + (_NO_MEAN,) * assumed)


def _line(sample: Sample, regress: Direction, remedy: str = _BEND) -> _Found:
    law = life_law(sample.levels, sample.cycles, sample.runout, regress, "SWT product")
    if not law.falls:
        raise FitError(
            "Life does not fall as the SWT product rises, so this is no fatigue curve. Check "
            "that the columns are the right ones, and select one series with --where."
        )
    median = Swt(law.coefficient.value or 0.0, law.exponent.value or 0.0)
    about = about_curve(median, sample)
    found = (*law.notices("SWT product"), *curvature(about.regression, sample.log_levels, remedy))
    found += stray_tests(about.regression, sample)
    bound = DESCRIPTION.format(errors="level and tilt", method=about.regression.bound_method)
    return _Found(
        replace(median, scatter=about.scatter.value),
        {
            "coefficient": without_false_certainty(law.coefficient),
            "exponent": without_false_certainty(law.exponent),
            "scatter": about.scatter,
        },
        about.bound if about.scatter.value else None,
        f"{DIRECTIONS[regress]}\n\n{bound}",
        found,
    )


def _with_threshold(sample: Sample) -> _Found:
    """The line with a threshold is Stromeyer's curve, in other constants."""
    from fitlab.fitting.sn.models import stromeyer
    from fitlab.fitting.sn.models.estimate import NotFitted
    from fitlab.fitting.sn.notices import of_estimate
    from fitlab.fitting.sn.wording import description

    line = _line(sample, "life", "Keep to one range of life with --where.")
    try:
        estimate = stromeyer.fit(sample, "lognormal", None)
    except NotFitted as refusal:
        message = f"No threshold was fitted ({refusal.reason}); this is the line without one."
        return replace(line, warnings=(*line.warnings, Notice("limit-not-identified", message)))
    own = estimate.parameters
    intercept, slope, scatter, limit = (item.value or 0.0 for item in own.values())
    log, error = -(intercept + float(np.log10(2))) / slope, None
    if estimate.covariance:
        gradient = np.array([-1.0, -log, 0.0, 0.0]) / slope
        error = delta_error(gradient, estimate.covariance.matrix)
    ends = (log - 1.96 * error, log + 1.96 * error) if error else (None, None)
    lower, upper = (1 / end if end else None for end in (own["slope"].upper, own["slope"].lower))
    slope_error = own["slope"].std_error
    parameters = {
        "coefficient": from_log(Parameter(log, error, *ends)),
        "exponent": Parameter(1 / slope, slope_error and slope_error / slope**2, lower, upper),
        "threshold": own["fatigue_limit"],
        "scatter": own["scatter"],
    }
    doubts = tuple(
        replace(item, message=item.message + " Or omit --threshold.")
        for item in of_estimate(estimate, sample)
        if item.code == "limit-not-identified"
    )
    return _Found(
        Swt(10.0**log, 1 / slope, limit, scatter or None),
        parameters,
        estimate.bounds,
        f"{description(estimate)} The interval of C alone is linearised.",
        doubts,
    )
