"""What hot-spot and structural stress share: the table, its figure and its warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fitlab.arrays import Floats
from fitlab.errors import InputError, some_of
from fitlab.ingest.specimens.table import SUFFIXES, Measure
from fitlab.reduction.gauge_table import with_level
from fitlab.reduction.table import Field, Reduced
from fitlab.reduction.weld.readings import Cases
from fitlab.summary import Notice, Summary, amount, joined, labelled, say, span, unit_name
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points

MOST_DRAWN = 8
_MOST_SHOWN = 6

Drawn: TypeAlias = tuple[Floats, Floats, Floats, NDArray[Any]]
"""The distances and the readings, and the x and y of the line that runs to the toe."""

Column: TypeAlias = tuple[Field, str, Floats]
"""A result, its short heading and its values."""


def measured(label: str, measure: Measure | None) -> str:
    """Such as "Hot-spot stress range"."""
    return f"{label} {measure}" if measure else label


def weld_table(
    cases: Cases, columns: Sequence[Column], measure: Measure | None, words: Summary, chart: Chart
) -> Reduced:
    """The first column, of this `measure`, is the answer and the level that a fit takes."""
    main, _, stress = columns[0]
    lacking = np.isnan(stress)
    if lacking.all():
        file = cases.sources[0].file if cases.sources else None
        raise InputError("no row has all the readings that are needed.", file=file)
    notices = [*cases.notices, *words.warnings]
    if lacking.any() and cases.names:
        names = some_of((name for name, gone in zip(cases.names, lacking, strict=True) if gone), 8)
        message = f"A reading is missing for {names}, so there is no result, and none to fit."
        notices.append(Notice("missing-reading", message))
    every = [*columns, *_beside(cases, stress, measure)]
    fields = [item for item, _, _ in every]
    frame = pd.DataFrame({item.key: values for item, _, values in every})
    brief = {item.key: heading for item, heading, _ in every[:_MOST_SHOWN]}
    if cases.names is not None:
        frame.insert(0, "specimen", list(cases.names))
        fields.insert(0, Field("specimen", "Case" if cases.path else "Specimen"))
        brief = {"specimen": fields[0].label, **brief}
    answer = joined(" ", (_span(main, stress[~lacking]), words.answer))
    return Reduced(
        frame,
        fields,
        replace(words, answer=answer, warnings=notices, sources=cases.sources),
        brief,
        with_level(cases.rest, stress, cases.unit, measure, notices),
        [chart],
        say("Stresses are in {}.", unit_name(cases.unit)) if cases.unit else "",
        {"measure": measure, "unit": cases.unit},
    )


def toe_chart(
    title: str,
    unit: str | None,
    relative: bool,
    drawn: Mapping[str, Drawn],
) -> Chart:
    layers: list[Layer] = []
    for series, (name, (x, readings, line_x, line_y)) in enumerate(drawn.items()):
        layers += [
            Line(line_x, line_y, name, "main", series, line_x < np.min(x[x > 0], initial=0)),
            Points(x, readings, name, series=series),
            Points(line_x[:1], line_y[:1], style="open", series=series),
        ]
    distance = "Distance from the toe"
    axes = (
        Axis(f"{distance} (plate thicknesses)" if relative else labelled(distance, "mm")),
        Axis(labelled("Stress", unit)),
    )
    caption = f"Readings, and open marks for the stress at the toe; at most {MOST_DRAWN} rows."
    return Chart("extrapolation", title, *axes, layers, caption)


def _span(main: Field, values: Floats) -> str:
    if len(values) == 1:
        return say("{} is {}.", main.label, amount(values[0], main.unit))
    ends = span(values.min(), values.max(), main.unit)
    return say("{} is from {} in {:,} rows.", main.label, ends, len(values))


def _beside(cases: Cases, stress: Floats, measure: Measure | None) -> list[Column]:
    """The table's own level in the same measure, and its lives."""
    rest, columns = cases.rest, []
    if rest is None:
        return []
    role = "stress" + (SUFFIXES[measure] if measure else "")
    if rest.has(role) and rest.column(role).unit == cases.unit:
        nominal = rest.values(role)
        ratio = stress / np.where(nominal == 0, np.nan, nominal)
        label = measured("Nominal stress", measure)
        columns.append((Field("nominal_stress", label, cases.unit), "Nominal", nominal))
        columns.append((Field("concentration", "Over nominal"), "Over nominal", ratio))
    if rest.has("cycles"):
        columns.append((Field("cycles", "Cycles"), "Cycles", rest.values("cycles")))
        columns.append((Field("runout", "Runout"), "Runout", np.asarray(rest.runout)))
    return columns
