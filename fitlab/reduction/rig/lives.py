"""One specimen from the cycles of its logs: its life, and its cycle at half of that life."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fitlab.arrays import Bools, Floats, Ints
from fitlab.errors import InputError
from fitlab.reduction.rig.cycles import RigCycles
from fitlab.reduction.rig.result import FAR_FROM_HALF, FailureCriterion, RecordedLoop, SpecimenLife
from fitlab.signals.failure import Drop, Fracture, find_drop, is_compressive, over_life

_NEAR_HALF = 0.02  # of the life: the rows of a table of peaks that stand for half-life
_STABLE = 0.05  # how far a sound loop's load range may lie from the usual one
_LOWER = 0.85  # of the usual range: less in both load and deformation is the rig's own doing
_RAMPS = 0.1  # of the test, at most
_DRAWN = 2000


def specimen_life(
    name: str, tables: Sequence[RigCycles], criterion: FailureCriterion, *, every_cycle: bool
) -> SpecimenLife:
    """The life comes from the logs with more cycles, and the half-life loop from a history."""
    tables = _alike(tables)
    histories = _joined([table for table in tables if not table.source.peaks])
    peaks = _joined([table for table in tables if table.source.peaks])
    frames = [frame for frame in (histories, peaks) if frame is not None]
    merged = frames[0] if len(frames) == 1 else _merged(*frames)
    last = max(table.last for table in tables)
    fracture = max((table.fracture for table in tables if table.fracture), default=None)
    if fracture and fracture.cycle < 0.9 * last:  # another log shows that the test went on
        fracture = None
    fuller, *other = sorted(
        (_watched(f, criterion) for f in frames[::-1]), key=lambda s: -len(s[0])
    )
    if not len(fuller[0]):
        if criterion.of == "load":
            raise tables[0].source.lacks("the peak load", "force=HEADER or stress=HEADER")
        what = "the displacement or strain"
        raise tables[0].source.lacks(what, "displacement=HEADER or strain=HEADER")
    watched, drop = _with_drop(fuller, fracture, criterion)
    if other and drop.cycle is None and (later := other[0][0] > fuller[0][-1]).any():
        cycles, values = (np.append(a, b[later]) for a, b in zip(fuller, other[0], strict=True))
        watched, drop = _with_drop((cycles, values), fracture, criterion)
    life = drop.cycle or last
    half_life, mismatch, loop_missing = _half_life(histories, peaks, life)
    shown = _drawn(*watched)
    measured = next((table for table in tables if table.deformation), tables[0])
    stiffened = next((table for table in tables if table.stiffness_unit), measured)
    column = "load_range" if merged["load_range"].notna().any() else "stiffness"
    return SpecimenLife(
        name,
        life,
        drop.cycle is None and criterion.end == "runout",
        drop,
        fracture,
        last,
        half_life,
        merged
        if every_cycle
        else merged.iloc[_drawn(merged["cycle"].to_numpy(), merged[column].to_numpy())].copy(),
        len(merged),
        (watched[0][shown], watched[1][shown]),
        _chosen_loops(tables, histories, half_life["cycle"], life),
        _share_of_life(merged, _lowered(merged)[1], life),
        bool(merged["deformation_range"].iloc[-1] > 1.1 * half_life["deformation_range"]),
        measured.deformation is None and _tapered(merged, half_life, life),
        mismatch,
        loop_missing,
        next((table.load for table in tables if table.load), None),
        measured.deformation,
        stiffened.stiffness_unit,
        tables[0].area,
        [channel for table in tables for channel in table.channels],
        [table.source.log.source for table in tables],
        list(dict.fromkeys(notice for table in tables for notice in table.notices)),
    )


def _alike(tables: Sequence[RigCycles]) -> list[RigCycles]:
    """The histories first, whose deformation is the one that is used.

    A table of peaks that shares their counter of half cycles is halved.
    """
    if len({table.load for table in tables} - {None}) > 1:
        raise InputError(
            "a specimen's history and its table of peaks hold different loads. Make them alike "
            "with --area or --unit, or reduce them apart.",
            file=tables[0].source.log.file,
        )
    tables = sorted(tables, key=lambda table: bool(table.source.peaks))
    moved = next((table.deformation for table in tables if table.deformation), None)
    tables = [t if t.deformation in (moved, None) else t.without_deformation() for t in tables]
    histories = [table for table in tables if not table.source.peaks]
    counted = max((2 * table.last for table in histories if table.steps == 2), default=np.inf)

    def shares_counter(table: RigCycles) -> bool:
        by_twos = (np.diff(table.frame["cycle"]) >= 2).all() and table.last > 0.9 * counted
        return table.steps == 1 and bool(by_twos)

    peaks = [table for table in tables if table.source.peaks]
    return histories + [table.halved() if shares_counter(table) else table for table in peaks]


def _joined(parts: Sequence[RigCycles]) -> pd.DataFrame | None:
    if len(parts) < 2:
        return parts[0].frame if parts else None
    frame = pd.concat([part.frame for part in sorted(parts, key=lambda part: part.last)])
    return frame.drop_duplicates("cycle", keep="last").sort_values("cycle", ignore_index=True)


def _merged(history: pd.DataFrame, peaks: pd.DataFrame) -> pd.DataFrame:
    """The table of peaks, with the history's own row for each cycle that it recorded."""
    frames = [frame.set_index("cycle") for frame in (history, peaks)]
    return frames[0].combine_first(frames[1])[frames[0].columns].reset_index()


def _shares(frame: pd.DataFrame, column: str) -> Floats:
    """Each cycle's value as a share of that at the test's full amplitude."""
    cycles, values = frame["cycle"].to_numpy(), frame[column].to_numpy()
    if not (known := ~np.isnan(values)).any():
        return np.asarray(values)
    full = np.quantile(over_life(cycles[known], values[known], cycles[0], cycles[-1]), 0.9)
    return np.asarray(values / (full or np.nan))


def _lowered(frame: pd.DataFrame) -> tuple[Bools, Bools]:
    """The cycles at a lower amplitude, where load and deformation are down together.

    First those of a ramp at the start or the stop, which are few; then those of longer blocks.
    """
    load, moved = _shares(frame, "load_range"), _shares(frame, "deformation_range")
    lower = (np.maximum(load, moved) < _LOWER) & (load > moved / 2) & (moved > 0.02)
    if _share_of_life(frame, lower, float(frame["cycle"].iloc[-1])) <= _RAMPS:
        if lower[-1] and not lower.all():  # a ramp down begins where the deformation first gives
            tail = len(lower) - 1 - np.flatnonzero(~lower)[-1]
            before = np.nan_to_num(moved[~lower][-max(tail, 9) :])
            lower[np.flatnonzero(np.nan_to_num(moved) >= 0.98 * np.median(before))[-1] + 1 :] = True
        return lower, np.zeros_like(lower)
    return np.zeros_like(lower), lower & (load > 0.9 * moved)


def _tapered(frame: pd.DataFrame, sound: Mapping[str, float], life: float) -> bool:
    """A crack takes the tension and moves the mean. A ramp down is quick, and keeps the mean."""
    last = frame.iloc[-1]
    moved = abs(sum(last[end] - sound[end] for end in ("load_max", "load_min"))) / 2
    quick = last["cycle"] - life <= max(10, life / 100)
    return bool(
        quick
        and last["load_range"] < sound["load_range"] / 2
        and moved < _STABLE * sound["load_range"]
    )


def _share_of_life(frame: pd.DataFrame, chosen: Bools, life: float) -> float:
    return float(np.mean(over_life(frame["cycle"].to_numpy(), chosen.astype(float), 0, life) > 0.5))


def _watched(frame: pd.DataFrame, criterion: FailureCriterion) -> tuple[Floats, Floats]:
    """The cycles at which the peak load or the stiffness can be judged, and its values."""
    highs, lows = frame["load_max"].to_numpy(), frame["load_min"].to_numpy()
    ramps, blocks = _lowered(frame)
    if criterion.of == "stiffness":
        shares = _shares(frame, "load_range")
        values, unjudged = frame["stiffness"].abs().to_numpy(), ramps.copy()
        unjudged[: np.argmax(shares >= _LOWER)] = True  # the rig is still finding its amplitude
        # Once the load has gone, the stiffness is a ratio of noise.
        gone = np.fmax.accumulate(shares[::-1])[::-1] < 0.1
        values = np.where(gone & ~blocks & np.isfinite(values).any(), 0.0, values)
    else:
        values, unjudged = -lows if is_compressive(highs, lows) else highs, ramps | blocks
        values = frame["load_range"].to_numpy() if np.isnan(values).all() else values
    known = np.isfinite(values) & (~unjudged | unjudged.all())
    return frame["cycle"].to_numpy()[known], values[known]


def _with_drop(
    watched: tuple[Floats, Floats], fracture: Fracture | None, criterion: FailureCriterion
) -> tuple[tuple[Floats, Floats], Drop]:
    cycles, values = watched
    if fracture and (sound := cycles < fracture.cycle).any():
        cycles, values = cycles[sound], values[sound]
        # The specimen is known to have lasted until then, so the drop is not interpolated.
        held = [fracture.cycle - 1] if cycles[-1] < fracture.cycle - 1 else []
        cycles = np.concatenate([cycles, held, [fracture.cycle]])
        values = np.concatenate([values, [values[-1]] * len(held), [0.0]])
    if criterion.of == "load":
        return (cycles, values), find_drop(cycles, values, criterion.drop, "half-life")
    return (cycles, values), find_drop(cycles, values, criterion.drop, "early")


def _half_life(
    history: pd.DataFrame | None, peaks: pd.DataFrame | None, life: float
) -> tuple[dict[str, float], float, bool]:
    """The row for half-life, how far it differs from the table of peaks, and if that stood in."""
    if history is None:
        assert peaks is not None
        return _steadied(peaks, life / 2, life), 0.0, False
    row = _row(history, _nearest_sound(history, life))
    if peaks is None or peaks["load_range"].isna().all():
        return row, 0.0, False
    from_table = _steadied(peaks, life / 2, life)
    far = max(FAR_FROM_HALF * life, 1)
    if abs(row["cycle"] - life / 2) > far >= abs(from_table["cycle"] - life / 2):
        # The rig holds the deformation, so that of any loop serves.
        for key in ("deformation_max", "deformation_min", "deformation_range"):
            from_table[key] = np.nan_to_num(from_table[key], nan=row[key])
        from_table["stiffness"] = from_table["load_range"] / (
            from_table["deformation_range"] or np.nan
        )
        return from_table, 0.0, True
    beside = _steadied(peaks, row["cycle"], life)
    near = abs(beside["cycle"] - row["cycle"]) <= 0.1 * life and beside["load_range"] > 0
    return row, abs(row["load_range"] / beside["load_range"] - 1) if near else 0.0, False


def _row(frame: pd.DataFrame, place: int) -> dict[str, float]:
    return {str(key): float(value) for key, value in frame.iloc[place].items()}


def _nearest_sound(history: pd.DataFrame, life: float) -> int:
    """The loop nearest half the life that is neither a stray, as at a restart, nor cracked."""
    cycles, ranges = history["cycle"].to_numpy(), history["load_range"].to_numpy()
    away = np.abs(cycles - life / 2)
    if np.count_nonzero(around := away <= 0.1 * life) >= 5:
        sound = around & (np.abs(ranges - np.median(ranges[around])) <= _STABLE * ranges)
    else:
        before = ranges[cycles <= 0.6 * life][-1:]
        weaker = ranges < (1 - _STABLE) * before.max(initial=0.0)
        sound = ~((cycles > 0.75 * life) & weaker) & ((cycles < life) | (not len(before)))
    return int(np.argmin(np.where(sound, away, away + 2 * away.max() + 1)))


def _steadied(peaks: pd.DataFrame, cycle: float, life: float) -> dict[str, float]:
    """The row of a table of peaks nearest a cycle, with the medians of those around it."""
    away = (peaks["cycle"] - cycle).abs()
    row = _row(peaks, int(away.argmin()))
    near = peaks[away <= _NEAR_HALF * life].drop(columns="cycle").dropna(axis="columns", how="all")
    row |= {str(key): float(value) for key, value in near.median().items()}
    row["load_range"] = np.nan_to_num(row["load_max"] - row["load_min"], nan=row["load_range"])
    return row


def _chosen_loops(
    tables: Sequence[RigCycles], history: pd.DataFrame | None, half: float, life: float
) -> list[RecordedLoop]:
    if history is None:
        return []
    cycles = history["cycle"].to_numpy()
    nearest = (float(cycles[np.abs(cycles - at).argmin()]) for at in (half, 0, life / 10, life))
    found = (t.samples.loop(cycle) for cycle in dict.fromkeys(nearest) for t in tables if t.samples)
    return [loop for loop in found if loop]


def _drawn(cycles: Floats, values: Floats) -> Ints:
    """Enough rows for a figure on either scale: the extremes of each stretch, and both ends."""
    if (rows := len(cycles)) <= _DRAWN:
        return np.arange(rows)
    size = rows // (_DRAWN // 4)
    stretches = np.nan_to_num(values[: rows - rows % size]).reshape(-1, size)
    starts = size * np.arange(len(stretches))
    ends = np.geomspace(1, rows, _DRAWN // 4).astype(np.int64)
    extreme = starts + stretches.argmax(axis=1), starts + stretches.argmin(axis=1)
    return np.unique(np.concatenate([*extreme, ends - 1, rows - ends]))
