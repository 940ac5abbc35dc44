"""`fit swt`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Unpack, overload

import numpy as np

from fitlab.curves.curve import Curve
from fitlab.curves.swt import Swt
from fitlab.errors import FitError, InputError
from fitlab.fitting import misfit
from fitlab.fitting.fit import Bounds
from fitlab.fitting.job import advising, fit_table
from fitlab.fitting.options import CHECK_COLUMNS, By, Confidence, Survival, design_basis, levels
from fitlab.fitting.power_law import Direction, life_law
from fitlab.fitting.residual_regression import regress_residuals
from fitlab.fitting.sample import Sample, column, stated_measure, take_sample, unstated_stress
from fitlab.fitting.series import FitSeries
from fitlab.fitting.swt import view
from fitlab.fitting.swt.comparison import compare, has_modulus
from fitlab.fitting.swt.result import SwtFit
from fitlab.fitting.view import DIRECTIONS, RESIDUAL_REGRESSION
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options
from fitlab.stats.intervals import without_false_certainty
from fitlab.summary import Notice, Parameter
from fitlab.units import Quantity, quantity

_BEND = "Try --threshold, or keep to one range of life with --where."


@dataclass(frozen=True)
class _SwtLine:
    model: Swt
    parameters: dict[str, Parameter]
    bounds: Bounds | None
    description: str
    warnings: tuple[Notice, ...]


class _SwtKeywords(Reading, total=False):
    """The keywords of `fit_swt` besides `by`, for editors and type checkers."""

    regress: Direction
    threshold: bool
    modulus: Quantity | None
    survival: float
    confidence: float
    at: Sequence[Quantity]


@overload
def fit_swt(
    source: SpecimenSource, *, by: None = None, **options: Unpack[_SwtKeywords]
) -> SwtFit: ...
@overload
def fit_swt(
    source: SpecimenSource, *, by: str, **options: Unpack[_SwtKeywords]
) -> FitSeries[SwtFit]: ...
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
    by: By = None,
    **reading: Unpack[Reading],
) -> SwtFit | FitSeries[SwtFit]:
    """Fit maximum stress x strain amplitude = C (2N)^gamma over all strain ratios.

    The line is compared with no correction and with Morrow's.

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them
        Each test's strain amplitude or range, its life, and stresses from which the maximum
        follows.

    Returns
    -------
    SwtFit, or with `by` a FitSeries of them
        C is in MPa, for reversals and strain as a fraction; lives are in cycles.

    Notes
    -----
    The product is that of Smith, Watson and Topper (1970). It holds for a maximum stress above
    zero; other tests are left out, and listed.

    Examples
    --------
    >>> fit = fit_swt("raw_data/a723/simulated-swt.csv")
    >>> round(fit.parameters["exponent"].value, 2)
    -0.37
    """
    if threshold and regress != "life":
        raise InputError("--threshold always regresses life. Leave out --regress.")
    stiffness = None if modulus is None else quantity(modulus, "stress", "--modulus", positive=True)
    options = {"regress": regress, "threshold": threshold, "modulus": stiffness}
    options |= {"survival": survival, "confidence": confidence}
    asked = {"design": design_basis(survival, confidence), "at": levels(at, "swt", "MPa")}
    fit_one = partial(_fit, options=options, asked=asked)
    specimens = read_specimens(source, **reading)
    if by is None:
        return fit_table(specimens, fit_one)
    return FitSeries.of(specimens, by, fit_one, title="Smith-Watson-Topper lines")


def _fit(specimens: Specimens, options: dict[str, Any], asked: dict[str, Any]) -> SwtFit:
    sample, unstated = _sample(specimens), unstated_stress(specimens)
    regress, modulus, used = options["regress"], options["modulus"], specimens.take(sample.used)
    found = _with_threshold(sample) if options["threshold"] else _line(sample, regress)
    comparison = compare(used, sample, found.model, modulus, regress)
    return SwtFit(
        **asked,
        parameters=found.parameters,
        records=sample.records,
        options=options,
        file_warnings=unstated,
        findings=(
            *used.mixed_conditions(("stress_ratio", "strain_ratio")),
            *sample.warnings,
            *found.warnings,
            *[view.morrow_skipped(has_modulus(used, modulus))] * (not comparison.tests),
            *misfit.scatter_notices(found.parameters["scatter"].value),
        ),
        curve=Curve(
            model=found.model, quantity="swt", measure=None, unit="MPa", tested=sample.tested
        ),
        bounds=found.bounds,
        sample=sample,
        flaw=unstated[0].message if unstated else None,
        regress=regress,
        comparison=comparison,
        description=found.description,
    )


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
        unit="MPa",
    )
    return replace(sample, warnings=sample.warnings + (view.NO_MEAN,) * assumed)


def _line(sample: Sample, regress: Direction, remedy: str = _BEND) -> _SwtLine:
    with advising(CHECK_COLUMNS):
        law = life_law(sample.levels, sample.cycles, sample.runout, regress, "SWT product")
        if not law.falls:
            raise FitError("Life does not fall as the SWT product rises, so this is no curve.")
    median = Swt(law.coefficient.value or 0.0, law.exponent.value or 0.0)
    about = regress_residuals(median, sample)
    found: tuple[Notice, ...]
    found = () if law.established else (misfit.uncertain_slope("SWT product"),)
    found += misfit.curvature(about.regression, sample.log_levels, remedy)
    found += misfit.stray_tests(about.regression, sample)
    bound = RESIDUAL_REGRESSION.format(
        errors="level and tilt", method=about.regression.bound_method
    )
    return _SwtLine(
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


def _with_threshold(sample: Sample) -> _SwtLine:
    from fitlab.fitting.sn.models import stromeyer
    from fitlab.fitting.sn.models.estimate import NotFitted
    from fitlab.fitting.sn.notices import of_estimate
    from fitlab.fitting.sn.wording import description
    from fitlab.fitting.swt.threshold import from_stromeyer

    line = _line(sample, "life", "Keep to one range of life with --where.")
    try:
        estimate = stromeyer.fit(sample, "lognormal", None)
    except NotFitted as refusal:
        message = f"No threshold was fitted ({refusal.reason}); this is the line without one."
        return replace(line, warnings=(*line.warnings, Notice("limit-not-identified", message)))
    doubts = tuple(
        replace(item, message=item.message + " Or omit --threshold.")
        for item in of_estimate(estimate, sample)
        if item.code == "limit-not-identified"
    )
    return _SwtLine(
        *from_stromeyer(estimate),
        estimate.bounds,
        f"{description(estimate)} The interval of C alone is linearised.",
        doubts,
    )
