"""What filters removed: in a sentence, in a table and in a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitlab.signals.envelope import Envelope
from fitlab.signals.filters import Filters, Removed
from fitlab.summary import Cell, Listing, amount, joined, labelled, rounded, say
from fitlab.summary.chart import Axis, Chart, Line


def sentence(removed: Removed, unit: str | None) -> str:
    filters = removed.filters
    spikes = (
        say(
            "{:,} {} of spikes, up to {} high (the first is sample {:,})",
            removed.spikes,
            "sample" if removed.spikes == 1 else "samples",
            amount(removed.largest_spike, unit),
            removed.spike_samples[0] + 1,
        )
        if removed.spikes
        else "no spike"
    )
    noise = say("{} rms above {} Hz", amount(removed.noise, unit, 3), rounded(filters.low_pass))
    drift = say("a drift of {}", amount(removed.drift, unit, 3))
    asked = ((spikes, filters.despike), (noise, filters.low_pass), (drift, filters.detrend))
    return say(
        "Removed: {}. From lowest to highest the signal spanned {}, and then spans {}.",
        joined("; ", (text for text, given in asked if given)),
        *(amount(_span(envelope), unit) for envelope in (removed.before, removed.after)),
    )


def method(filters: Filters) -> str:
    steps = {
        "Spikes of up to three samples were replaced by the line between their neighbours.": (
            filters.despike
        ),
        f"A fourth-order Butterworth low-pass filter at {rounded(filters.low_pass)} Hz was run "
        "forward and backward, which shifts no peak and halves a wave of that frequency.": (
            filters.low_pass
        ),
        f"The drift is the mean under a Hann taper of {rounded(filters.detrend)} s to each side. "
        "Its change since the start was subtracted, so the mean stress of the start is kept.": (
            filters.detrend
        ),
    }
    return " ".join(text for text, given in steps.items() if given)


def listing(removed: Removed, unit: str | None, further: Sequence[Sequence[Cell]] = ()) -> Listing:
    before, after = removed.before, removed.after
    rows: list[Sequence[Cell]] = [
        [labelled("Lowest", unit), before.low, after.low],
        [labelled("Highest", unit), before.high, after.high],
    ]
    return Listing("Filters", ("", "Before", "After"), [*further, *rows])


def chart(removed: Removed, name: str, unit: str | None, slug: str = "filters") -> Chart:
    return Chart(
        slug,
        f"{name}, before and after the filters",
        Axis("Sample"),
        Axis(labelled(name, unit)),
        [_trace(removed.before, "Before", 1), _trace(removed.after, "After", 0)],
        "The lowest and the highest of each run of samples.",
    )


def as_json(removed: Removed) -> dict[str, Any]:
    filters = removed.filters
    return {
        "despike": filters.despike,
        "detrend_s": filters.detrend,
        "low_pass_hz": filters.low_pass,
        "spikes": removed.spikes if filters.despike else None,
        "largest_spike": removed.largest_spike if filters.despike else None,
        "spike_samples": removed.spike_samples,
        "noise_rms": removed.noise if filters.low_pass else None,
        "drift": removed.drift if filters.detrend else None,
        "before": {"min": removed.before.low, "max": removed.before.high},
        "after": {"min": removed.after.low, "max": removed.after.high},
    }


def _span(envelope: Envelope) -> float:
    return envelope.high - envelope.low


def _trace(envelope: Envelope, label: str, series: int) -> Line:
    middle, _, low, high = envelope.bins()
    return Line(
        np.repeat(middle + 1, 2), np.column_stack([low, high]).ravel(), label, "trace", series
    )
