"""Low-cycle rig logs to specimens."""

from typing import Annotated, Unpack

from fitlab.errors import InputError
from fitlab.ingest.reading import Reading
from fitlab.options import Option, checked_options
from fitlab.reduction.conversion import Area
from fitlab.reduction.rig.cycles import Rig
from fitlab.reduction.rig.lives import Criterion
from fitlab.reduction.rig.result import (
    EndOption,
    Frequency,
    PerCycle,
    reduce_rig_logs,
    share,
    size,
)
from fitlab.reduction.sources import Sources
from fitlab.reduction.table import Output, Reduced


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
    end: EndOption = "runout",
    area: Area = None,
    gauge_length: Annotated[
        float | str | None, Option("The length that turns displacement into strain.", "LENGTH")
    ] = None,
    frequency: Frequency = None,
    per_cycle: PerCycle = False,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced:
    """Split rig logs into cycles, and give each specimen's life and its half-life loop. A log is
    a history, or a table of each cycle's peaks; one of each, with the same name, is one specimen.
    """
    if stiffness_drop is None:
        drop = share(0.25 if load_drop is None else load_drop, "--load-drop")
        criterion = Criterion("load", drop, end)
    elif load_drop is None:
        criterion = Criterion("stiffness", share(stiffness_drop, "--stiffness-drop"), end)
    else:
        raise InputError("Define failure by --load-drop or by --stiffness-drop, not both.")
    rig = Rig(
        size(area, "area", "--area"),
        size(gauge_length, "length", "--gauge-length"),
        size(frequency, "rate", "--frequency"),
        prefers=("strain", "displacement"),
    )
    return reduce_rig_logs(sources, rig, criterion, per_cycle, output, reading)
