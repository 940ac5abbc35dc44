"""What is asked of rig logs, and the numbers that each specimen's logs give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from fitlab.arrays import Floats
from fitlab.reduction.table import Field
from fitlab.signals.failure import Drop, Fracture
from fitlab.summary import Notice, Source

End: TypeAlias = Literal["runout", "failure"]
Counted: TypeAlias = Literal["cycles", "half-cycles"]

OF_DEFORMATION = (
    *("deformation_max", "deformation_min", "deformation_range"),
    *("width", "area", "stiffness"),
)
COLUMNS = ("cycle", "load_max", "load_min", "load_range", *OF_DEFORMATION)
FAR_FROM_HALF = 0.25
"""Of the life: a cycle further from half-life may not be a stable one."""


@dataclass(frozen=True)
class RigSetup:
    """What the logs leave open, in mm and Hz. `prefers` is the deformation that is measured."""

    area: float | None
    gauge_length: float | None
    frequency: float | None
    counter: Counted | None
    prefers: tuple[str, str]


@dataclass(frozen=True)
class FailureCriterion:
    """Failure is a `drop`, as a share, in peak load or in stiffness. Short of it comes `end`."""

    of: Literal["load", "stiffness"]
    drop: float
    end: End


class RecordedLoop(NamedTuple):
    cycle: float
    deformation: Floats
    load: Floats


class SkippedLog(NamedTuple):
    """A file or a specimen that could not be reduced, and why."""

    name: str
    reason: str


@dataclass(frozen=True)
class SpecimenLife:
    """One specimen, as its logs show it.

    Attributes
    ----------
    life, runout
        The cycles to failure, or those that a runout completed.
    drop, fracture, last
        The drop that was looked for, the fracture at the log's end, and the last whole cycle.
    half_life
        The row of `COLUMNS` for the cycle nearest half the life.
    cycles, recorded
        Such a row for every recorded cycle, or for enough to draw them, and how many there were.
    watched
        The cycles and the peak load or stiffness that the criterion was applied to, for drawing.
    loops
        The half-life loop, if it was recorded, then those of the start, a tenth and the end.
    lowered
        The share of the life for which the rig ran at a lower amplitude.
    grew
        Whether the deformation grew toward the end.
    tapered
        Whether the load shrank about its mean in the last cycles, with no deformation to judge by.
    mismatch
        By what share the peaks of the half-life loop differ from those in the table of peaks.
    loop_missing
        Whether no loop lies near half-life, so that the table of peaks stood in.
    """

    name: str
    life: float
    runout: bool
    drop: Drop
    fracture: Fracture | None
    last: float
    half_life: Mapping[str, float]
    cycles: pd.DataFrame
    recorded: int
    watched: tuple[Floats, Floats]
    loops: Sequence[RecordedLoop]
    lowered: float
    grew: bool
    tapered: bool
    mismatch: float
    loop_missing: bool
    load: Field | None
    deformation: Field | None
    stiffness_unit: str | None
    area: float | None
    channels: Sequence[str]
    sources: Sequence[Source]
    notices: Sequence[Notice]


@dataclass(frozen=True)
class RigFolder:
    """The specimens in some logs. `twins` share a name, but their cycles overlap."""

    specimens: list[SpecimenLife]
    skipped: list[SkippedLog]
    twins: list[list[str]]
