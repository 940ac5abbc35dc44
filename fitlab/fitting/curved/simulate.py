"""Series drawn from a known curve, for examples and for measuring the fits."""

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.curves.knee import KneeLine
from fitlab.curves.nishijima import Nishijima
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.stromeyer import Stromeyer
from fitlab.fitting.sample import Sample
from fitlab.stats.distributions import Distribution


def simulate(
    truth: KneeLine | Stromeyer | RandomLimit | Nishijima,
    levels: ArrayLike,
    runout_at: float,
    rng: np.random.Generator,
) -> Sample:
    """One test at each level, stopped at `runout_at` cycles."""
    loads = np.asarray(levels, dtype=np.float64)
    if isinstance(truth, Nishijima):
        z = _deviates(truth.distribution, len(loads), rng)
        limits = truth.fatigue_limit * 10.0 ** (truth.strength_scatter * z)
        log_cycles = truth.log_life_above(loads / limits)
    else:
        spread = 0.0 if isinstance(truth, Stromeyer) else truth.limit_scatter or 0.0
        limits = truth.fatigue_limit * 10.0 ** (spread * rng.standard_normal(len(loads)))
        driving = loads if isinstance(truth, KneeLine) else loads - limits
        log_cycles = truth.intercept + truth.slope * np.log10(np.where(loads > limits, driving, 1))
        log_cycles += truth.scatter * _deviates(truth.distribution, len(loads), rng)
    runout = (loads <= limits) | (log_cycles >= np.log10(runout_at))
    return Sample.of(loads, np.where(runout, runout_at, 10.0 ** log_cycles.clip(max=99)), runout)


def _deviates(distribution: Distribution, count: int, rng: np.random.Generator) -> Floats:
    return -rng.gumbel(size=count) if distribution == "weibull" else rng.standard_normal(count)


def as_csv(tests: Sample, about: str) -> bytes:
    """The tests as a laboratory's file of fully reversed amplitudes, labelled as simulated."""
    lines = [
        f"# Simulated fatigue tests: {about}",
        "Specimen,Stress amplitude (MPa),R,Cycles,Outcome",
    ]
    for name, level, cycles, runout in zip(
        tests.names, tests.levels, tests.cycles, tests.runout, strict=True
    ):
        outcome = "runout" if runout else "failure"
        lines.append(f"S{name:0>2},{level:g},-1,{round(cycles, -1):.0f},{outcome}")
    return "\n".join([*lines, ""]).encode()
