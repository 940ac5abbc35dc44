"""How design lines from 15 tests hold on the other specimens of large real series.

    FITLAB_REFERENCE_DATA=... python benchmarks/held_out.py [--draws 200] [--whole] [SERIES ...]

Each draw takes three tests from each fifth of the levels. Of the other specimens, one that
fails before the R90C90 life is early; a runout never is. Waste is the median factor by which
the design life of the top fifth could rise before 10% of it fail early. A draw is bad if more
than 20% of some fifth are early.

The design line of `auto` hardly depends on its ranking of the models, which takes most of the
time. `--whole` includes it; it can only lower the line.
"""

import argparse
import os
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import fitlab
from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds

FILES = {
    "laminate panel": "stress_life/laminate_panel.csv",
    "Inconel 718": "stress_life/inconel718.csv",
    "copper": "corpus/utauorca_copper.csv",
}
WELDS = "corpus/weld_database.xlsx"
COMPOSITES = "corpus/composite_database.csv"
LARGE, LARGE_COMPOSITE = 75, 60  # tests


def real_series(folder: Path) -> Iterator[tuple[str, Sample]]:
    """Three laboratories' series, and every large one in a database of welds or of composites."""
    for name, file in FILES.items():
        yield name, fitlab.fit_sn(folder / file).sample
    welds = pd.read_excel(folder / WELDS, "S-N", engine="calamine")
    for number, rows in welds.groupby("dataset_id"):
        if len(rows) >= LARGE:
            _, cycles, levels, runout = rows.to_numpy(float).T
            yield f"weld {number}", Sample.of(levels, cycles, runout > 0)
    laminates = pd.read_csv(folder / COMPOSITES).query(
        "`Cycles to Failure` > 1 and `R-value` == 0.1"
    )
    for (code, _), rows in laminates.groupby(["Material_Code", "Fiber Volume Fraction"]):
        if len(rows) >= LARGE_COMPOSITE:
            levels, cycles = rows[["Maximum Stress", "Cycles to Failure"]].to_numpy(float).T
            yield f"composite {code.split('-')[1]}", Sample.of(levels, cycles, cycles < 0)


def design_lives(drawn: Sample, levels: Floats, whole: bool) -> tuple[Floats, bool]:
    """log10 N on the straight line and on that of `auto`, and whether the first cautions."""
    table = pd.DataFrame(
        {"stress_amplitude": drawn.levels, "cycles": drawn.cycles, "runout": drawn.runout}
    )
    straight = fitlab.fit_sn(table)
    if whole:
        auto = fitlab.fit_sn(table, model="auto").bound(0.9, 0.9)
    else:
        auto = ShapeBounds(CentredTests(drawn, "lognormal", None))(0.9, 0.9)
    lives = [bound.log_life(levels) for bound in (straight.bound(0.9, 0.9), auto)]
    return np.array(lives), any(notice.code == "curve-shape" for notice in straight.warnings)


def held_out(name: str, tests: Sample, draws: int, whole: bool) -> tuple[str, Floats]:
    """A row of the table, and for each draw whether the straight line was bad and cautioned."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    # Tests at one level are parted at random where a fifth ends among them.
    order = np.lexsort((rng.random(len(tests)), tests.levels))
    fifths = np.argsort(order) * 5 // len(tests) == np.arange(5)[:, None]
    by_fifth, overall, room, cautioned = [], [], [], []
    for _ in range(draws):
        chosen = np.concatenate([rng.choice(np.flatnonzero(rows), 3, False) for rows in fifths])
        drawn = Sample.of(tests.levels[chosen], tests.cycles[chosen], tests.runout[chosen])
        try:
            lives, caution = design_lives(drawn, tests.levels, whole)
        except FitError:
            continue
        others = fifths & ~np.isin(np.arange(len(tests)), chosen)
        early = (tests.log_cycles < lives) & ~tests.runout
        counts = early.astype(int) @ others.T
        by_fifth.append(counts / others.sum(axis=1))
        overall.append(counts.sum(axis=1) / others.sum())
        room.append(np.quantile((tests.log_cycles - lives.clip(-99, 99))[:, others[-1]], 0.1, 1))
        cautioned.append(caution)
    worst, held = np.mean(by_fifth, 0).max(1), np.mean(np.array(overall) <= 0.1, 0)
    waste, bad = 10 ** np.median(room, 0), np.array(by_fifth)[:, 0].max(1) > 0.2
    cells = [name, len(tests), len(overall)]
    for line in (1, 0):
        cells += [f"{worst[line]:.1%}", f"{held[line]:.0%}", f"{waste[line]:.1f}"]
    outcomes = np.column_stack([bad, cautioned])
    return row(*cells, *cautions(outcomes)), outcomes


def cautions(outcomes: Floats) -> list[str]:
    bad, cautioned = outcomes.T.astype(bool)
    return [f"{cautioned[bad].sum()} of {bad.sum()}", f"{cautioned[~bad].mean():.0%}"]


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="*", help="the start of the names of series to run")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--whole", action="store_true", help="rank the models too")
    options = parser.parse_args()
    if not (folder := os.environ.get("FITLAB_REFERENCE_DATA")):
        parser.error("set FITLAB_REFERENCE_DATA to the folder of the reference data")
    figures = ("worst fifth", "draws held", "waste")
    heads = [f"{line}: {figure}" for line in ("auto", "Straight") for figure in figures]
    print(row("Series", "Tests", "Draws", *heads, "Bad draws cautioned", "Others cautioned"))
    every = []
    for name, tests in real_series(Path(folder)):
        if name.startswith(tuple(options.series) or ""):
            text, outcomes = held_out(name, tests, options.draws, options.whole)
            every.append(outcomes)
            print(text, flush=True)
    print(
        "Cautioned in all: {} bad draws, and {} of the others".format(*cautions(np.vstack(every)))
    )
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
