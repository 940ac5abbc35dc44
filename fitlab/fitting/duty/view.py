"""A duty in words, tables and figures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from fitlab.fitting.duty.counts import Counts, DrawnTrace, duration_text
from fitlab.fitting.duty.rate import Rate
from fitlab.summary import Cell, Listing, Notice, Parameter, Summary, labelled, rounded, say, span
from fitlab.summary.chart import Axis, Bars, Chart, Layer, Line, Points
from fitlab.summary.digits import percent
from fitlab.summary.record import parameter_listing

_FEW_PERIODS, _FEW_CYCLES = 10, 30
_METHOD = (
    "The mean count in a period is the total count over the total time observed; periods that "
    "were not observed, and gaps in a log, are left out and never taken as zero. The design value "
    "is the one-sided Student t bound of that mean, scaled to the design life in years of 365 "
    "days. Beside it stands the exact Poisson bound, widened if the counts scatter more than "
    "random starts would; it is the design value where the record is too short for the other. "
    "Both take the record to be typical of the whole life."
)


class DutyNumbers(Protocol):
    """The numbers that are shown."""

    @property
    def counts(self) -> Counts: ...
    @property
    def rate(self) -> Rate: ...
    @property
    def design_life(self) -> float | None: ...
    @property
    def confidence(self) -> float: ...
    @property
    def parameters(self) -> Mapping[str, Parameter]: ...
    def in_life(self, per_period: float | None) -> int | None: ...


def rate_warnings(rate: Rate, counts: Counts) -> Iterator[Notice]:
    """What the counts say against their bounds."""
    periods, cycles = len(counts.counts), counts.counts.sum()
    if rate.t_bound is None:
        yield Notice(
            "short-record",
            "The record is too short to show how the counts vary, so the bound takes the starts "
            "to be purely random. Record for longer, over all kinds of operation.",
        )
    elif periods < _FEW_PERIODS or cycles < _FEW_CYCLES:
        yield Notice(
            "short-record",
            f"With {periods} periods and {cycles:.0f} cycles the t bound is only approximate. "
            "Use the larger of the two bounds, or record for longer.",
        )
    if rate.overdispersed:
        yield Notice(
            "overdispersed",
            f"The counts scatter {rounded(rate.dispersion, 2)} times as much as purely random "
            "starts would, so operation varies. Use the larger of the two bounds, and check that "
            "the record covers every kind of operation in its true share.",
        )
    if rate.correlation is not None:
        yield Notice(
            "serial-correlation",
            f"Busy periods follow one another (correlation {rate.correlation:.2f}), so both bounds "
            "may be too low. Count over longer periods, such as whole days.",
        )


def summary(fit: DutyNumbers) -> Summary:
    """Without the warnings, sources and options."""
    counts, rate = fit.counts, fit.rate
    bounds = {"Mean": rate.mean.value, "t bound": rate.t_bound, "Poisson bound": rate.count_bound}
    heads = ["", _per(counts).capitalize()]
    heads += [f"In {duration_text(fit.design_life)}"] if fit.design_life else []
    rows: list[Sequence[Cell]] = [
        (label, value, fit.in_life(value)) if fit.design_life else (label, value)
        for label, value in bounds.items()
        if value is not None
    ]
    note = f"Bounds are one-sided, at {percent(fit.confidence)} confidence."
    if rate.dispersion is not None and rate.dispersion < 0.5:
        note += " The counts are more regular than random, so the Poisson bound is cautious."
    checks: list[Sequence[Cell]] = [
        ["Standard deviation of one period's count", rate.scatter],
        ["Variance over mean (1 for purely random starts)", rate.dispersion],
    ]
    label = {"mean_per_period": f"load cycles {_per(counts)}"}
    scatters = rate.t_bound is not None
    return Summary(
        "Duty",
        _answer(fit),
        [Listing("Load cycles", heads, rows, note)],
        parameters=parameter_listing(fit.parameters, label) if scatters else None,
        diagnostics=[Listing("Dispersion", ("Check", "Value"), checks)] if scatters else [],
        records=_periods(counts),
        method=_METHOD,
        equations=["N = (mean + t s / √n) × design life / period"] if scatters else [],
    )


def _per(counts: Counts) -> str:
    if counts.period is None:
        return "per period"
    length = duration_text(counts.period)
    return {"1 h": "per hour", "24 h": "per day"}.get(length, f"per {length}")


def _answer(fit: DutyNumbers) -> str:
    counts, total = fit.counts, int(fit.counts.counts.sum())
    periods = f"{len(counts.counts):,} period{'s' * (len(counts.counts) > 1)}"
    time = duration_text(counts.seconds.sum(), 3) if counts.period else periods
    seen = say(
        "The record shows {:,} load cycle{} in {}, a rate of {} {}.",
        *(total, "s" * (total != 1), time, rounded(fit.rate.mean.value, 3), _per(counts)),
    )
    if counts.trace and counts.cut_in is not None and not _is_state(counts.trace):
        what = "pressure" if counts.trace.channel.role == "pressure" else "signal"
        band = span(counts.cut_in, counts.cut_out, counts.unit, 3)
        seen += say(" In a cycle the {} rises from {}.", what, band)
    if fit.design_life is None:
        return seen + " Give --design-life for the design value."
    return (
        f"Design for {fit.in_life(fit.rate.bound):,} load cycles in "
        f"{duration_text(fit.design_life)} ({percent(fit.confidence)} confidence). "
    ) + seen


def _is_state(trace: DrawnTrace) -> bool:
    return trace.cycles.band == (0, 1)


def _periods(counts: Counts) -> Listing:
    records = counts.records
    columns: dict[str, list[Cell]] = {
        "Period": [record.name for record in records],
        "Row": [record.row for record in records],
        **{role.capitalize(): [r.values[role] for r in records] for role in records[0].values},
        "Status": [record.note or record.status for record in records],
    }
    columns = {head: cells for head, cells in columns.items() if cells.count(None) < len(cells)}
    return Listing("Periods", list(columns), list(zip(*columns.values(), strict=True)))


def charts(fit: DutyNumbers) -> list[Chart]:
    """The trace, if there is one, and the count of each period."""
    counts, edges = fit.counts, np.arange(len(fit.counts.counts) + 1) + 0.5
    layers: list[Layer] = [
        Bars(edges, counts.counts, "Counted"),
        Line(edges[[0, -1]], [fit.rate.mean.value or 0.0] * 2, "Mean", "main", 1),
        Line(edges[[0, -1]], [fit.rate.bound] * 2, "Upper bound of the mean", "design", 2),
    ]
    axes = Axis("Observed period, in order"), Axis(f"Load cycles {_per(counts)}")
    chart = Chart("counts", "Load cycles in each period", *axes, layers)
    if counts.trace is None:
        return [chart]
    return [_trace(counts.trace), *[chart] * (len(counts.counts) > 1)]


def _trace(trace: DrawnTrace) -> Chart:
    channel, found, hours = trace.channel, trace.cycles, trace.seconds / 3600
    ends, (low, high) = [0, np.nanmax(hours)], found.band
    layers: list[Layer] = [
        Line(hours, trace.values, "", "trace"),
        Line(ends, [high, high], "Cut-out and cut-in", "guide", 1),
        Line(ends, [low, low], "", "guide", 1),
    ]
    if len(found.times) <= 200:
        middles = (found.lows + found.highs) / 2
        layers.append(Points(found.times / 3600, middles, "Load cycle", series=2))
    name = (
        channel.name.replace(channel.unit or "", "").rstrip(" ([_/,])")
        if channel.unit
        else channel.name
    )
    axes = Axis("Hours"), Axis(labelled(name, channel.unit))
    return Chart("trace", "The trace and its load cycles", *axes, layers)
