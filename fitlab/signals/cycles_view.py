"""Counted cycles as a summary, as JSON and as figures."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitlab.signals import filters_view
from fitlab.signals.cycle_table import CycleTable, Totals, classes_of
from fitlab.summary import Cell, Listing, Summary, amount, labelled, say
from fitlab.summary.chart import Axis, Bars, Cells, Chart, Line

_RESIDUES = {
    "half": "What stays open at the end counts as half cycles.",
    "repeat": "The history is taken to repeat, so every cycle closes.",
    "discard": "What stays open at the end, the largest range included, is left out.",
}


def summary(cycles: CycleTable) -> Summary:
    title = f"{cycles.method.capitalize()} count"
    method = (
        "Reservoir counting: the history is taken to repeat, is flooded from its highest peak "
        "and drained from its lowest trough upward. This equals rainflow counting of it."
        if cycles.method == "reservoir"
        else f"Rainflow counting after ASTM E1049, without binning. {_RESIDUES[cycles.residue]}"
    )
    if cycles.gate:
        gate = amount(cycles.gate, cycles.unit)
        method += say(" Ranges below the gate of {} are left out.", gate)
    if cycles.removed is not None:
        method = filters_view.method(cycles.removed.filters) + "\n\n" + method
    return Summary(
        f"{title} of {cycles.channel}" if cycles.channel else title,
        _answer(cycles),
        [*([_histogram_listing(cycles)] if len(cycles) else []), *_filters_listing(cycles)],
        cycles.warnings,
        diagnostics=[_largest_listing(cycles)] if len(cycles) else [],
        method=method,
        equations=["equivalent range = (sum of count x range^m / equivalent cycles)^(1/m)"],
        sources=cycles.sources,
        options=cycles.options,
    )


def charts(cycles: CycleTable) -> Sequence[Chart]:
    filtered = filter_charts(cycles)
    if not len(cycles):
        return filtered
    ranges, means = Axis(labelled("Range", cycles.unit)), Axis(labelled("Mean", cycles.unit))
    bins = max(cycles.bins, 40)
    range_edges, mean_edges, counts = cycles.matrix(bins)
    order = np.argsort(-cycles.range)
    shown = np.unique(np.geomspace(1, len(order), 600).round().astype(np.int64)) - 1
    reached, sizes = np.cumsum(cycles.count[order])[shown], cycles.range[order[shown]]
    exceeded = Line([reached[0] / 2, *reached], [*sizes, sizes[-1]], style="steps")
    bars = Bars(*cycles.histogram(bins))
    cells = Cells(mean_edges, range_edges, counts, "Cycles")
    at_least = Axis("Cycles of this range or more", log=True)
    return [
        Chart("histogram", "Cycles by range", ranges, Axis("Cycles", log=True), [bars]),
        Chart("matrix", "Cycles by range and mean", means, ranges, [cells]),
        Chart("spectrum", "Cumulative spectrum", at_least, ranges, [exceeded]),
        *filtered,
    ]


def filter_charts(cycles: CycleTable) -> list[Chart]:
    """The history before and after the filters, if there were any."""
    name = _bare_name(cycles.channel or "Signal")
    return [filters_view.chart(cycles.removed, name, cycles.unit)] if cycles.removed else []


def as_json(cycles: CycleTable) -> Mapping[str, Any]:
    range_edges, mean_edges, counts = cycles.matrix(cycles.bins)
    return {
        "cycles": cycles.total,
        "largest_range": cycles.largest_range,
        "unit": cycles.unit,
        "channel": cycles.channel,
        "method": cycles.method,
        "residue": cycles.residue,
        "gate": cycles.gate,
        "samples": cycles.samples,
        "missing": cycles.missing,
        "duration": cycles.duration,
        "equivalent_range": cycles.equivalent_range(cycles.slope, cycles.equivalent_cycles),
        "equivalent_cycles": cycles.equivalent_cycles or cycles.total,
        "equivalent_slope": cycles.slope,
        "histogram": {"range_edges": range_edges, "counts": counts.sum(axis=1)},
        "matrix": {"range_edges": range_edges, "mean_edges": mean_edges, "counts": counts},
        "files": [source.file for source in cycles.sources],
        **_filters_json(cycles),
    }


def _answer(cycles: CycleTable) -> str:
    where = f"in {cycles.samples:,} sample{'s' * (cycles.samples != 1)}"
    where += f" of {len(cycles.sources):,} files" if len(cycles.sources) > 1 else ""
    if not len(cycles):
        return f"No cycles {where}."
    equivalent = cycles.equivalent_range(cycles.slope, cycles.equivalent_cycles)
    return say(
        "{} {}; the largest range is {}. At a slope of {:g} they do the damage of {} of range {}.",
        _cycles(cycles.total),
        where,
        amount(cycles.largest_range, cycles.unit),
        cycles.slope,
        _cycles(cycles.equivalent_cycles or cycles.total),
        amount(equivalent, cycles.unit),
    )


def _bare_name(channel: str) -> str:
    """Without the unit that it was recorded in."""
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", channel) or channel


def _damage_kept(cycles: CycleTable, before: Totals) -> float | None:
    with np.errstate(all="ignore"):
        share = (cycles.count * cycles.range**cycles.slope).sum() / before.damage
    return float(share) if np.isfinite(share) else None


def _filters_listing(cycles: CycleTable) -> list[Listing]:
    if cycles.removed is None or (before := cycles.unfiltered) is None:
        return []
    kept = _damage_kept(cycles, before)
    rows: list[list[Cell]] = [
        ["Cycles", _halves(before.cycles), _halves(cycles.total)],
        [f"Damage at slope {cycles.slope:g}", "100%", None if kept is None else f"{kept:.1%}"],
        [labelled("Largest range", cycles.unit), before.largest_range, cycles.largest_range],
    ]
    return [filters_view.listing(cycles.removed, cycles.unit, rows)]


def _filters_json(cycles: CycleTable) -> dict[str, Any]:
    if cycles.removed is None or (before := cycles.unfiltered) is None:
        return {}
    found = filters_view.as_json(cycles.removed)
    found["before"] |= {"cycles": before.cycles, "largest_range": before.largest_range}
    found["after"] |= {"cycles": cycles.total, "largest_range": cycles.largest_range}
    return {"filters": {**found, "damage_kept": _damage_kept(cycles, before)}}


def _histogram_listing(cycles: CycleTable) -> Listing:
    edges, counts = cycles.histogram(cycles.bins)
    weights = cycles.count * (cycles.range / cycles.largest_range) ** cycles.slope
    shares = np.bincount(classes_of(cycles.range, edges), weights, len(counts)) / weights.sum()
    rows: list[list[Cell]] = [
        [float(low), float(high), _halves(count), f"{share:.1%}"]
        for low, high, count, share in zip(edges, edges[1:], counts, shares, strict=False)
        if count
    ]
    edges_in = [labelled(head, cycles.unit) for head in ("Over", "Up to")]
    columns = (*edges_in, "Cycles", f"Damage at slope {cycles.slope:g}")
    return Listing("Ranges", columns, rows, _RESIDUES[cycles.residue])


def _largest_listing(cycles: CycleTable) -> Listing:
    top = np.argpartition(-cycles.range, min(len(cycles), 10) - 1)[:10]
    rows = sorted(
        ((float(cycles.range[i]), float(cycles.mean[i]), float(cycles.count[i])) for i in top),
        reverse=True,
    )
    return Listing(
        "Largest cycles",
        (labelled("Range", cycles.unit), labelled("Mean", cycles.unit), "Count"),
        rows,
    )


def _halves(count: float) -> str:
    return f"{count:,.1f}".removesuffix(".0")


def _cycles(count: float) -> str:
    return f"{_halves(count)} cycle{'s' * (count != 1)}"
