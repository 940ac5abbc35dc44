"""Time `--model auto` on a series of each shape, in CPU seconds.

    python benchmarks/fit_auto.py

The intervals of a curve's parameters and its outliers take further searches, which are made only
when the result is shown. The straight line's fit and bound give the speed of the machine.
"""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from coverage_auto import PLANS, RUNOUT

import fitlab
from fitlab.fitting.curved.simulate import simulate

JOBS: dict[str, Callable[[pd.DataFrame], object]] = {
    "straight line, with its design line": lambda table: fitlab.fit_sn(table).bound(0.9, 0.9),
    "straight line, with all its checks": lambda table: fitlab.fit_sn(table).to_dict(),
    "auto, with its design line": lambda table: fitlab.fit_sn(table, model="auto").bound(0.9, 0.9),
    "auto, with intervals and checks": lambda table: fitlab.fit_sn(table, model="auto").to_dict(),
}


def main() -> None:
    rng, seconds = np.random.default_rng(0), []
    for plan in PLANS.values():
        if len(plan.levels) * plan.each < 15 or plan.truth.distribution == "weibull":
            continue
        tests = simulate(plan.truth, np.repeat(plan.levels, plan.each), RUNOUT, rng)
        table = pd.DataFrame(
            {"stress_amplitude": tests.levels, "cycles": tests.cycles, "runout": tests.runout}
        )
        for job in JOBS.values() if not seconds else ():
            job(table)  # the imports
        for job in JOBS.values():
            start = time.process_time()
            job(table)
            seconds.append(time.process_time() - start)
    for name, times in zip(JOBS, np.reshape(seconds, (-1, len(JOBS))).T, strict=True):
        print(f"{name:38} median {np.median(times):.3f} s, at most {times.max():.3f} s")


if __name__ == "__main__":
    main()
