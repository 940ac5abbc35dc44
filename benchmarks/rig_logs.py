"""The time and memory of `reduce loops`, `reduce stiffness` and `fit duty` on long simulated logs.

    python benchmarks/rig_logs.py [--rows 1e7] [--samples 40] [--format csv] [--only duty]

Each run is a whole process, imports included, and its answer is checked against the simulation.
`fitlab ingest` on the same file is the baseline. Peak memory needs a POSIX system.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

BLOCK = 500_000
LIFE = 0.95  # of the log: the load is 25% down there, and so the stiffness
PUMPING = 3000  # samples to a load cycle of the compressor


def rig(first: int, rows: int, options: argparse.Namespace) -> dict[str, Any]:
    """A strain-controlled test at 5 Hz."""
    import numpy as np

    turns = np.arange(first, first + rows) / options.samples
    crack = np.maximum((turns / (LIFE * options.rows / options.samples) - 0.8) / 0.2, 0) ** 2
    noise = np.random.default_rng(first).normal(0, 0.002, (2, rows))
    force = (1 - 0.25 * crack) * np.sin(2 * np.pi * turns + 0.5) + noise[0]
    return {
        "Time (s)": np.round(turns / 5, 4),
        "Cycle": np.floor(turns) + 1,
        "Force (kN)": np.round(20 * force, 3),
        "Strain (%)": np.round(0.5 * (np.sin(2 * np.pi * turns) + noise[1]), 4),
    }


def uncounted(first: int, rows: int, options: argparse.Namespace) -> dict[str, Any]:
    return {name: column for name, column in rig(first, rows, options).items() if name != "Cycle"}


def tank(first: int, rows: int, options: argparse.Namespace) -> dict[str, Any]:
    import numpy as np

    seconds = np.arange(first, first + rows, dtype=float)
    pressure = np.interp(seconds % PUMPING, [0, 1200, 1500, PUMPING], [9, 8, 10, 9])
    pressure += np.random.default_rng(first).normal(0, 0.02, rows)
    return {"Time (s)": seconds, "Pressure (bar)": np.round(pressure, 3)}


LOGS: dict[str, tuple[Callable[..., dict[str, Any]], list[str]]] = {
    "counter": (rig, ["reduce loops", "reduce stiffness --stiffness-drop 0.25"]),
    "no-counter": (uncounted, ["reduce loops"]),
    "duty": (tank, ["fit duty"]),
}


def simulate(path: Path, options: argparse.Namespace) -> None:
    import pyarrow as pa
    from pyarrow import csv, parquet

    columns, rows = LOGS[path.stem][0], int(options.rows)
    kind = csv.CSVWriter if path.suffix == ".csv" else parquet.ParquetWriter
    with kind(str(path), pa.table(columns(0, 1, options)).schema) as writer:
        for first in range(0, rows, BLOCK):
            writer.write_table(pa.table(columns(first, min(BLOCK, rows - first), options)))


def run(*arguments: str) -> tuple[str, float, float]:
    """What one process printed, its processor seconds and its peak megabytes."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as job:
        printed = job.stdout.read() if job.stdout else ""
        _, status, usage = os.wait4(job.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return printed, usage.ru_utime + usage.ru_stime, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=float, default=1e7)
    parser.add_argument("--samples", type=int, default=40, help="to a cycle of the rig")
    parser.add_argument("--format", choices=("csv", "parquet"), default="csv")
    parser.add_argument("--only", nargs="+", choices=LOGS, default=list(LOGS))
    parser.add_argument("--simulate", type=Path, help="only write the log of this name")
    options = parser.parse_args()
    if options.simulate:
        return simulate(options.simulate, options)
    print(f"{options.rows:,.0f} rows of {options.format}")
    print(f"{'':30}{'CPU s':>8}{'peak MB':>9}{'cycles':>12}{'true':>12}")
    for name in options.only:
        true = options.rows / PUMPING if name == "duty" else LIFE * options.rows / options.samples
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, f"{name}.{options.format}"))
            # In a process of its own, since a child's peak memory starts from its parent's.
            run(__file__, *sys.argv[1:], "--simulate", path)
            for command in ("ingest", *LOGS[name][1]):
                printed, seconds, peak = run("-m", "fitlab", *command.split(), path, "--json")
                line = f"{name + ': ' + command.partition(' --')[0]:30}{seconds:8.1f}{peak:9.0f}"
                if command != "ingest":
                    line += f"{(found := json.loads(printed)['cycles']):12,}{true:12,.0f}"
                    if abs(found / true - 1) > 0.01:
                        sys.exit(f"{line}\nThe answer is wrong.")
                print(line, flush=True)
    return None


if __name__ == "__main__":
    main()
