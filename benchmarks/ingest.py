"""Time a simulated logger CSV to Parquet in fitlab, pandas and polars, and compare the answers.

    pip install polars
    python benchmarks/ingest.py [--megabytes 300] [--repeats 3] [--tools fitlab polars]
    python benchmarks/ingest.py --habits

Each run is a whole process, imports included. fitlab's is the command `fitlab ingest`, which also
detects the layout, checks every channel and hashes the file; the peers are told the layout. All
three write zstd. Peak memory needs a POSIX system.

--habits times fitlab alone, on the same rows as other loggers write them.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GAUGES = 8
PANDAS = """
import sys, pandas
pandas.read_csv(sys.argv[1], skiprows=[0, 1, 3]).to_parquet(sys.argv[2], compression="zstd")
"""
POLARS = """
import sys, polars
polars.scan_csv(sys.argv[1], skip_rows=2, skip_rows_after_header=1).sink_parquet(sys.argv[2])
"""
COMMANDS = {
    "fitlab": lambda csv, out: ["-m", "fitlab", "ingest", csv, "-o", out],
    "pandas": lambda csv, out: ["-c", PANDAS, csv, out],
    "polars": lambda csv, out: ["-c", POLARS, csv, out],
}


STAMPS = {
    "iso stamps": "%Y-%m-%d %H:%M:%S%.3f",
    "german stamps": "%d.%m.%Y %H:%M:%S%.3f",
    "us stamps": "%-m/%-d/%Y %-I:%M:%S%.3f %p",
}
HABITS = ("plain", *STAMPS, "over-range", "dead gauge", "decimal comma")


def simulate(path: Path, megabytes: float, habit: str) -> None:
    """Time, force and eight gauges at 1 kHz, rounded as a logger rounds them."""
    import numpy as np
    import polars

    random = np.random.default_rng(1)
    names = ["Time", "Force", *(f"Gauge {number + 1}" for number in range(GAUGES))]
    units = ["s", "kN", *["um/m"] * GAUGES]
    header = ["Simulated strain-gauge log", "Sample rate,1000,Hz", ",".join(names), ",".join(units)]
    rows, done = 50_000, 0
    signs = str.maketrans(",.", ";,") if habit == "decimal comma" else {}
    with path.open("wb") as file:
        file.write("\n".join([*header, ""]).translate(signs).encode())
        while file.tell() < megabytes * 1e6:
            seconds = np.arange(done, done + rows) / 1000
            load = np.sin(2 * np.pi * 3 * seconds) + 0.4 * np.sin(2 * np.pi * 0.17 * seconds)
            scales = [50, *(100 * (number + 1) for number in range(GAUGES))]
            signals = [scale * (load + random.normal(0, 0.02, rows)) for scale in scales]
            frame = polars.DataFrame(dict(zip(names, [seconds, *signals], strict=True)))
            if habit in STAMPS:
                moment = polars.from_epoch(
                    (polars.col("Time") * 1e3 + 1711e9).round().cast(int), "ms"
                )
                frame = frame.with_columns(moment.dt.strftime(STAMPS[habit]).alias("Time"))
            elif habit == "over-range":
                frame = frame.with_columns(polars.when(polars.nth(-1) < 1080).then(polars.nth(-1)))
            elif habit == "dead gauge":
                frame = frame.with_columns(polars.lit(None).alias(names[-1]))
            text = frame.write_csv(include_header=False, float_precision=3, null_value="OVER")
            file.write(text.translate(signs).encode())
            done += rows


def run(arguments: list[str]) -> tuple[float, float, float]:
    """Wall seconds, processor seconds and peak megabytes of one process."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            processor = usage.ru_utime + usage.ru_stime
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        else:
            status, processor, peak = process.wait(), float("nan"), float("nan")
    if status:
        sys.exit(f"failed: {arguments}")
    return time.perf_counter() - start, processor, peak


def digest(path: Path) -> list[tuple[str, int, float, float, int]]:
    """Each column's name, length, extremes, and the exact sum of its readings in thousandths."""
    import pyarrow.parquet as pq

    found = []
    for name in pq.read_schema(path).names:
        values = pq.read_table(path, columns=[name])[name].to_numpy()
        total = int((values * 1000).round().astype("int64").sum())
        found.append((name, len(values), values.min(), values.max(), total))
    return found


def simulated(folder: str, megabytes: float, habit: str = "plain") -> Path:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    csv = Path(folder, f"{habit}.csv")
    run([__file__, "--simulate", str(csv), "--megabytes", str(megabytes), "--habit", habit])
    return csv


def time_habits(folder: str, megabytes: float, repeats: int) -> None:
    files = {habit: simulated(folder, megabytes, habit) for habit in HABITS}
    out = str(Path(folder, "out.parquet"))
    rounds = [
        {habit: run(COMMANDS["fitlab"](str(csv), out)) for habit, csv in files.items()}
        for _ in range(repeats)
    ]
    best = {h: [min(each[h][figure] for each in rounds) for figure in (0, 1)] for h in HABITS}
    print(f"{megabytes:g} MB each, best of {repeats}")
    print(f"{'':14}{'wall s':>8}{'ratio':>7}{'CPU s':>8}{'ratio':>7}")
    for habit, times in best.items():
        pairs = zip(times, best["plain"], strict=True)
        print(f"{habit:14}", *(f"{own:8.2f}{own / plain:7.2f}" for own, plain in pairs), sep="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--megabytes", type=float, default=300)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tools", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument("--simulate", type=Path, help="only write the CSV, to this path")
    parser.add_argument("--habit", choices=HABITS, default="plain", help="for --simulate")
    parser.add_argument("--habits", action="store_true", help="time each habit of loggers")
    options = parser.parse_args()
    if options.simulate:
        return simulate(options.simulate, options.megabytes, options.habit)
    with tempfile.TemporaryDirectory() as folder:
        if options.habits:
            return time_habits(folder, options.megabytes, options.repeats)
        csv = simulated(folder, options.megabytes)
        outputs = {tool: Path(folder, f"{tool}.parquet") for tool in options.tools}
        rounds = [
            {tool: run(COMMANDS[tool](str(csv), str(out))) for tool, out in outputs.items()}
            for _ in range(options.repeats)
        ]
        print(f"{csv.stat().st_size / 1e6:.0f} MB of CSV, best of {options.repeats}")
        print(f"{'':8}{'wall s':>8}{'CPU s':>8}{'peak MB':>9}{'Parquet MB':>12}")
        for tool, out in outputs.items():
            walls, processors, peaks = zip(*(each[tool] for each in rounds), strict=True)
            figures = f"{min(walls):8.2f}{min(processors):8.2f}{max(peaks):9.0f}"
            print(f"{tool:8}{figures}{out.stat().st_size / 1e6:12.0f}")
        first, *others = map(digest, outputs.values())
        if any(other != first for other in others):
            sys.exit("The answers differ.")
        print(f"{first[0][1]:,} rows of {len(first)} columns{'; all agree' if others else ''}.")
    return None


if __name__ == "__main__":
    main()
