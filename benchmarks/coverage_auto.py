"""How often the R90C90 line of `--model auto` holds, whatever the true shape.

    python benchmarks/coverage_auto.py [--series 500] [--whole] [--model nishijima] [PLAN ...]

None of these plans or seeds played a part in setting the method's constants. Life is judged at
the lowest level whose true 90% life is finite, at the middle level and at the highest.

The design line hardly depends on the ranking of the models, which takes most of the time.
`--whole` runs the public fit, ranking included, and also counts the warnings.
"""

import argparse
import time
import zlib
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

import fitlab
from fitlab.curves.knee import KneeLine
from fitlab.curves.line import Basis, CurveLine
from fitlab.curves.nishijima import Nishijima
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.stromeyer import Stromeyer
from fitlab.errors import FitError
from fitlab.fitting.curved.simulate import simulate
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds

LIVES = np.array([2e6, 1e7])
RUNOUT = 1e7


@dataclass(frozen=True)
class Plan:
    truth: KneeLine | Stromeyer | RandomLimit | Nishijima
    levels: tuple[float, ...]
    each: int


def straight(slope: float, strength: float, scatter: float) -> KneeLine:
    """A line with this median strength at 2e6 cycles; its limit is far below any test."""
    return KneeLine(np.log10(2e6 * strength**slope), -slope, scatter, 1e-3, 0.01)


PLANS = {
    "straight-12": Plan(straight(6, 180, 0.18), (170, 210, 260, 320), 3),
    "straight-18": Plan(straight(3.5, 100, 0.17), (75, 95, 120, 150, 190, 240), 3),
    "straight-30": Plan(straight(10, 300, 0.28), (260, 290, 325, 365, 410), 6),
    "knee-12": Plan(KneeLine(25.3, -8, 0.17, 250, 0.02), (245, 265, 320, 400), 3),
    "knee-20": Plan(KneeLine(17.1, -5, 0.22, 160, 0.03), (150, 165, 185, 240, 310), 4),
    "knee-30": Plan(KneeLine(36.2, -12, 0.3, 320, 0.015), (305, 320, 335, 360, 400, 450), 5),
    "stromeyer-12": Plan(Stromeyer(9.2, -1.9, 0.14, 300), (325, 370, 450, 580), 3),
    "stromeyer-20": Plan(Stromeyer(10.5, -2.8, 0.2, 120), (135, 155, 185, 230, 300), 4),
    "stromeyer-30": Plan(Stromeyer(8.6, -1.6, 0.16, 240), (245, 260, 285, 330, 400, 500), 5),
    "random-limit-12": Plan(RandomLimit(9.2, -1.9, 0.12, 300, 0.018), (315, 360, 440, 570), 3),
    "random-limit-20": Plan(RandomLimit(10.5, -2.8, 0.15, 120, 0.03), (135, 155, 185, 230, 300), 4),
    "random-limit-30": Plan(
        RandomLimit(8.6, -1.6, 0.14, 240, 0.022), (240, 260, 285, 330, 400, 500), 5
    ),
    "hyperbola-12": Plan(Nishijima(280, -8, 8e5, 0.6, 0.018), (285, 315, 370, 450), 3),
    "hyperbola-20": Plan(Nishijima(150, -4.5, 4e5, 1.2, 0.028), (160, 180, 215, 270, 350), 4),
    "hyperbola-30": Plan(Nishijima(400, -10, 2e6, 0.9, 0.015), (405, 425, 455, 500, 560, 640), 5),
    "knee-20-weibull": Plan(
        KneeLine(17.1, -5, 0.18, 160, 0.03, "weibull"), (150, 165, 185, 240, 310), 4
    ),
    "hyperbola-20-weibull": Plan(
        Nishijima(150, -4.5, 4e5, 1.2, 0.022, "weibull"), (160, 180, 215, 270, 350), 4
    ),
}


def measured(name: str, plan: Plan, count: int, model: str | None) -> str:
    truth, levels = plan.truth, np.array(plan.levels, np.float64)
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    at = np.array([levels[levels > truth.limit(0.9)][0], levels[len(levels) // 2], levels[-1]])
    true = np.r_[10 ** truth.log_life(at, 0.9), truth.level(np.log10(LIVES), 0.9)]
    found, runouts, warned = [], [], Counter[str]()
    for _ in range(count):
        tests = simulate(truth, np.repeat(levels, plan.each), RUNOUT, rng)
        table = {"stress_amplitude": tests.levels, "cycles": tests.cycles, "runout": tests.runout}
        try:
            if model:
                fit = fitlab.fit_sn(
                    pd.DataFrame(table), model=model, distribution=truth.distribution
                )
                bound = fit.bound(0.9, 0.9)
                warned.update({notice.code for notice in fit.warnings})
            else:
                bound = ShapeBounds(CentredTests(tests, truth.distribution, None))(0.9, 0.9)
        except FitError:
            continue
        line = CurveLine(Basis(0.9, 0.9), bound.log_life)
        found.append(np.r_[line.life(at), line.level(LIVES)])
        runouts.append(tests.runout.mean())
    shares = np.array(found) / true
    cells = [name, len(found), f"{np.mean(runouts):.0%}"]
    cells += [f"{100 * held:.1f}" for held in (shares <= 1).mean(axis=0)]
    cells.append(f"{np.median(shares[:, 3]):.2f}")
    if model:
        cells += [f"{warned[code] / len(found):.1%}" for code in ("outlier", "curve-shape")]
    return row(*cells)


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="*", help="the start of the names of plans to run")
    parser.add_argument("--series", type=int, default=500)
    parser.add_argument("--whole", action="store_const", const="auto", dest="model")
    parser.add_argument("--model", help="as --whole, with another model")
    options = parser.parse_args()
    heads = ["Plan", "Series", "Runouts", "Low", "Middle", "High", "2e6", "1e7", "Share at 2e6"]
    print(row(*heads, *(("outlier", "curve-shape") if options.model else ())))
    for name, plan in PLANS.items():
        if name.startswith(tuple(options.plans) or ""):
            print(measured(name, plan, options.series, options.model), flush=True)
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
