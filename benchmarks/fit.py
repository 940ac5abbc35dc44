"""Time a censored fit of 30 simulated specimens beside its peers, and check that they agree.

    pip install -r benchmarks/requirements.txt
    python benchmarks/fit.py

Every tool starts from the same DataFrame. A peer that is not installed is reported as skipped.
"""

import sys
import time
import warnings
from collections.abc import Callable
from statistics import median

import numpy as np
import pandas as pd

from fitlab.fitting.sn.fit import fit_sn

LN10 = np.log(10)
RUNOUT = 1e7
LEVEL = 325.0
AGREEMENT = 1e-3

Line = tuple[float, float, float]
"""Intercept, slope and scatter in log10."""


def specimens() -> pd.DataFrame:
    """The lowest levels hold both outcomes, without which pyLife does not find its answer."""
    generator = np.random.default_rng(1)
    levels = np.repeat([380.0, 350.0, 325.0, 305.0, 295.0, 285.0], 5)
    lives = 10 ** (25.9 - 8 * np.log10(levels) + 0.2 * generator.normal(size=30))
    runout = levels < 295 * 10 ** (0.018 * generator.normal(size=30))
    cycles = np.where(runout, RUNOUT, lives).round()
    return pd.DataFrame({"stress_amplitude": levels, "cycles": cycles, "runout": runout})


def fitlab_point(tests: pd.DataFrame) -> Line:
    intercept, slope, scatter = (item.value for item in fit_sn(tests).parameters.values())
    return intercept, slope, scatter


def fitlab_curve(tests: pd.DataFrame) -> float:
    levels = np.linspace(285, 380, 96)
    return fit_sn(tests).life(amplitude=levels, survival=0.9, confidence=0.9)[40]


def lifelines_point(tests: pd.DataFrame) -> Line:
    from lifelines import LogNormalAFTFitter

    table = {"x": np.log10(tests.stress_amplitude), "n": tests.cycles, "failed": ~tests.runout}
    found = LogNormalAFTFitter().fit(pd.DataFrame(table), "n", "failed").params_
    location, scale = found["mu_"] / LN10, np.exp(found["sigma_"]["Intercept"])
    return location["Intercept"], location["x"], scale / LN10


def surpyval_point(tests: pd.DataFrame) -> Line:
    from surpyval import LogNormalAFT

    x = np.log10(tests[["stress_amplitude"]].to_numpy())
    found = LogNormalAFT.fit(x=tests.cycles.to_numpy(), Z=x, c=tests.runout.to_numpy(dtype=int))
    location, scale, acceleration = found.params / LN10
    return location, -acceleration, scale


def lcf_point(tests: pd.DataFrame) -> Line:
    from lcf.stats import fit_log_life_censored

    found = fit_log_life_censored(tests.stress_amplitude, tests.cycles, tests.runout)
    return found.intercept, found.slope, found.residual_std


def lcf_bound(tests: pd.DataFrame) -> float:
    from lcf.stats import design_life_ml

    found = design_life_ml(tests.stress_amplitude, tests.cycles, tests.runout, at_amplitude=LEVEL)
    return found["design_life"]


def pylife_median(tests: pd.DataFrame) -> float:
    from pylife.materialdata.woehler import MaxLikeFull

    table = {"load": tests.stress_amplitude, "cycles": tests.cycles, "fracture": ~tests.runout}
    found = MaxLikeFull(pd.DataFrame(table).fatigue_data).analyze()
    return found.ND * (LEVEL / found.SD) ** -found.k_1


def timed(job: Callable[[pd.DataFrame], object], tests: pd.DataFrame) -> tuple[float, object]:
    """The median CPU time in ms over about two seconds, after a first call that loads the code."""
    answer, times = job(tests), []
    while len(times) < 5 or sum(times) < 2:
        start = time.process_time()
        job(tests)
        times.append(time.process_time() - start)
    return 1000 * median(times), answer


def compare(
    name: str,
    job: Callable[[pd.DataFrame], object],
    tests: pd.DataFrame,
    own: tuple[float, object],
    tolerance: float,
) -> bool:
    try:
        taken, answer = timed(job, tests)
    except ImportError:
        print(f"  {name:44} skipped: not installed")
        return True
    gap = float(np.max(np.abs(np.divide(answer, own[1]) - 1)))
    verdict = "agrees" if gap <= tolerance else "DISAGREES"
    print(f"  {name:44}{taken:9.1f} ms{taken / own[0]:7.1f} x   {verdict} to {gap:.1e}")
    return gap <= tolerance


def main() -> int:
    warnings.simplefilter("ignore")
    tests = specimens()
    print(f"Point estimate: {len(tests)} specimens, {tests.runout.sum()} runouts")
    point = timed(fitlab_point, tests)
    print(f"  {'fitlab':44}{point[0]:9.1f} ms")
    peers = {"lifelines": lifelines_point, "SurPyval": surpyval_point, "lcf-strain-life": lcf_point}
    agreed = [compare(name, job, tests, point, AGREEMENT) for name, job in peers.items()]

    print("The fit and its whole R90C90 design curve")
    curve = timed(fitlab_curve, tests)
    print(f"  {'fitlab':44}{curve[0]:9.1f} ms")
    # These two answer by other methods (an uncorrected likelihood ratio; a line with a knee),
    # so they agree only roughly.
    own_median = (curve[0], fit_sn(tests, model="knee").life(amplitude=LEVEL))
    agreed += [
        compare("lcf-strain-life, the bound at one level", lcf_bound, tests, curve, 0.15),
        compare(
            "pyLife MaxLikeFull, the median and no bound", pylife_median, tests, own_median, 0.05
        ),
    ]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
