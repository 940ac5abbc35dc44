"""How often the calibrations, strain-life fits and staircases hold the truth.

    python benchmarks/coverage_calibrations.py [--series 2000] [--plans TEXT]

Each plan is simulated from known constants and goes through the public fit function. Design lines
are R90C90, so they should hold 90 times in 100; intervals should hold 95. It prints a table.
A staircase counts only the series that get a lower limit.
"""

import argparse
import zlib
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import FitError
from fitlab.fitting.mean_stress.fit import fit_mean_stress
from fitlab.fitting.notch.fit import fit_notch
from fitlab.fitting.staircase.fit import fit_staircase
from fitlab.fitting.strain_life.fit import fit_strain_life
from fitlab.fitting.swt.fit import fit_swt
from fitlab.stats.distributions import deviate
from fitlab.summary import Parameter

Generator = np.random.Generator
Trial = Callable[[Generator], dict[str, bool]]

SCATTER = 0.15
STEEL = StrainLife(205_000.0, 1100.0, -0.09, 0.6, -0.58)
PLACES = ("design, short life", "design, middle", "design, long life")

_TRUE_LIVES: dict[tuple[float, float], Floats] = {}


def holds(parameter: Parameter, truth: float) -> bool:
    lower = -np.inf if parameter.lower is None else parameter.lower
    return lower <= truth <= (np.inf if parameter.upper is None else parameter.upper)


def lives(generator: Generator, median: Floats, stop: float = np.inf) -> dict[str, Any]:
    """Columns of a table, from the median log10 N of each test."""
    cycles = 10 ** (median + SCATTER * generator.standard_normal(len(median)))
    return {"cycles": np.minimum(cycles, stop), "runout": cycles >= stop}


def safe(design: Floats, median: Floats) -> list[bool]:
    return list(design <= 10 ** (median + SCATTER * deviate(0.9)))


def notch_table(generator: Generator) -> dict[str, bool]:
    kt = np.array([1.5, 2.0, 2.5, 3.0, 4.0])
    fit = fit_notch(pd.DataFrame({"kt": kt, "kf": 0.6 * kt + 0.5 + generator.normal(0, 0.04, 5)}))
    return {"a": holds(fit.parameters["a"], 0.6), "b": holds(fit.parameters["b"], 0.5)}


def notch_specimens(
    generator: Generator, each: int, stop: float = np.inf, **options: Any
) -> dict[str, bool]:
    """Parallel curves of equal scatter, so that Kf is the same at every survival."""
    kt = np.repeat([1.0, 1.5, 2.2, 3.0], each)
    median = np.tile(np.repeat([4.8, 5.3, 5.8, 6.3], each // 4), 4)
    stress = 250 * 10 ** ((6 - median) / 6) / (0.7 * kt + 0.3)
    table = pd.DataFrame({"kt": kt, "stress_amplitude": stress, **lives(generator, median, stop)})
    fit = fit_notch(table, at_cycles=1e6, **options)
    return {"a": holds(fit.parameters["a"], 0.7), "b": holds(fit.parameters["b"], 0.3)}


def walker(generator: Generator, each: int, stop: float = np.inf) -> dict[str, bool]:
    def loads(ratio: Floats, median: Floats) -> tuple[Floats, Floats]:
        maximum = 250 * 10 ** ((6 - median) / 8) / ((1 - ratio) / 2) ** 0.65
        return maximum * (1 - ratio) / 2, maximum * (1 + ratio) / 2

    median = np.tile(np.repeat([4.8, 5.3, 5.8, 6.3], each // 4), 3)
    amplitude, mean = loads(np.repeat([-1.0, 0.1, 0.5], each), median)
    table = {"stress_amplitude": amplitude, "stress_mean": mean, **lives(generator, median, stop)}
    fit = fit_mean_stress(pd.DataFrame(table))
    amplitude, mean = loads(np.array([-1.0, 0.1, 0.5]), np.full(3, 5.8))
    level = fit.curve.level_of(amplitude=amplitude, mean=mean)
    held = safe(fit.line(0.9, 0.9).life(level), np.full(3, 5.8))
    design = dict(zip(("design, R = -1", "design, R = 0.1", "design, R = 0.5"), held, strict=True))
    return {"exponent": holds(fit.parameters["walker_exponent"], 0.65), **design}


def strain_life(
    generator: Generator, count: int, stop: float = np.inf, **options: Any
) -> dict[str, bool]:
    """The stress of each specimen scatters by 2%, and its plastic strain is the remainder."""
    median, asked = np.linspace(2.5, 6.0, count), np.array([2.5, 4.25, 6.0])
    stress = STEEL.modulus * STEEL.parts(median)[0] * generator.lognormal(0, 0.02, count)
    table = {"strain_amplitude": STEEL.level(median, 0.5), "stress_amplitude": stress}
    table |= lives(generator, median, stop)
    fit = fit_strain_life(pd.DataFrame(table), modulus=STEEL.modulus, **options)
    held = safe(fit.line(0.9, 0.9).life(STEEL.level(asked, 0.5)), asked)
    return {
        "b": holds(fit.parameters["fatigue_strength_exponent"], -0.09),
        "c": holds(fit.parameters["fatigue_ductility_exponent"], -0.58),
        **dict(zip(PLACES, held, strict=True)),
    }


def scatter_in_strain(
    generator: Generator,
    count: int,
    in_life: float = 0.0,
    longest: float = 6.0,
    stop: float = np.inf,
    **options: Any,
) -> dict[str, bool]:
    """Each specimen lasts as if its strain were off by 8%, with `in_life` more in log10 N."""

    def drawn(strain: Floats, shape: tuple[int, ...], source: Generator) -> Floats:
        felt = strain * source.lognormal(0, 0.08, shape)
        return STEEL.log_life(felt, 0.5) + source.normal(0, in_life, shape)

    median = np.linspace(2.5, longest, count)
    strain, asked = (STEEL.level(log, 0.5) for log in (median, np.linspace(2.5, longest, 3)))
    if (key := (in_life, longest)) not in _TRUE_LIVES:
        many = drawn(asked, (200_000, 3), np.random.default_rng(0))
        _TRUE_LIVES[key] = 10 ** np.quantile(many, 0.1, axis=0)
    cycles = 10 ** drawn(strain, (count,), generator)
    stress = STEEL.modulus * STEEL.parts(median)[0] * generator.lognormal(0, 0.02, count)
    table = {"strain_amplitude": strain, "stress_amplitude": stress, "runout": cycles >= stop}
    table["cycles"] = np.minimum(cycles, stop)
    fit = fit_strain_life(pd.DataFrame(table), modulus=STEEL.modulus, **options)
    return dict(zip(PLACES, fit.line(0.9, 0.9).life(asked) <= _TRUE_LIVES[key], strict=True))


def staircase(generator: Generator, count: int, step: float, share: float) -> dict[str, bool]:
    """`step` is in deviations, of which one is this `share` of the mean. It starts within two."""
    deviation = 400 * share
    levels, runout = [400 + deviation * generator.uniform(-2, 2)], []
    for strength in generator.normal(400, deviation, count):
        runout.append(strength > levels[-1])
        levels.append(levels[-1] + step * deviation * (1 if runout[-1] else -1))
    fit = fit_staircase(pd.DataFrame({"stress_amplitude": levels[:-1], "runout": runout}))
    if fit.lower_limit is None:
        raise FitError("There is no lower limit.")
    held = fit.lower_limit <= 400 + deviation * deviate(0.9)
    cautioned = any(notice.code == "confidence-overstated" for notice in fit.warnings)
    return {"limit": held, "cautioned": cautioned, "held or cautioned": held or cautioned}


def swt(generator: Generator, count: int, stop: float = np.inf, **options: Any) -> dict[str, bool]:
    median, asked = np.linspace(2.5, 6.0, count), np.array([2.5, 4.25, 6.0])
    product, levels = (117 * (2 * 10**log) ** -0.369 for log in (median, asked))
    table = {"strain_amplitude": product / 900, "stress_max": np.full(count, 900.0)}
    fit = fit_swt(pd.DataFrame(table | lives(generator, median, stop)), **options)
    return {
        "C": holds(fit.parameters["coefficient"], 117),
        "gamma": holds(fit.parameters["exponent"], -0.369),
        **dict(zip(PLACES, safe(fit.line(0.9, 0.9).life(levels), asked), strict=True)),
    }


PLANS: dict[str, Trial] = {
    "notch, table of 5": notch_table,
    "notch, 4 x 8 tests": partial(notch_specimens, each=8),
    "notch, 4 x 8, through (1, 1), 90% survival": partial(
        notch_specimens, each=8, through_unity=True, survival=0.9
    ),
    "notch, 4 x 12, runouts": partial(notch_specimens, each=12, stop=1.8e6),
    "Walker, 3 x 4 tests": partial(walker, each=4),
    "Walker, 3 x 8, runouts": partial(walker, each=8, stop=1.8e6),
    "strain-life, 8 tests": partial(strain_life, count=8),
    "strain-life, 16, runouts": partial(strain_life, count=16, stop=5e5),
    "strain-life, 16, --regress amplitude": partial(strain_life, count=16, regress="amplitude"),
    "strain-life, 16, --method joint": partial(strain_life, count=16, method="joint"),
    "strain-life, 16, --method compatible": partial(strain_life, count=16, method="compatible"),
    "scatter in strain, 10 tests": partial(scatter_in_strain, count=10),
    "scatter in strain, 20 to 5e6 cycles": partial(scatter_in_strain, count=20, longest=6.7),
    "scatter in strain, 16, runouts": partial(scatter_in_strain, count=16, stop=1e6),
    "scatter in strain and in life, 12": partial(scatter_in_strain, count=12, in_life=0.1),
    "scatter in strain, 16, --method compatible": partial(
        scatter_in_strain, count=16, method="compatible"
    ),
    "SWT, 10 tests": partial(swt, count=10),
    "SWT, 16, runouts, --regress amplitude": partial(swt, count=16, stop=5e5, regress="amplitude"),
    **{
        f"staircase, {count} tests, step {step}, scatter {share:.0%}": partial(
            staircase, count=count, step=step, share=share
        )
        for share, counts, steps in (
            (0.06, (15, 25, 40), (0.15, 0.3, 0.7, 1.2)),
            (0.1, (25, 40), (0.3, 0.5)),
            (0.15, (25,), (0.35,)),
        )
        for count in counts
        for step in steps
    },
}


def coverage(plan: str, series: int) -> tuple[dict[str, float], int]:
    """The percentage of fitted series in which each claim held, and how many were refused."""
    generator = np.random.default_rng(zlib.crc32(plan.encode()))
    outcomes, refused = defaultdict(list), 0
    for _ in range(series):
        try:
            for claim, held in PLANS[plan](generator).items():
                outcomes[claim].append(held)
        except FitError:
            refused += 1
    return {claim: 100 * float(np.mean(held)) for claim, held in outcomes.items()}, refused


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--series", type=int, default=2000)
    parser.add_argument("--plans", default="", help="only the plans whose name has this text")
    arguments = parser.parse_args()
    print("| Plan | Held, % | Refused |\n|---|---|---|")
    for plan in (name for name in PLANS if arguments.plans in name):
        shares, refused = coverage(plan, arguments.series)
        held = "; ".join(f"{claim} {share:.1f}" for claim, share in shares.items())
        print(f"| {plan} | {held} | {refused} |", flush=True)


if __name__ == "__main__":
    main()
