"""`reduce loops` and `reduce stiffness`: rig logs to specimens."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, TypeAlias, Unpack

from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.ingest.reading import Reading
from fitlab.options import Option, checked_options, probability
from fitlab.reduction.conversion import Area
from fitlab.reduction.rig.folder import read_folder
from fitlab.reduction.rig.result import (
    OF_DEFORMATION,
    Counted,
    End,
    FailureCriterion,
    RigFolder,
    RigSetup,
    SkippedLog,
    SpecimenLife,
)
from fitlab.reduction.rig.view import as_reduced
from fitlab.reduction.sources import Sources, check_output, expanded
from fitlab.reduction.table import Field, Output, Reduced
from fitlab.units import Dimension, Quantity, quantity

_End: TypeAlias = Annotated[End, Option("What a log that ends before the drop is.")]
_Frequency: TypeAlias = Annotated[
    str | None, Option("The test's frequency, if the log has gaps and no counter.", "RATE")
]
_Counter: TypeAlias = Annotated[
    Counted | None, Option("What the rig's counter counts; found from the log if unsaid.")
]
_PerCycle: TypeAlias = Annotated[bool, Option("Give a row for each cycle, not each specimen.")]


@checked_options
def reduce_loops(
    sources: Sources,
    *,
    load_drop: Annotated[
        float | str | None, Option("The drop in peak load that is failure; 25% if unsaid.", "SHARE")
    ] = None,
    stiffness_drop: Annotated[
        float | str | None, Option("Or the drop in stiffness that is failure.", "SHARE")
    ] = None,
    end: _End = "runout",
    area: Area = None,
    gauge_length: Annotated[
        float | str | None, Option("The length that turns displacement into strain.", "LENGTH")
    ] = None,
    frequency: _Frequency = None,
    counter: _Counter = None,
    per_cycle: _PerCycle = False,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced:
    """Split rig logs into cycles, and give each specimen's life and its half-life loop. A log is
    a history, or a table of each cycle's peaks; one of each, with the same name, is one specimen.

    Failure is a lasting drop in peak load from its level at half-life, or a fracture. ASTM E606
    and ISO 12106 leave the size of the drop to the laboratory, which must report it.

    Parameters
    ----------
    sources : path, folder, pattern, Log or DataFrame, or a list of them
        The logs. A folder is read with its subfolders, and a log that cannot be used is named in
        a warning while the rest go on.

    Returns
    -------
    Reduced
        `frame` has a row for each specimen: `cycles`, `runout`, and at half-life the peaks and
        range of stress (MPa) or force (N) and of strain (a fraction) or displacement (mm), the
        inelastic range, the loop's area and the stiffness. It can be given to `fit_strain_life`.

    Examples
    --------
    >>> import fitlab
    >>> found = fitlab.reduce_loops("raw_data/low-cycle-logs/logs")
    >>> found.frame["specimen"].tolist()
    ['LC1', 'LC2', 'LC3', 'LC4', 'LC5', 'LC6']
    """
    if stiffness_drop is None:
        drop = _share(0.25 if load_drop is None else load_drop, "--load-drop")
        criterion = FailureCriterion("load", drop, end)
    elif load_drop is None:
        criterion = FailureCriterion("stiffness", _share(stiffness_drop, "--stiffness-drop"), end)
    else:
        raise InputError("Define failure by --load-drop or by --stiffness-drop, not both.")
    rig = RigSetup(
        _size(area, "area", "--area"),
        _size(gauge_length, "length", "--gauge-length"),
        _size(frequency, "rate", "--frequency"),
        counter,
        prefers=("strain", "displacement"),
    )
    return _reduce(sources, rig, criterion, per_cycle, output, reading)


@checked_options
def reduce_stiffness(
    sources: Sources,
    *,
    stiffness_drop: Annotated[
        float | str, Option("The drop in stiffness that is failure.", "SHARE")
    ] = 0.1,
    end: _End = "runout",
    area: Area = None,
    frequency: _Frequency = None,
    counter: _Counter = None,
    per_cycle: _PerCycle = False,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced:
    """Give each specimen's life from the drop in its stiffness, which is load range over
    displacement range. A log is a history, or a table of peaks, ranges or stiffness by cycle.

    Failure is a lasting drop from the stiffness early in the life, once the specimen has bedded
    in, or a fracture.

    Parameters
    ----------
    sources : path, folder, pattern, Log or DataFrame, or a list of them
        The logs, as for `reduce_loops`.

    Returns
    -------
    Reduced
        `frame` has a row for each specimen: `cycles`, `runout`, and the loads, displacements (mm)
        and stiffness at half-life. With stress or an area, it can be given to `fit_sn`.

    Examples
    --------
    >>> import fitlab, pandas as pd
    >>> table = pd.DataFrame({"Cycle": [1, 500, 900, 1000], "Stiffness (kN/mm)": [50, 50, 50, 40]})
    >>> int(fitlab.reduce_stiffness(table).frame["cycles"][0])
    950
    """
    criterion = FailureCriterion("stiffness", _share(stiffness_drop, "--stiffness-drop"), end)
    rig = RigSetup(
        _size(area, "area", "--area"),
        None,
        _size(frequency, "rate", "--frequency"),
        counter,
        prefers=("displacement", "strain"),
    )
    return _reduce(sources, rig, criterion, per_cycle, output, reading)


def _share(value: Quantity, name: str) -> float:
    """A drop, given as 0.25 or as "25%"."""
    text = str(value).strip()
    try:
        return probability(float(text.removesuffix("%")) / (100 if "%" in text else 1), name)
    except ValueError:
        raise InputError(f'{name} must be a share such as 0.25 or 25%, not "{value}".') from None


def _size(value: Quantity | None, dimension: Dimension, name: str) -> float | None:
    return None if value is None else quantity(value, dimension, name, positive=True)


def _reduce(
    sources: Sources,
    rig: RigSetup,
    criterion: FailureCriterion,
    per_cycle: bool,
    output: PathLike | None,
    reading: Reading,
) -> Reduced:
    files = expanded(sources, subfolders=True)
    check_output(output, files)
    folder = read_folder(files, reading, rig, criterion, every_cycle=per_cycle)
    return as_reduced(_in_one_table(folder), rig, criterion, per_cycle).written(output)


def _in_one_table(folder: RigFolder) -> RigFolder:
    """A column holds one quantity: that which most specimens give."""
    load = _usual([specimen.load for specimen in folder.specimens])
    kept = [specimen for specimen in folder.specimens if specimen.load in (load, None)]
    skipped = [
        SkippedLog(
            specimen.name,
            f"it gives {_held(specimen.load)}, where the others give {_held(load)}. Make them "
            "alike with --area or --unit, or reduce them apart.",
        )
        for specimen in folder.specimens
        if specimen.load not in (load, None)
    ]
    deformation = _usual([specimen.deformation for specimen in kept])
    kept = [
        s if s.deformation in (deformation, None) else _without(s, OF_DEFORMATION) for s in kept
    ]
    units = Counter(s.stiffness_unit for s in kept if s.cycles["stiffness"].notna().any())
    unit = next(iter(units.most_common(1)), (None,))[0]
    kept = [s if s.stiffness_unit == unit else _without(s, ["stiffness"]) for s in kept]
    kept = [replace(specimen, stiffness_unit=unit) for specimen in kept]
    return RigFolder(kept, folder.skipped + skipped, folder.twins)


def _usual(held: Sequence[Field | None]) -> Field | None:
    return max(filter(None, held), key=held.count, default=None)


def _held(item: Field | None) -> str:
    return f"{item.key} in {item.unit or 'no stated unit'}" if item else "none"


def _without(specimen: SpecimenLife, columns: Sequence[str]) -> SpecimenLife:
    blank = dict.fromkeys(columns, float("nan"))
    if "width" in columns:
        specimen = replace(specimen, deformation=None, loops=())
    cycles = specimen.cycles.assign(**blank)
    return replace(specimen, half_life={**specimen.half_life, **blank}, cycles=cycles)
