"""How often `count` cautions on a spike or a drift, in simulated signals with and without one.

python benchmarks/field_signals.py [--records 100] [--seed 1]
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import signal

import fitlab

RATE = 100


def banded(rng: np.random.Generator, size: int, low: float, high: float) -> np.ndarray:
    sections = signal.butter(2, (low, high), "band", output="sos")
    return signal.sosfilt(sections, rng.normal(size=size + 2000))[2000:]


def traffic(rng: np.random.Generator, size: int) -> np.ndarray:
    x, stress = np.arange(size), rng.normal(size=size) / 20
    for at in rng.uniform(0, size, rng.integers(3, 30)):
        stress += rng.lognormal(0, 0.7) * np.exp(-0.5 * ((x - at) / rng.uniform(2, 30)) ** 2)
    return stress


def sine(rng: np.random.Generator, size: int) -> np.ndarray:
    wave = np.sin(2 * np.pi * np.arange(size) / rng.uniform(8, 100))
    return wave + rng.normal(size=size) / 50


def blocks(rng: np.random.Generator, size: int) -> np.ndarray:
    block = np.arange(size) * (count := rng.integers(2, 9)) // size
    return rng.uniform(-1, 1, count)[block] + rng.uniform(0.2, 1, count)[block] * sine(rng, size)


LOADS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "White noise": lambda rng, size: rng.normal(size=size),
    "Noise of a few digits": lambda rng, size: np.round(
        rng.normal(size=size) * rng.uniform(0.3, 2)
    ),
    "Narrow band": lambda rng, size: banded(rng, size, f := rng.uniform(0.02, 0.2), 1.2 * f),
    "Broad band": lambda rng, size: banded(rng, size, 0.005, rng.uniform(0.05, 0.5)),
    "Sine with noise": sine,
    "Traffic": traffic,
    "Block programme": blocks,
}


def codes(stress: np.ndarray) -> set[str]:
    log = pd.DataFrame({"Time (s)": np.arange(len(stress)) / RATE, "Stress (MPa)": stress})
    return {notice.code for notice in fitlab.count(log).warnings}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rng = np.random.default_rng(given.seed)
    print(
        "| Load | False spike | False drift | Spike found | Drift found | Good samples despiked |"
    )
    print("|---|---|---|---|---|---|")
    for name, load in LOADS.items():
        found, changed, samples = np.zeros(4, int), 0, 0
        for _ in range(given.records):
            stress = load(rng, size := int(10 ** rng.uniform(3.3, 4.7)))
            span, spiked = np.ptp(stress), stress.copy()
            # A spike of up to three samples, two ranges high; a straight drift of one range.
            spiked[(at := rng.integers(size)) : at + rng.integers(1, 4)] += 2 * span
            drifted = stress + np.linspace(0, span, size)
            clean = codes(stress)
            found += [
                "spike" in clean,
                "drift" in clean,
                "spike" in codes(spiked),
                "drift" in codes(drifted),
            ]
            removed = fitlab.count(pd.DataFrame({"Stress": stress}), despike=True).removed
            changed, samples = changed + removed.spikes, samples + size
        print(f"| {name} | {' | '.join(map(str, found))} | {changed} of {samples:,} |")
    long = pd.DataFrame({"Time (s)": np.arange(4e6) / RATE, "Stress": sine(rng, 4_000_000)})
    for options in ({}, {"despike": True}, {"low_pass": "20Hz"}, {"detrend": "10min"}):
        began = time.process_time()
        fitlab.count(long, **options)
        print(f"4e6 samples, {options or 'no filter'}: {time.process_time() - began:.2f} s of CPU")


if __name__ == "__main__":
    main()
