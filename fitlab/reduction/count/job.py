"""`fitlab count`: the cycles of one channel, in one log or in many."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Unpack

from fitlab.errors import InputError
from fitlab.ingest.logs.read import open_log
from fitlab.ingest.reading import Reading
from fitlab.options import Option, checked_options
from fitlab.parallel import Jobs, Scheduler, open_executor
from fitlab.reduction.cleaning import Despike, Detrend, LowPass, filters_of, removal_notices
from fitlab.reduction.conversion import (
    Area,
    BridgeType,
    Conversion,
    GaugeFactor,
    Modulus,
    Scale,
    Zero,
    given_options,
    zero_offsets,
)
from fitlab.reduction.count import view
from fitlab.reduction.count.files import to_count
from fitlab.reduction.count.history import CountingPlan, Progress
from fitlab.reduction.cycle_file import write_cycles
from fitlab.reduction.sources import Sources, check_output, expanded
from fitlab.signals.cycles import Cycles, Method, Residue
from fitlab.signals.filters import Removed
from fitlab.signals.rainflow import DamageCounter, check_rules, rainflow
from fitlab.summary import Notice


@checked_options
def count(
    sources: Sources,
    *,
    channel: Annotated[str | None, Option("The channel to count, of several.", "NAME")] = None,
    residue: Annotated[
        Residue, Option("What stays open is half cycles, closes by repeating, or is left out.")
    ] = "half",
    method: Annotated[Method, Option("Reservoir counting takes the log to repeat.")] = "rainflow",
    gate: Annotated[float, Option("Leave out smaller ranges, in the result's unit.", "RANGE")] = 0,
    positions: Annotated[bool, Option("Add the samples of each cycle's reversals to -o.")] = False,
    bins: Annotated[int, Option("The most classes in the histogram and matrix.", "N")] = 10,
    slope: Annotated[float, Option("The S-N slope m of the equivalent range.", "M")] = 3,
    equivalent_cycles: Annotated[
        float | None, Option("The cycles of the equivalent range, if not those counted.", "N")
    ] = None,
    area: Area = None,
    modulus: Modulus = None,
    gauge_factor: GaugeFactor = None,
    bridge: BridgeType = None,
    scale: Scale = None,
    zero: Zero = None,
    despike: Despike = False,
    detrend: Detrend = None,
    low_pass: LowPass = None,
    output: Annotated[
        Path | None, Option("Write range, mean and count (.parquet, .csv, .xlsx).", "FILE")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    to_stress: bool = False,
    **reading: Unpack[Reading],
) -> Cycles:
    """Count the cycles of a channel exactly, by rainflow (ASTM E1049) or reservoir. Several files
    count as one history, in the order given.

    Parameters
    ----------
    sources : path, DataFrame or Log, or a list of them
        Logs, folders or wildcards. A folder gives its files by name, day9 before day10.
    to_stress : bool, default False
        Give MPa, and refuse a channel that cannot become a stress. One that states no unit and no
        other quantity is taken as MPa, with a warning.

    Returns
    -------
    Cycles
        In the channel's unit, or in MPa with `area`, `modulus`, `scale` or `to_stress`.

    Examples
    --------
    >>> import fitlab, pandas as pd
    >>> log = pd.DataFrame({"Force (kN)": [-2, 1, -3, 5, -1, 3, -4, 4, -2]})
    >>> cycles = fitlab.count(log, area="100mm2")
    >>> cycles.total, cycles.largest_range, cycles.unit
    (4.0, 90.0, 'MPa')
    """
    check_rules(residue, method, gate)
    views: dict[str, Any] = {"bins": bins, "slope": slope, "equivalent_cycles": equivalent_cycles}
    replace(rainflow([]), **views).to_dict()  # refuses them before a long count, not after it
    conversion = Conversion.of(
        area=area, modulus=modulus, gauge_factor=gauge_factor, bridge=bridge, scale=scale
    )
    filters = filters_of(despike, detrend, low_pass)
    files = expanded(sources)
    check_output(output, files)
    files, left_out = to_count(files, reading)
    if not files and not to_stress:
        return _written(replace(rainflow([]), warnings=tuple(left_out), **views), output)
    if not files:
        raise InputError(f"There is no load. {left_out[0].message}")
    reading = _units_for_channel(reading, files[0], channel)
    first = open_log(files[0], reading, [channel] if channel else [])
    chosen = first.channel(channel)
    wanted = conversion if to_stress or conversion.given else None
    plan = CountingPlan(chosen, channel, wanted, reading, positions, gate)
    plan = replace(plan, offset=zero_offsets(first, [chosen], zero)[0] * plan.factor(first))
    removed, raw = Removed(filters), DamageCounter(slope, gate)
    if filters:
        history = plan.count_filtered([first, *files[1:]], removed, raw)
    elif jobs == 1 and scheduler is None:
        history = plan.start().join(map(plan.count, [first, *files[1:]]))
    else:
        history = _in_workers(plan, files, jobs, scheduler)
    cycles = history.counter.cycles(residue=residue, method=method)
    durations = [log.duration for log in history.logs if log.duration is not None]
    cleaning = {"despike": despike or None, "detrend": detrend, "low_pass": low_pass}
    cycles = replace(
        cycles,
        unit="MPa" if wanted else chosen.unit,
        channel=chosen.name,
        pressure=chosen.role == "pressure" and not wanted,
        duration=sum(durations) if len(durations) == len(history.logs) else None,
        sources=tuple(log.source for log in history.logs),
        options=given_options(
            conversion, zero=zero, residue=cycles.residue, gate=gate or None, **cleaning
        ),
        removed=removed if filters else None,
        unfiltered=raw.totals(residue, method) if filters else None,
        **views,
    )
    notices = [*cycles.warnings, *left_out, *view.of_files(history.logs, channel)]
    notices += removal_notices(chosen.name, removed, cycles.unit) if filters else []
    return _written(
        replace(cycles, warnings=(*notices, *_artefacts(cycles, history, chosen.role))), output
    )


def _in_workers(
    plan: CountingPlan, files: Sequence[Any], jobs: int, scheduler: str | None
) -> Progress:
    if not all(isinstance(file, Path) for file in files):
        raise InputError("--jobs and --scheduler need the logs as files, which workers can open.")
    with open_executor(jobs, scheduler) as executor:
        # Workers have another working folder.
        return plan.start().join(executor.map(plan.count, [file.absolute() for file in files]))


def _artefacts(cycles: Cycles, history: Progress, role: str | None) -> list[Notice]:
    """Cautions on the range from the lowest sample to the highest, where that was counted."""
    if cycles.residue == "discard" or not len(cycles):
        return []
    if spike := history.watch.spike():
        return [view.of_spike(spike, cycles, history.logs)]
    drift = history.watch.drift(cycles.total, cycles.duration)
    if drift is None:
        return []
    # A load cell does not drift by several times its cycles: that is the ramp of a static test.
    ramp = role in ("force", "displacement", "pressure") and drift.span > 3 * drift.range_without
    return [] if ramp else [view.of_drift(drift, cycles)]


def _units_for_channel(reading: Reading, source: Any, name: str | None) -> Reading:
    """`--unit stress=ksi` means the channel that is counted, if that has no role of its own."""
    units = dict(reading.get("unit") or {})
    roles = [key for key in units if key in ("stress", "strain", "force")]
    if name is None or len(roles) != 1:
        return reading
    unit = units.pop(roles[0])
    others: Reading = {**reading, "unit": units}
    chosen = open_log(source, others, [name]).channel(name)
    return reading if chosen.role or chosen.unit else {**reading, "unit": {name: unit, **units}}


def _written(cycles: Cycles, output: Path | None) -> Cycles:
    if output is not None:
        write_cycles(cycles, output)
    return cycles
