"""Whether following `fitlab plan sn` beats even spacing, and whether its confidence still holds.

    python benchmarks/planning.py [--series 200] [--seed 0] [PLAN ...]

Each simulated campaign starts with two tests at each of four even levels. Nine more follow, three
at a time: where the plan says, or evenly over the same range. The truths are those of
coverage_auto.py. Strengths are R90C90 at 2e6 cycles, as shares of the true R90 strength.
"""

import argparse
import zlib

import numpy as np
from coverage_auto import PLANS, RUNOUT, row

from fitlab.curves.base import invert
from fitlab.errors import FitError
from fitlab.fitting.curved.simulate import simulate
from fitlab.fitting.plan.forecast import Forecast
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds

CYCLES = 2e6
ROUNDS, EACH = 3, 3
TRUTHS = ["straight-18", "knee-20", "stromeyer-20", "random-limit-20", "hyperbola-20"]


def together(first: Sample, second: Sample) -> Sample:
    names = ("levels", "cycles", "runout")
    return Sample.of(*(np.r_[getattr(first, name), getattr(second, name)] for name in names))


def design_strength(tests: Sample) -> float:
    line = ShapeBounds(CentredTests(tests, "lognormal", None))(0.9, 0.9)
    return float(invert(line.log_life, np.log10([CYCLES]))[0])


def campaign(name: str, rng: np.random.Generator) -> list[float]:
    """The design strength at the start, after even tests, and after planned ones."""
    truth, low, high = PLANS[name].truth, min(PLANS[name].levels), max(PLANS[name].levels)
    start = planned = simulate(truth, np.repeat(np.geomspace(low, high, 4), 2), RUNOUT, rng)
    even = together(start, simulate(truth, np.geomspace(low, high, ROUNDS * EACH), RUNOUT, rng))
    for _ in range(ROUNDS):
        tests = Forecast(planned, CYCLES, RUNOUT, 0.9, 0.9).next_tests(EACH)
        planned = together(planned, simulate(truth, [test.level for test in tests], RUNOUT, rng))
    return [design_strength(tests) for tests in (start, even, planned)]


def measured(name: str, count: int, seed: int) -> str:
    rng, found = np.random.default_rng([seed, zlib.crc32(name.encode())]), []
    for _ in range(count):
        try:
            found.append(campaign(name, rng))
        except FitError:
            continue
    shares = np.array(found) / PLANS[name].truth.level(np.log10([CYCLES]), 0.9)
    gain = shares[:, 2] - shares[:, 1]
    return row(
        name,
        len(found),
        *(f"{share:.3f}" for share in shares.mean(axis=0)),
        f"{gain.mean():+.3f} ± {gain.std() / len(gain) ** 0.5:.3f}",
        *(f"{held:.0%}" for held in (shares[:, 1:] <= 1).mean(axis=0)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="*", default=TRUTHS)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    heads = ["Truth", "Campaigns", "8 tests", "17, even", "17, planned", "Planned less even"]
    print(row(*heads, "Held, even", "Held, planned"), row(*["---"] * 8), sep="\n")
    for name in asked.plans:
        print(measured(name, asked.series, asked.seed), flush=True)


if __name__ == "__main__":
    main()
