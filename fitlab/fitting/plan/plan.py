"""`fitlab plan sn` and `fitlab plan staircase`."""

from typing import Annotated, Unpack

from fitlab.errors import FitError, InputError
from fitlab.fitting.options import Confidence, Survival, levels
from fitlab.fitting.plan.forecast import Forecast
from fitlab.fitting.plan.result import SnPlan, StaircasePlan
from fitlab.fitting.plan.up_and_down import next_level
from fitlab.fitting.sample import column, unstated
from fitlab.fitting.sn.fit import fit_sn
from fitlab.fitting.staircase.fit import staircase_sample, testing_order
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.options import Option, checked_options
from fitlab.stats.distributions import Distribution
from fitlab.units import Quantity

_COUNTS = (3, 6, 12)
_MOST_TESTS = 60


@checked_options
def plan_sn(
    source: SpecimenSource,
    *,
    at_cycles: Annotated[float, Option("The life whose design strength is to rise.", "N")] = 2e6,
    tests: Annotated[int, Option("How many specimens to plan.", "K")] = 3,
    survival: Survival = 0.9,
    confidence: Confidence = 0.9,
    distribution: Annotated[Distribution, Option("The scatter of life.")] = "lognormal",
    **reading: Unpack[Reading],
) -> SnPlan:
    """Choose the levels of the next specimens that most raise the design strength at one life,
    and say how far 3, 6 and 12 more tests would raise it.

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them
        The tests so far: enough for `fit_sn`, and better eight or more.

    Returns
    -------
    SnPlan
        Levels are in MPa, N or Nm, or for a strain as a fraction.

    Notes
    -----
    The design strength is that of ``fit_sn(model="auto")``. The next tests are taken to stop at
    `runout_at`; without it at the longest runout, or with none at twice the longer of
    `at_cycles` and the longest life. No level lies above the highest that has been tested.

    Examples
    --------
    >>> plan = plan_sn("raw_data/sppv235-smooth/tests.csv", at_cycles=1e6, tests=2)
    >>> len(plan.next), [item.tests for item in plan.gains]
    (2, [2, 3, 6, 12])
    """
    if not 1 <= tests <= _MOST_TESTS:
        raise InputError(f"--tests must be from 1 to {_MOST_TESTS}, not {tests}.")
    fit = fit_sn(
        source,
        model="auto",
        distribution=distribution,
        survival=survival,
        confidence=confidence,
        at_cycles=[at_cycles],
        **reading,
    )
    (strength,) = fit.lines.strengths([at_cycles])
    if not strength.design_level:
        raise FitError(
            "The tests so far give no design strength to build on. Test two specimens at each "
            "of four levels that span the lives of interest, and plan from there."
        )
    sample = fit.sample
    stopped = float(sample.cycles[sample.runout].max(initial=0.0))
    runout_at = sample.runout_at or stopped or 2 * max(at_cycles, float(sample.cycles.max()))
    forecast = Forecast(sample, at_cycles, runout_at, survival, confidence, distribution)
    counts = sorted({tests, *_COUNTS})
    planned = forecast.next_tests(counts[-1])
    gains = forecast.gains([test.level for test in planned], counts)
    return SnPlan(fit, at_cycles, runout_at, strength.design_level, planned[:tests], gains)


@checked_options
def plan_staircase(
    source: SpecimenSource,
    *,
    step: Annotated[
        Quantity | None, Option("The step between levels (default: as so far).", "LEVEL")
    ] = None,
    **reading: Unpack[Reading],
) -> StaircasePlan:
    """Give the next level of a staircase: one step down after a failure, and up after a runout.

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them
        The tests so far, in the order of testing. One is enough, with `step`.

    Returns
    -------
    StaircasePlan
        In MPa, N or Nm, or for a strain as a fraction.

    Examples
    --------
    >>> plan = plan_staircase("raw_data/staircase-example/tests.csv")
    >>> plan.step
    10.0
    """
    specimens = read_specimens(source, **reading)
    level = specimens.level()
    sample, _ = staircase_sample(specimens, level.role, column(specimens, "cycles"))
    sequence = testing_order(specimens, sample)[sample.used].argsort()
    (given,) = levels(step, level.quantity, level.unit, "--step") or (None,)
    found = next_level(sample.levels[sequence], sample.runout[sequence], given)
    notices = (*specimens.warnings, *unstated(level), *sample.warnings)
    return StaircasePlan(sample, sequence, found, specimens.source, notices)
