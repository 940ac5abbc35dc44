"""`fit duty`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Unpack, cast

import numpy as np
import pandas as pd

from fitlab.curves.calibrations import Duty
from fitlab.curves.curve import Basis
from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.fitting.duty.counts import Counts, duration_text, from_tally
from fitlab.fitting.duty.from_log import from_log
from fitlab.fitting.duty.rate import Rate, estimate_rate
from fitlab.fitting.fit import Fit
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import read_log
from fitlab.ingest.reading import Reading
from fitlab.ingest.tally.read import Tally, is_tally, read_tally
from fitlab.options import Option, checked_options, probability
from fitlab.summary import Cell, Listing, Summary, rounded
from fitlab.summary.chart import Axis, Bars, Chart, Line
from fitlab.summary.digits import percent
from fitlab.summary.record import parameter_listing
from fitlab.units import Quantity, quantity

_METHOD = (
    "The mean count in a period is the total count over the total time observed; periods that "
    "were not observed, and gaps in a log, are left out and never taken as zero. The design value "
    "is the one-sided Student t bound of that mean, scaled to the design life in years of 365 "
    "days. Beside it stands the exact Poisson bound, widened if the counts scatter more than "
    "random starts would. Both take the record to be typical of the whole life."
)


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
) -> "DutyFit":
    """Load cycles in a design life, with an upper bound, from a tally of starts, a list of
    start and stop events, or a pressure or on/off trace.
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
        counts = from_log(
            read_log(cast("PathLike | pd.DataFrame | Log", source), **reading),
            channel,
            length,
            gate,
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
        warnings=counts.warnings + rate.warnings,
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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DutyFit(Fit):
    counts: Counts
    rate: Rate
    design_life: float | None
    confidence: float

    @property
    def periods(self) -> int:
        return len(self.counts.counts)

    @property
    def mean_per_period(self) -> float:
        return self.rate.mean.value or 0.0

    @property
    def design_cycles(self) -> int | None:
        """The upper bound of the cycles in the design life; None if none was given."""
        return self._in_life(self.rate.bound)

    def entry(self, design: Sequence[Basis] = ()) -> Duty:
        if self.design_life is None or self.design_cycles is None:
            raise InputError(
                'a duty is published for a design life: design_life = "20y", under [fit].'
            )
        return Duty(
            design_cycles=self.design_cycles,
            design_life_seconds=self.design_life,
            mean_cycles=self._in_life(self.mean_per_period),
            confidence=self.confidence,
        )

    def summary(self) -> Summary:
        counts, rate = self.counts, self.rate
        rows: list[list[Cell]] = [
            [label, value, self._in_life(value)]
            for label, value in (
                ("Mean", self.mean_per_period),
                ("t bound", rate.t_bound),
                ("Count-model bound", rate.count_bound),
            )
        ]
        checks: list[list[Cell]] = [
            ["Standard deviation of one period's count", rate.scatter],
            ["Variance over mean (1 for purely random starts)", rate.dispersion],
            ["Time observed", duration_text(counts.seconds.sum()) if counts.period else None],
        ]
        note = f"Bounds are one-sided, at {percent(self.confidence)} confidence."
        if rate.dispersion is not None and rate.dispersion < 0.5:
            note += " The counts are more regular than random, so the count model is cautious."
        listed = [[r.name, r.row, *r.values.values(), r.note or r.status] for r in self.records]
        heads = [role.capitalize() for role in self.records[0].values]
        return Summary(
            "Duty",
            self._answer(),
            [Listing("Load cycles", ("", "In a period", "In the design life"), rows, note)],
            self.warnings,
            parameter_listing(self.parameters),
            [Listing("Dispersion", ("Check", "Value"), checks)],
            Listing("Periods", ("Period", "Row", *heads, "Status"), listed),
            _METHOD,
            ["N = (mean + t s / √n) × design life / period"],
            self.sources,
            self.options,
        )

    def charts(self) -> Sequence[Chart]:
        counts, edges = self.counts, np.arange(self.periods + 1) + 0.5
        layers: list[Bars | Line] = [
            Bars(edges, counts.counts, "Counted"),
            Line(edges[[0, -1]], [self.mean_per_period] * 2, "Mean", "main", 1),
            Line(edges[[0, -1]], [self.rate.bound] * 2, "Upper bound of the mean", "design", 2),
        ]
        axes = Axis("Observed period, in order"), Axis(f"Load cycles in {self._period()}")
        chart = Chart("counts", "Load cycles in each period", *axes, layers)
        return [*counts.charts, *[chart] * (self.periods > 1 or not counts.charts)]

    def _json(self) -> Mapping[str, Any]:
        counts, rate = self.counts, self.rate
        return {
            "record": counts.kind,
            "periods": self.periods,
            "period_seconds": counts.period,
            "cycles": int(counts.counts.sum()),
            "mean_per_period": self.mean_per_period,
            "scatter": rate.scatter,
            "dispersion": rate.dispersion,
            "confidence": self.confidence,
            "method": "count-model" if rate.t_bound is None else "t",
            "design_life_seconds": self.design_life,
            "mean_cycles": self._in_life(self.mean_per_period),
            "design_cycles": self.design_cycles,
            "count_model_cycles": self._in_life(rate.count_bound),
            "cut_in": counts.cut_in,
            "cut_out": counts.cut_out,
            "unit": counts.unit,
            "parameters": self.parameters,
        }

    def _in_life(self, per_period: float | None) -> int | None:
        if per_period is None or self.design_life is None or self.counts.period is None:
            return None
        return round(per_period * self.design_life / self.counts.period)

    def _period(self) -> str:
        return duration_text(self.counts.period) if self.counts.period else "a period"

    def _answer(self) -> str:
        counts, total = self.counts, int(self.counts.counts.sum())
        seen = f"{total:,} load cycle{'s' * (total != 1)}"
        if counts.cut_in is not None:
            seen += (
                f" from {rounded(counts.cut_in)} to {rounded(counts.cut_out)} {counts.unit or ''}"
            )
        seen = (
            f"The record shows {seen.strip()}: {rounded(self.mean_per_period)} in {self._period()}."
        )
        if self.design_life is None:
            return f"{seen} Give --design-life for the design value."
        return (
            f"Design for {self.design_cycles:,} load cycles in {duration_text(self.design_life)} "
            f"({percent(self.confidence)} confidence). {seen}"
        )
