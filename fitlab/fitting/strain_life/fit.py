"""`fit strain-life`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Unpack, cast, overload

from fitlab.curves.curve import Curve
from fitlab.curves.models import Model
from fitlab.errors import FitError, InputError
from fitlab.fitting import misfit
from fitlab.fitting.job import advising, fit_table
from fitlab.fitting.options import (
    CHECK_COLUMNS,
    By,
    Confidence,
    Survival,
    design_basis,
    levels,
    strain,
)
from fitlab.fitting.power_law import Direction
from fitlab.fitting.residual_regression import ResidualRegression, Shapes, regress_residuals
from fitlab.fitting.sample import Sample, unstated_stress
from fitlab.fitting.series import FitSeries
from fitlab.fitting.strain_life import view
from fitlab.fitting.strain_life.joint import JointFit, Method, fit_joint
from fitlab.fitting.strain_life.loops import (
    PLASTIC_THRESHOLD,
    StableLoops,
    mean_stressed,
    take_loops,
)
from fitlab.fitting.strain_life.result import StrainLifeFit
from fitlab.fitting.strain_life.separate import (
    CYCLIC_CONSTANTS,
    FEWEST,
    LIFE_CONSTANTS,
    SeparateLines,
    WithoutModulus,
    bending,
    cyclic_curve,
    elastic_line,
    model_of,
    separate_lines,
)
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options
from fitlab.stats.intervals import without_false_certainty
from fitlab.summary import Notice, Parameter
from fitlab.units import Quantity, quantity

_FEWEST_TO_BEND = 5  # failures that a bound needs to allow for the uncertain bend of the curve


class _StrainLifeKeywords(Reading, total=False):
    """The keywords of `fit_strain_life` besides `by`, for editors and type checkers."""

    modulus: Quantity | None
    regress: Direction
    method: Method
    min_plastic_strain: Quantity
    survival: float
    confidence: float
    at: Sequence[Quantity]


@overload
def fit_strain_life(
    source: SpecimenSource, *, by: None = None, **options: Unpack[_StrainLifeKeywords]
) -> StrainLifeFit: ...
@overload
def fit_strain_life(
    source: SpecimenSource, *, by: str, **options: Unpack[_StrainLifeKeywords]
) -> FitSeries[StrainLifeFit]: ...
@checked_options
def fit_strain_life(
    source: SpecimenSource,
    *,
    modulus: Annotated[
        Quantity | None, Option("Young's modulus, such as 200GPa; else the file's.", "STRESS")
    ] = None,
    regress: Annotated[Direction, Option("The dependent variable of the separate lines.")] = "life",
    method: Annotated[
        Method, Option("Separate lines; one joint curve; or one that also fits the stresses.")
    ] = "separate",
    min_plastic_strain: Annotated[
        Quantity, Option("Smaller plastic strain amplitudes stay out of that line.", "STRAIN")
    ] = PLASTIC_THRESHOLD,
    survival: Survival = 0.9,
    confidence: Confidence = 0.9,
    at: Annotated[
        Sequence[Quantity], Option("Give the lives at this strain amplitude: 0.4%.", "STRAIN")
    ] = (),
    by: By = None,
    **reading: Unpack[Reading],
) -> StrainLifeFit | FitSeries[StrainLifeFit]:
    """Fit strain amplitude = (sf'/E) (2N)^b + ef' (2N)^c, and the cyclic stress-strain curve.

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them
        Each test's total strain, stress and life, from its stable loop; and a modulus or a
        measured plastic strain. Total and plastic strain alone give lives, but no stresses.

    Returns
    -------
    StrainLifeFit, or with `by` a FitSeries of them
        The constants are for reversals, in MPa; lives are in cycles, and strain is a fraction.

    Notes
    -----
    The elastic term is Basquin's and the plastic one Coffin and Manson's. The cyclic curve is
    Ramberg and Osgood's: stress amplitude = K' (plastic strain amplitude)^n'. They hold for fully
    reversed tests at one temperature, within the lives tested.

    Examples
    --------
    >>> fit = fit_strain_life("raw_data/a723/simulated-life.csv", modulus="200GPa")
    >>> round(fit.parameters["fatigue_strength_exponent"].value, 2)
    -0.11
    """
    if method != "separate" and regress != "life":
        raise InputError(f"--method {method} always regresses life. Leave out --regress.")
    stiffness = None if modulus is None else quantity(modulus, "stress", "--modulus", positive=True)
    threshold = strain(min_plastic_strain, "--min-plastic-strain", positive=False)
    options = {"modulus": stiffness, "regress": regress, "method": method}
    options |= {"min_plastic_strain": threshold, "survival": survival, "confidence": confidence}
    asked: dict[str, Any]
    asked = {"design": design_basis(survival, confidence), "at": levels(at, "strain", "mm/mm")}
    asked |= {"method": method, "regress": regress, "options": options}
    fit_one = partial(_fit, modulus=stiffness, threshold=threshold, asked=asked)
    specimens = read_specimens(source, **reading)
    if by is None:
        return fit_table(specimens, fit_one)
    return FitSeries.of(specimens, by, fit_one, title="Strain-life curves")


def _fit(
    specimens: Specimens, modulus: float | None, threshold: float, asked: dict[str, Any]
) -> StrainLifeFit:
    loops, method = take_loops(specimens, modulus, threshold), asked["method"]
    sample, unstated = loops.sample, unstated_stress(specimens)
    used = specimens.take(sample.used)
    found = [*used.mixed_conditions(("stress_ratio", "strain_ratio")), *sample.warnings]
    found += view.loop_warnings(loops, sample.named(mean_stressed(used)))
    shared = {**asked, "loops": loops, "sample": sample, "records": view.records(loops)}
    result = partial(StrainLifeFit, **shared, file_warnings=unstated)
    curve = partial(Curve, measure="amplitude", unit="mm/mm")
    shapes: Shapes | None = None
    if method == "separate":
        lines = _separate(loops, asked["regress"])
        parameters = _parameters(lines.parameters, loops)
        if not lines.sound:
            flaw = view.no_elastic_line(lines)
            return result(
                parameters=_shown(parameters, loops),
                curve=curve(model=lines.plastic_line, quantity="plastic_strain"),
                flaw=flaw.message,
                findings=(*found, flaw),
            )
        laws = {"stress": lines.elastic, "plastic strain": lines.plastic}
        found += [misfit.uncertain_slope(name) for name, law in laws.items() if not law.established]
    else:
        joint = _joint(loops, method == "compatible")
        found += [view.HELD_EXPONENT] * joint.held
        parameters, shapes = _parameters(joint.parameters, loops), joint.shapes
    median, failed = model_of(parameters, loops.stiffness), sample.levels[~sample.runout]
    if shapes is None and len(failed) >= _FEWEST_TO_BEND and len(set(failed)) >= 3:
        shapes = bending(median)
    about = regress_residuals(median, sample, shapes)
    model = replace(median, scatter=about.scatter.value)
    found += [*model.notices(), *view.cyclic_warnings(parameters), *_misfits(about, sample, method)]
    flaws = unstated if loops.modulus else (view.NO_MODULUS,)
    return result(
        parameters={**_shown(parameters, loops), "scatter": about.scatter},
        curve=curve(
            model=model if loops.modulus else cast(Model, WithoutModulus(model)),
            quantity="strain",
            tested=sample.tested,
        ),
        bounds=about.bound if model.scatter else None,
        flaw=flaws[0].message if flaws else None,
        findings=tuple(found),
    )


def _parameters(fitted: dict[str, Parameter], loops: StableLoops) -> dict[str, Parameter]:
    """The constants, with those of the cyclic curve unless the fit has its own."""
    every = fitted if CYCLIC_CONSTANTS[0] in fitted else fitted | cyclic_curve(loops)
    return {name: without_false_certainty(item) for name, item in every.items()}


def _shown(parameters: dict[str, Parameter], loops: StableLoops) -> dict[str, Parameter]:
    """With no modulus, the strength that was fitted is sf' / E."""
    if loops.modulus:
        return parameters
    unknown = dict.fromkeys((LIFE_CONSTANTS[0], CYCLIC_CONSTANTS[0]), Parameter(None))
    return {"elastic_strain_coefficient": parameters[LIFE_CONSTANTS[0]], **parameters, **unknown}


def _misfits(about: ResidualRegression, sample: Sample, method: Method) -> Iterator[Notice]:
    start, fitted = "Keep" if method == "joint" else "Try --method joint, or keep", about.regression
    remedy = f"{start} to one range of strain with --where."
    yield from misfit.poor_fit(about.miss, remedy) or misfit.curvature(
        fitted, fitted.design[:, 1], remedy
    )
    yield from misfit.stray_tests(fitted, sample)
    yield from misfit.scatter_notices(about.scatter.value)
    if about.scatter_grows:
        yield view.UNEVEN_SCATTER
    if fitted.scatter:
        yield from view.overstated(method, fitted.failures, _FEWEST_TO_BEND)


def _separate(loops: StableLoops, regress: Direction) -> SeparateLines:
    if not loops.stressed.any():
        raise FitError(
            "The separate lines need each test's stress or plastic strain, and there is neither. "
            "Name a column, as in --column stress_amplitude=HEADER, or fit the total strain alone "
            "with --method joint."
        )
    if (failures := (loops.yielded & ~loops.sample.runout).sum()) < FEWEST:
        raise FitError(
            f"The plastic line needs {FEWEST} failures with a plastic strain amplitude above "
            f"{loops.threshold:g}, and there are {failures}. Check the modulus and the units, "
            "lower --min-plastic-strain, or fit elastic tests with `fit sn`."
        )
    with advising(CHECK_COLUMNS):
        return separate_lines(loops, regress)


def _joint(loops: StableLoops, compatible: bool) -> JointFit:
    if compatible and loops.stressed.sum() < FEWEST:
        raise FitError(
            f"A compatible fit needs the stress amplitudes of at least {FEWEST} tests. Name their "
            "column with --column stress_amplitude=HEADER, or use --method joint."
        )
    failed, least = loops.sample.levels[~loops.sample.runout], (3, 3) if compatible else (5, 4)
    if len(failed) < least[0] or len(set(failed)) < least[1]:
        raise FitError(
            f"This fit needs at least {least[0]} failures, at {least[1]} strains or more. Test "
            "more specimens, or use --method separate."
        )
    measured = (loops.stressed & ~loops.sample.runout).sum() >= FEWEST
    line = elastic_line(loops, "life") if measured else None
    if line and not line.falls:
        raise FitError(
            "The stress amplitude does not fall with life, so there is no strain-life curve. "
            "--method separate still gives the plastic line."
        )
    if (found := fit_joint(loops, compatible, line.exponent if line else None)) is None:
        remedy = "--method separate" if line else "`fit sn --model auto`"
        raise FitError(
            "The joint fit finds no single curve: the tests cannot tell the elastic term from the "
            f"plastic one. Test both short and long lives, or use {remedy}."
        )
    return found
