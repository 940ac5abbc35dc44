"""How often a design life really lies below the true life at that survival.

    python benchmarks/coverage_study.py [--series 2000] [--plans TEXT] [--jobs N]

Each plan is simulated from a known line. Every series goes through the code that `fit sn` runs,
with fewer bootstrap replicates, and through two usual methods. It prints Markdown tables.
"""

import argparse
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property, partial
from statistics import NormalDist

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.basquin import Basquin
from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.basquin import line
from fitlab.stats.bootstrap import Replicates, draw
from fitlab.stats.distributions import Distribution
from fitlab.stats.regression import Regression

BASES = {"R90C90": (0.9, 0.9), "R95C75": (0.95, 0.75)}
METHODS = ("fitlab", "Wald", "runouts dropped")
LEVELS = np.geomspace(200, 320, 4)
CHECKED = np.geomspace(200, 320, 3)
SLOPE = 5.0
TARGET = 2.0


@dataclass(frozen=True)
class Plan:
    """Specimens spread over four levels, with this share of runouts on average."""

    specimens: int
    runouts: float
    distribution: Distribution = "lognormal"
    fixed_slope: bool = False
    scattered_stops: bool = False
    scatter: float = 0.2

    def __str__(self) -> str:
        notes = [
            self.distribution.replace("weibull", "Weibull"),
            *["fixed slope"] * self.fixed_slope,
            *["differing stops"] * self.scattered_stops,
            *[f"scatter {self.scatter:g}"] * (self.scatter != Plan.scatter),
        ]
        return f"{', '.join(notes)} | {self.specimens} | {self.runouts:.0%}"

    @property
    def truth(self) -> Basquin:
        return Basquin(17.5, -SLOPE, self.scatter, self.distribution)

    def series(self, count: int) -> Iterator[Sample]:
        generator = np.random.default_rng(zlib.crc32(str(self).encode()))
        levels = np.resize(LEVELS, self.specimens)
        noise = draw(generator, (count, self.specimens), self.distribution)
        lives = self.truth.intercept - SLOPE * np.log10(levels) + self.scatter * noise
        stops = generator.uniform(-0.5, 0.5, lives.shape) * self.scattered_stops
        limit = np.quantile(lives - stops, 1 - self.runouts) if self.runouts else np.inf
        for life, stop in zip(lives, stops + limit, strict=True):
            yield Sample.of(levels, 10 ** np.minimum(life, stop), life > stop)


PLANS = [
    *(Plan(n, share) for n in (8, 12, 20, 30) for share in (0.0, 0.1, 0.25, 0.4)),
    *(Plan(n, share, "weibull") for n in (8, 16, 30) for share in (0.0, 0.2, 0.4)),
    *(Plan(n, share, fixed_slope=True) for n, share in ((8, 0.2), (8, 0.4), (20, 0.4))),
    Plan(12, 0.25, "weibull", fixed_slope=True),
    *(Plan(n, share, scattered_stops=True) for n, share in ((8, 0.25), (12, 0.4), (30, 0.25))),
    Plan(16, 0.25, "weibull", scattered_stops=True),
    *(Plan(12, 0.3, scatter=scatter) for scatter in (0.08, 0.4)),
]


class Quick(Regression):
    """Fewer replicates, drawn afresh for each series, so that their error averages out."""

    @cached_property
    def replicates(self) -> Replicates:
        return self.resample(200, seed=zlib.crc32(self.log_cycles.tobytes()))


def bounds(plan: Plan, sample: Sample) -> Floats:
    """Log lives by method, basis and level. NaN where a method gives none."""
    found = np.full((len(METHODS), len(BASES), len(CHECKED)), np.nan)
    slope, x = SLOPE if plan.fixed_slope else None, np.log10(CHECKED)
    rows = np.ones((3, 1)) if slope else np.column_stack([np.ones(3), x])
    offset = -slope * x if slope else 0.0
    with suppress(FitError):
        full = line(sample, plan.distribution, slope)
        fit = Quick(*(getattr(full, field.name) for field in fields(full)))
        failed = ~sample.runout
        failures = Sample.of(sample.levels[failed], sample.cycles[failed], sample.runout[failed])
        dropped = line(failures, "lognormal", slope)
        for index, (survival, confidence) in enumerate(BASES.values()):
            found[0, index] = fit.lower_bound(rows, survival, confidence, offset)
            margin = NormalDist().inv_cdf(confidence) * fit.std_error(rows, survival)
            found[1, index] = fit.quantile(rows, survival, offset) - margin
            found[2, index] = dropped.lower_bound(rows, survival, confidence, offset)
    return found


def intervals(plan: Plan, sample: Sample) -> Floats:
    """Whether the 95% intervals of the last coefficient and of the scatter hold the truth."""
    try:
        fit = line(sample, plan.distribution, SLOPE if plan.fixed_slope else None)
    except FitError:
        return np.full(2, np.nan)
    *_, last, scatter = fit.parameters(["a", "b"][: len(fit.coefficients)]).values()
    pairs = ((last, plan.truth.intercept if plan.fixed_slope else -SLOPE), (scatter, plan.scatter))
    return np.array([item.lower <= true <= item.upper for item, true in pairs], dtype=float)


@dataclass(frozen=True)
class Outcome:
    """Percentages: coverage by method, basis and level; of the intervals; of series refused."""

    coverage: Floats
    intervals: Floats
    refused: float


def study(plan: Plan, count: int) -> Outcome:
    samples = list(plan.series(count))
    found = np.array([bounds(plan, sample) for sample in samples])
    given = np.isfinite(found).all(axis=(1, 2, 3))
    true = [plan.truth.log_life(CHECKED, survival) for survival, _ in BASES.values()]
    held = np.nanmean([intervals(plan, sample) for sample in samples], axis=0)
    return Outcome(100 * (found[given] <= true).mean(axis=0), 100 * held, 100 * (1 - given.mean()))


def row(plan: Plan, outcome: Outcome) -> str:
    cells = []
    for index, (_, confidence) in enumerate(BASES.values()):
        ours, *others = outcome.coverage[:, index]
        marks = ["**" * int(abs(value - 100 * confidence) > TARGET) for value in ours]
        cells.append(" / ".join(f"{m}{value:.1f}{m}" for m, value in zip(marks, ours, strict=True)))
        cells += [f"{other.min():.0f}-{other.max():.0f}" for other in others]
    held = " / ".join(f"{value:.0f}" for value in outcome.intervals)
    return f"| {plan} | {' | '.join(cells)} | {held} | {outcome.refused:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=2000, help="series for each plan")
    parser.add_argument("--plans", default="", help="only plans whose row starts like this")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    options = parser.parse_args()
    plans = [plan for plan in PLANS if str(plan).startswith(options.plans)]
    heads = [head for basis in BASES for head in (basis, "Wald", "Dropped")]
    heads = ["Plan", "Tests", "Runouts", *heads, "Intervals", "Refused"]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = pool.map(partial(study, count=options.series), plans)
        for plan, outcome in zip(plans, outcomes, strict=True):
            print(row(plan, outcome), flush=True)


if __name__ == "__main__":
    main()
