"""How often the design lines of the curved models really hold.

    python benchmarks/coverage_curved.py [--share 0.1] [PLAN ...]

Each plan simulates seeded series from a known curve. A bound holds if it lies at or below the
true life. Series that the model refuses give no bound, and are counted apart.
"""

import argparse
import time
import zlib
from dataclasses import dataclass, replace

import numpy as np

from fitlab.arrays import Bools
from fitlab.curves.knee import KneeLine
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.stromeyer import Stromeyer
from fitlab.errors import FitError
from fitlab.fitting.curved.simulate import simulate
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.registry import estimate

LIMIT_MODELS = ("knee", "stromeyer", "random-limit")
KNEE = KneeLine(20.0, -6.0, 0.2, 200.0, 0.025)
STROMEYER = Stromeyer(9.5, -2.2, 0.18, 200.0)
RANDOM = RandomLimit(9.5, -2.2, 0.13, 200.0, 0.02)
STRAIGHT = KneeLine(18.0, -5.0, 0.2, 1.0, 0.01)  # its limit is far below any test
STEPS = (182, 194, 206, 218, 270, 340)
SLOPE = (210, 230, 270, 330, 420)
RUNOUT = 1e7


@dataclass(frozen=True)
class Plan:
    truth: KneeLine | Stromeyer | RandomLimit
    levels: tuple[float, ...]
    each: int
    series: int
    survival: float = 0.9
    confidence: float = 0.9
    stairs: int = 0  # further tests, run as a staircase at the limit


PLANS = {
    "knee-18": Plan(KNEE, STEPS, 3, 500),
    "knee-30": Plan(KNEE, STEPS, 5, 500),
    "knee-30-95-75": Plan(KNEE, STEPS, 5, 300, 0.95, 0.75),
    "knee-30-weibull": Plan(replace(KNEE, distribution="weibull"), STEPS, 5, 300),
    "knee-25-staircase": Plan(KNEE, (270, 340), 5, 400, stairs=15),
    "stromeyer-15": Plan(STROMEYER, SLOPE, 3, 400),
    "stromeyer-30": Plan(STROMEYER, SLOPE, 6, 300),
    "stromeyer-15-95-75": Plan(STROMEYER, SLOPE, 3, 300, 0.95, 0.75),
    "stromeyer-15-weibull": Plan(replace(STROMEYER, distribution="weibull"), SLOPE, 3, 300),
    "random-limit-20": Plan(RANDOM, SLOPE, 4, 250),
    "random-limit-40": Plan(RANDOM, SLOPE, 8, 150),
    "random-limit-20-95-75": Plan(RANDOM, SLOPE, 4, 150, 0.95, 0.75),
    "random-limit-20-weibull": Plan(replace(RANDOM, distribution="weibull"), SLOPE, 4, 100),
}


def share(held: Bools) -> str:
    """A percentage with its standard error."""
    rate = held.mean()
    return f"{100 * rate:.1f} ± {100 * np.sqrt(rate * (1 - rate) / len(held)):.1f}"


def series(plan: Plan, rng: np.random.Generator) -> Sample:
    parts = [simulate(plan.truth, np.repeat(plan.levels, plan.each), RUNOUT, rng)]
    start, rung = rng.uniform(190, 220), 0
    for _ in range(plan.stairs):
        parts.append(simulate(plan.truth, [start * 1.05**rung], RUNOUT, rng))
        rung += 1 if parts[-1].runout[0] else -1
    return Sample.of(
        *map(np.concatenate, zip(*((p.levels, p.cycles, p.runout) for p in parts), strict=True))
    )


def curved_row(name: str, plan: Plan, count: int) -> str:
    """At the highest level, the middle of the slope, the strength at 1e7 cycles, and the limit."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    truth, survival = plan.truth, plan.survival
    long_life = truth.level(np.array([5.5 if truth.kind == "knee" else 6.5]), survival)[0]
    at = np.array([max(plan.levels), 290.0, long_life, truth.limit(survival) * (1 + 1e-9)])
    true = np.r_[truth.log_life(at[:3], survival), 1e300]
    held, runouts = [], []
    for _ in range(count):
        sample = series(plan, rng)
        runouts.append(sample.runout.mean())
        try:
            fitted = estimate(truth.kind, sample, truth.distribution)
            held.append(fitted.bounds(survival, plan.confidence).log_life(at) <= true)
        except FitError:
            continue
    cells = [name, f"{np.mean(runouts):.0%}", f"{plan.confidence:.0%}", count, count - len(held)]
    return row(*cells, *map(share, np.transpose(held)))


def straight_row(name: str, count: int) -> str:
    """What a model says of 25 tests from a straight line."""
    rng, said = np.random.default_rng(zlib.crc32(name.encode())), []
    for _ in range(count):
        sample = simulate(STRAIGHT, np.repeat([150, 200, 260, 330, 420], 5), RUNOUT, rng)
        try:
            said.append(len({"doubtful limit"} & set(estimate(name, sample, "lognormal").findings)))
        except FitError:
            said.append(-1)
    return row(name, count, *(share(np.array(said) == code) for code in (-1, 1, 0)))


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="*", help="the start of the names of plans to run")
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of series")
    options = parser.parse_args()
    wanted = tuple(options.plans) or ("",)
    print(row("Plan", "Runouts", "Stated", "Series", "Refused", "High", "Middle", "Low", "Limit"))
    for name, plan in PLANS.items():
        if name.startswith(wanted):
            print(curved_row(name, plan, round(plan.series * options.share)), flush=True)
    print(row("Straight data", "Series", "Refused", "Warned", "Limit claimed"))
    for name in LIMIT_MODELS if "straight".startswith(wanted) else ():
        print(straight_row(name, round(300 * options.share)), flush=True)
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
