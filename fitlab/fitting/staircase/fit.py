"""`fitlab fit staircase`: the fatigue limit from which specimens failed at which level."""

from dataclasses import replace
from typing import Annotated, Unpack

import numpy as np
import pandas as pd

from fitlab.arrays import Floats, Ints
from fitlab.curves.curve import Basis
from fitlab.errors import FitError, InputError, some_of
from fitlab.fitting.conditions import fitting, unstated
from fitlab.fitting.options import design_basis
from fitlab.fitting.sample import Sample, shared_ratio, take_sample
from fitlab.fitting.staircase.dixon_mood import breaks, could_be_staircase, dixon_mood
from fitlab.fitting.staircase.probit import Tally, fit_probit
from fitlab.fitting.staircase.result import Order, StaircaseFit
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options
from fitlab.summary import Notice, Parameter, rounded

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
    test. Each test needs only its stress and its outcome.

    The result holds Dixon and Mood's values as `dixon_mood`, and the likelihood's as `probit`.
    """
    basis = design_basis(survival, confidence)
    if confidence < 0.5:
        raise InputError(f"A lower limit needs a confidence of 0.5 or more, not {confidence:g}.")
    specimens = read_specimens(source, **reading)
    with fitting(specimens):
        return _fit(specimens, basis)


def _fit(specimens: Specimens, basis: Basis) -> StaircaseFit:
    level = specimens.level()
    lives = specimens.values("cycles") if specimens.has("cycles") else None
    sample, cycles = _sample(specimens, level.role, lives)
    tally = _tally(sample)
    probit, order = fit_probit(tally), _order(specimens, sample, tally)
    fit = StaircaseFit(
        parameters=probit.parameters(),
        records=sample.records,
        sources=(specimens.source,),
        options={"survival": basis.survival, "confidence": basis.confidence},
        level=level,
        sample=sample,
        probit=probit,
        dixon_mood=dixon_mood(tally),
        order=order,
        design=basis,
        cycles=cycles,
        stress_ratio=shared_ratio(specimens, sample),
    )
    warnings = (
        *specimens.warnings,
        *unstated(level),
        *specimens.take(sample.used).mixed_conditions(),
        *sample.warnings,
        *_late_failures(sample, lives, cycles),
        *fit.own_warnings(),
    )
    mean = fit.parameters["mean"]
    parameters = {
        **fit.parameters,
        "mean": Parameter(fit.mean, mean.std_error, mean.lower, mean.upper),
    }
    return replace(fit, warnings=warnings, parameters=parameters)


def _sample(specimens: Specimens, role: str, lives: Floats | None) -> tuple[Sample, float | None]:
    """The usable tests, which need no life, and the life at which runouts were stopped."""
    given = np.full(len(specimens), np.nan) if lives is None else lives
    stops = np.sort(given[specimens.runout & (given > 0)])
    early = specimens.runout & (given < (_EARLY * stops[len(stops) // 2] if len(stops) else 0))
    sample = take_sample(
        specimens,
        role,
        derived={"cycles": np.ones(len(specimens))},
        leave_out={"stopped before the other runouts": early},
    )
    records = tuple(
        replace(record, values={role: record.values[role]} | ({"cycles": life} if life > 0 else {}))
        for record, life in zip(sample.records, given.tolist(), strict=True)
    )
    reached = given[sample.used & specimens.runout & (given > 0)]
    return replace(sample, records=records), float(reached.min()) if len(reached) else None


def _tally(sample: Sample) -> Tally:
    if not sample.runout.any():
        raise FitError(
            "No test is a runout, so the limit lies somewhere below the tests. Mark the runouts "
            "in an outcome column or give --runout-at, or test at lower levels."
        )
    if sample.runout.all():
        raise FitError("No specimen failed, so the limit lies above the tests. Test higher up.")
    tally = Tally.of(sample.levels, sample.runout)
    if len(tally.levels) < 2:
        raise FitError("All the tests are at one level. A staircase needs two levels or more.")
    return tally


def _order(specimens: Specimens, sample: Sample, tally: Tally) -> Order:
    """Hold the file's order against the rule. Rows sorted by level or outcome give no order."""
    sequence: Ints = np.arange(len(sample))
    if specimens.has("order"):
        stated = pd.to_numeric(specimens.frame["order"], errors="coerce")[sample.used]
        sequence = sequence if stated.isna().any() else np.argsort(stated.to_numpy(), kind="stable")
    broken = sequence[breaks(sample.levels[sequence], sample.runout[sequence], tally)]
    possible = could_be_staircase(tally)
    if not len(broken):
        return Order("followed", possible, sequence)
    steps = np.diff(sample.levels[sequence])
    grouped = (steps != 0).sum() < len(tally.levels) or np.diff(sample.runout[sequence]).sum() < 2
    if grouped:
        return Order("not given", possible, sequence)
    return Order("broken", possible, sequence, tuple(sample.names[index] for index in broken))


def _late_failures(sample: Sample, lives: Floats | None, cycles: float | None) -> list[Notice]:
    if lives is None or cycles is None:
        return []
    late = np.flatnonzero(~sample.runout & (lives[sample.used] > cycles))
    message = (
        f"{some_of([sample.names[index] for index in late.tolist()])} failed after more than the "
        f"{rounded(cycles, 3)} cycles at which runouts were stopped, and count as failures. To "
        "judge all the tests at one life, give --runout-at."
    )
    return [Notice("late-failure", message)] if len(late) else []
