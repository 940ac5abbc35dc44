"""`fit strain-life`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Unpack

import numpy as np

from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Basis, Curve
from fitlab.errors import InputError, some_of
from fitlab.fitting.conditions import fitting, table_notices, unit_flaw, unit_notices
from fitlab.fitting.misfit import curvature, stray_tests
from fitlab.fitting.options import Confidence, Survival, design_basis, strain
from fitlab.fitting.power_law import Direction
from fitlab.fitting.residual_regression import Shapes, about_curve
from fitlab.fitting.strain_life.joint import fit_joint
from fitlab.fitting.strain_life.lines import Lines, bending, cyclic_curve, life_lines, model_of
from fitlab.fitting.strain_life.loops import DEFAULT_CUT, Loops, mean_stressed, take_loops
from fitlab.fitting.strain_life.result import Method, StrainLifeFit
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options, several
from fitlab.stats.intervals import without_false_certainty
from fitlab.summary import Notice, Parameter
from fitlab.units import Quantity, quantity

_FEWEST_TO_BEND = 5  # failures that a bound needs to allow for the uncertain bend of the curve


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
    ] = DEFAULT_CUT,
    survival: Survival = 0.9,
    confidence: Confidence = 0.9,
    at: Annotated[
        Sequence[Quantity], Option("Give the lives at this strain amplitude: 0.4%.", "STRAIN")
    ] = (),
    **reading: Unpack[Reading],
) -> StrainLifeFit:
    """Fit strain amplitude = (sf'/E) (2N)^b + ef' (2N)^c, and the cyclic stress-strain curve.

    The table needs each test's total strain, stress and life, and a modulus or a measured
    plastic strain. The constants are for reversals, in MPa; lives are given in cycles.
    """
    if method != "separate" and regress != "life":
        raise InputError(f"--method {method} always regresses life. Leave out --regress.")
    design = design_basis(survival, confidence)
    cut = strain(min_plastic_strain, "--min-plastic-strain", positive=False)
    levels = tuple(strain(level, "--at") for level in several(at))
    stiffness = None if modulus is None else quantity(modulus, "stress", "--modulus", positive=True)
    specimens = read_specimens(source, **reading)
    with fitting(specimens):
        loops = take_loops(specimens, stiffness, cut)
        fit = fit_loops(loops, method, regress, design)
    used = specimens.take(loops.sample.used)
    options = {"modulus": stiffness, "regress": regress, "method": method}
    options |= {"min_plastic_strain": cut, "survival": survival, "confidence": confidence}
    read = (*table_notices(specimens, used, "stress_ratio", "strain_ratio"), *_mean_stress(used))
    return replace(
        fit,
        at=levels,
        flaw=fit.flaw or unit_flaw(specimens),
        sources=(specimens.source,),
        options=options,
        warnings=(*read, *unit_notices(specimens), *fit.warnings),
    ).checked()


def fit_loops(loops: Loops, method: Method, regress: Direction, design: Basis) -> StrainLifeFit:
    """The fit itself, on tests that have been read."""
    shapes: Shapes | None = None
    found = loops.warnings
    shared: dict[str, Any] = {"loops": loops, "method": method, "regress": regress}
    shared |= {"sample": loops.sample, "records": loops.sample.records, "design": design}
    if method == "separate":
        lines = life_lines(loops, regress)
        parameters = _honest({**lines.parameters, **cyclic_curve(loops)})
        if flaw := lines.flaw:
            return StrainLifeFit(
                **shared,
                parameters=parameters,
                curve=_plastic_line(lines),
                flaw=flaw,
                warnings=(*found, Notice("stress-not-falling", flaw)),
            )
        found += lines.notices()
    else:
        joint = fit_joint(loops, method == "compatible")
        found += joint.warnings
        cyclic = cyclic_curve(loops) if method == "joint" else {}
        parameters, shapes = _honest({**joint.parameters, **cyclic}), joint.shapes
    median = model_of(parameters, loops.modulus)
    failed = loops.sample.levels[~loops.sample.runout]
    if shapes is None and len(failed) >= _FEWEST_TO_BEND and len(set(failed)) >= 3:
        shapes = bending(median)
    about = about_curve(median, loops.sample, shapes)
    model = replace(median, scatter=about.scatter.value)
    other = "Try --method joint, or keep" if method != "joint" else "Keep"
    remedy, fitted = f"{other} to one range of strain with --where.", about.regression
    misfit = about.notices(remedy) or curvature(fitted, fitted.design[:, 1], remedy)
    misfit += stray_tests(fitted, loops.sample)
    return StrainLifeFit(
        **shared,
        parameters={**parameters, "scatter": about.scatter},
        curve=Curve(
            model=model,
            quantity="strain",
            measure="amplitude",
            unit="mm/mm",
            tested=loops.sample.tested,
        ),
        bounds=about.bound if model.scatter else None,
        warnings=(
            *found,
            *model.notices(),
            *_softening(parameters),
            *misfit,
            *(_optimism(method, len(failed)) if model.scatter else ()),
        ),
    )


def _honest(parameters: dict[str, Parameter]) -> dict[str, Parameter]:
    return {name: without_false_certainty(item) for name, item in parameters.items()}


def _plastic_line(lines: Lines) -> Curve:
    """What is left when there is no elastic line."""
    slope = 1 / (lines.plastic.exponent.value or -1.0)
    intercept = -slope * (lines.plastic.log_coefficient.value or 0.0) - float(np.log10(2))
    model = Basquin(intercept, slope, None)
    return Curve(model=model, quantity="plastic_strain", measure="amplitude", unit="mm/mm")


def _softening(parameters: dict[str, Parameter]) -> tuple[Notice, ...]:
    exponent = parameters["cyclic_hardening_exponent"].value
    if exponent is None or exponent > 0:
        return ()
    message = "Stress does not rise with plastic strain, so no cyclic curve is published."
    return (Notice("no-cyclic-curve", message),)


def _optimism(method: Method, failures: int) -> tuple[Notice, ...]:
    """The two cases in which the design line is known to hold less often than it states."""
    if method == "joint":
        message = (
            "In simulation, a joint fit's design line and its interval of b held less often than "
            "stated. Where stresses were recorded, design with --method separate or compatible."
        )
    elif failures < _FEWEST_TO_BEND:
        message = (
            f"With {failures} failures the bend of the curve is taken as known, so the design "
            f"line is less sure than stated. Test at least {_FEWEST_TO_BEND} specimens to failure."
        )
    else:
        return ()
    return (Notice("confidence-overstated", message),)


def _mean_stress(used: Specimens) -> tuple[Notice, ...]:
    names = [name for name, has in zip(used.names, mean_stressed(used), strict=True) if has]
    if not names:
        return ()
    message = (
        f"The constants assume fully reversed tests, but these have a mean stress or strain: "
        f"{some_of(names)}. Select the reversed ones with --where, or use `fit swt`."
    )
    return (Notice("mean-stress", message),)
