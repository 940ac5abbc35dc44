"""`fitlab fit staircase`: the fatigue limit from which specimens failed at which level."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Unpack

import numpy as np
import pandas as pd

from fitlab.arrays import Floats, Ints
from fitlab.curves.line import Basis
from fitlab.errors import FitError, InputError
from fitlab.fitting.job import advising, fit_table
from fitlab.fitting.options import design_basis
from fitlab.fitting.sample import Sample, column, shared_ratio, take_sample, unstated
from fitlab.fitting.staircase.dixon_mood import dixon_mood, order_of
from fitlab.fitting.staircase.probit import LevelCounts, fit_probit
from fitlab.fitting.staircase.result import StaircaseFit
from fitlab.fitting.staircase.view import late_failures
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options

_EARLY = 0.9  # of the usual runout life: a runout stopped sooner has not shown that it survives


@checked_options
def fit_staircase(
    source: SpecimenSource,
    *,
    survival: Annotated[float, Option("The share of parts above the lower limit.")] = 0.9,
    confidence: Annotated[float, Option("The one-sided confidence of the lower limit.")] = 0.9,
    **reading: Unpack[Reading],
) -> StaircaseFit:
    """Find the fatigue limit, its scatter and a lower limit from a staircase (up-and-down)
    test. Each test needs only its level and its outcome.

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them
        The tests, in the order of testing. The level is a stress, a strain, a force or a torque.

    Returns
    -------
    StaircaseFit
        In MPa, N or Nm, or for a strain as a fraction.

    Notes
    -----
    The probit fit maximises the likelihood of P(failure) = Phi((S - mean) / scatter), for any
    order and any steps. The hand formulas of Dixon and Mood (1948) need even steps and the
    up-and-down rule. The mean needs about 15 tests, and the scatter about 30.

    Examples
    --------
    >>> fit = fit_staircase("raw_data/staircase-example/tests.csv")
    >>> round(fit.mean, 1), fit.order.rule
    (302.5, 'followed')
    """
    basis = design_basis(survival, confidence)
    if confidence < 0.5:
        raise InputError(f"A lower limit needs a confidence of 0.5 or more, not {confidence:g}.")
    return fit_table(read_specimens(source, **reading), partial(_fit, basis=basis))


def _fit(specimens: Specimens, basis: Basis) -> StaircaseFit:
    level, lives = specimens.level(), column(specimens, "cycles")
    sample, cycles = staircase_sample(specimens, level.role, lives)
    mixed = specimens.take(sample.used).mixed_conditions(by=False)
    tally = _tally(sample)
    reversed_ = "If the outcomes were read the wrong way round, set --runout-value."
    with advising(" ".join([*(notice.message for notice in mixed), reversed_])):
        probit = fit_probit(tally)
    late = sample.named(~sample.runout & (lives[sample.used] > (cycles or np.inf)))
    fit = StaircaseFit(
        parameters=probit.parameters(),
        records=sample.records,
        options={"survival": basis.survival, "confidence": basis.confidence},
        file_warnings=unstated(level),
        findings=(*mixed, *sample.warnings, *[late_failures(late, cycles or 0.0)] * bool(late)),
        level=level,
        sample=sample,
        probit=probit,
        dixon_mood=dixon_mood(tally),
        order=order_of(sample, testing_order(specimens, sample), tally),
        design=basis,
        cycles=cycles,
        stress_ratio=shared_ratio(specimens, sample),
    )
    mean = replace(fit.parameters["mean"], value=fit.mean)
    return replace(fit, parameters={**fit.parameters, "mean": mean})


def staircase_sample(specimens: Specimens, role: str, lives: Floats) -> tuple[Sample, float | None]:
    """The usable tests, which need no life, and the life at which runouts were stopped."""
    stopped = specimens.runout & (lives > 0)
    stops = np.sort(lives[stopped & (specimens.excluded == "")])
    early = specimens.runout & (lives < (_EARLY * stops[len(stops) // 2] if len(stops) else 0))
    sample = take_sample(
        specimens,
        role,
        derived={"cycles": np.ones(len(specimens))},
        leave_out={"stopped before the other runouts": early & (specimens.excluded == "")},
    )
    records = tuple(
        replace(record, values={role: record.values[role]} | ({"cycles": life} if life > 0 else {}))
        for record, life in zip(sample.records, lives.tolist(), strict=True)
    )
    reached = lives[sample.used & stopped]
    return replace(sample, records=records), float(reached.min()) if len(reached) else None


def _tally(sample: Sample) -> LevelCounts:
    if not sample.runout.any():
        raise FitError(
            "No test is a runout, so the limit lies somewhere below the tests. Mark the runouts "
            "in an outcome column or give --runout-at, or test at lower levels."
        )
    if sample.runout.all():
        raise FitError("No specimen failed, so the limit lies above the tests. Test higher up.")
    tally = LevelCounts.of(sample.levels, sample.runout)
    if len(tally.levels) < 2:
        raise FitError("All the tests are at one level. A staircase needs two levels or more.")
    return tally


def testing_order(specimens: Specimens, sample: Sample) -> Ints:
    """Each row's place in the order of testing, from 1: by a column of it, or as the rows go."""
    stated = np.arange(len(specimens), dtype=np.float64)
    if specimens.has("order"):
        given = pd.to_numeric(specimens.frame["order"], errors="coerce").to_numpy(np.float64)
        stated = stated if np.isnan(given[sample.used]).any() else given
    return np.argsort(np.argsort(stated, kind="stable")) + 1
