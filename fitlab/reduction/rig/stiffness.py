"""Force-controlled rig logs to specimens, by their loss of stiffness."""

from typing import Annotated, Unpack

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
def reduce_stiffness(
    sources: Sources,
    *,
    stiffness_drop: Annotated[
        float | str, Option("The drop in stiffness that is failure.", "SHARE")
    ] = 0.1,
    end: EndOption = "runout",
    area: Area = None,
    frequency: Frequency = None,
    per_cycle: PerCycle = False,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced:
    """Give each specimen's life from the drop in its stiffness, which is load range over
    displacement range. A log is a history, or a table of peaks, ranges or stiffness by cycle.
    """
    criterion = Criterion("stiffness", share(stiffness_drop, "--stiffness-drop"), end)
    rig = Rig(
        size(area, "area", "--area"),
        None,
        size(frequency, "rate", "--frequency"),
        prefers=("displacement", "strain"),
    )
    return reduce_rig_logs(sources, rig, criterion, per_cycle, output, reading)
