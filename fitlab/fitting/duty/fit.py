"""`fit duty`."""

from typing import Annotated, Unpack, cast

import pandas as pd

from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.fitting.duty.counts import from_tally
from fitlab.fitting.duty.events import from_log
from fitlab.fitting.duty.rate import estimate_rate
from fitlab.fitting.duty.result import DutyFit
from fitlab.fitting.duty.view import rate_warnings
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import open_log
from fitlab.ingest.reading import Reading
from fitlab.ingest.tally.read import Tally, is_tally, read_tally
from fitlab.options import Option, checked_options, probability
from fitlab.units import Quantity, quantity


@checked_options
def fit_duty(
    source: PathLike | pd.DataFrame | Tally | Log,
    *,
    design_life: Annotated[Quantity | None, Option("Such as 20y.", "TIME")] = None,
    period: Annotated[
        Quantity | None, Option("The time to which each count belongs, such as 4h.", "TIME")
    ] = None,
    confidence: Annotated[float, Option("Of the upper bound, one-sided.")] = 0.975,
    channel: Annotated[
        str | None, Option("A log's pressure, state or event column.", "NAME")
    ] = None,
    gate: Annotated[
        float | None, Option("The least rise that is a load cycle, in the channel's unit.")
    ] = None,
    **reading: Unpack[Reading],
) -> DutyFit:
    """Load cycles in a design life, with an upper bound, from a tally of starts, a list of
    start and stop events, or a pressure or on/off trace.

    N = (mean + t s / √n) × design life / period, over n periods. It bounds the mean rate, and
    holds if the record is typical of the whole life and its periods are independent.

    Parameters
    ----------
    source : path, DataFrame, Tally or Log
        The record. Its kind is told from its content.

    Returns
    -------
    DutyFit

    Examples
    --------
    >>> import fitlab
    >>> fitlab.fit_duty("raw_data/air-tank-duty/starts.csv", design_life="20y").design_cycles
    128008
    """
    if probability(confidence, "--confidence") < 0.5:
        raise InputError("--confidence must be 0.5 or more for an upper bound.")
    life, length = (
        None if value is None else quantity(value, "time", name, positive=True)
        for value, name in ((design_life, "--design-life"), (period, "--period"))
    )
    if gate is not None and not gate > 0:
        raise InputError("--gate must be positive.")
    if not isinstance(source, Log) and reads_as_tally(source, reading, channel, gate):
        counts = from_tally(read_tally(source, **reading), length)
    else:
        logged = cast("PathLike | pd.DataFrame | Log", source)
        counts = from_log(
            open_log(logged, reading, wanted=[channel] if channel else []), channel, length, gate
        )
    if life is not None and counts.period is None:
        raise InputError(
            "the tally does not say how long a period is. Give it, as in --period 4h or 1d.",
            file=counts.source.file,
        )
    rate = estimate_rate(counts.counts, counts.seconds / (counts.period or 1.0), confidence)
    options = {"design_life": design_life, "period": period, "channel": channel, "gate": gate}
    return DutyFit(
        parameters={"mean_per_period": rate.mean},
        records=counts.records,
        sources=(counts.source,),
        options={"confidence": confidence, **{k: v for k, v in options.items() if v is not None}},
        warnings=(*counts.warnings, *rate_warnings(rate, counts)),
        counts=counts,
        rate=rate,
        design_life=life,
        confidence=confidence,
    )


def reads_as_tally(
    source: PathLike | pd.DataFrame | Tally,
    reading: Reading,
    channel: str | None,
    gate: float | None,
) -> bool:
    """A channel or a gate can only mean a log; otherwise the content decides."""
    return isinstance(source, Tally) or (not (channel or gate) and is_tally(source, reading))
