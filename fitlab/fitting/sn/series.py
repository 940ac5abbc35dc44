"""The result of `fit sn --by`: a fit for each series, and how they compare."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fitlab.errors import FitError, some_of
from fitlab.fitting.sn import pooling, wording
from fitlab.fitting.sn.charts import Frame, diagram, markers
from fitlab.fitting.sn.fitted import round_life
from fitlab.fitting.sn.request import Request
from fitlab.fitting.sn.result import SnFit
from fitlab.fitting.sn.strength import with_interval
from fitlab.ingest.notation.numbers import is_number
from fitlab.summary import Cell, Listing, Notice, Result, Source, Summary, rounded
from fitlab.summary.chart import Chart, Layer
from fitlab.summary.record import record_listing

_COMPARED = 20
_SHOWN = 8
_MEANINGS = {
    "curvature": "bend; try --model auto",
    "extrapolation": "are read beyond their tests",
    "few-failures": "have too few failures to check",
    "lack-of-fit": "stray from their line; try --model auto",
    "left-out": "have rows that cannot be used",
    "no-bound": "cannot be bounded at some level; test more",
    "outlier": "hold a stray result; check the records",
    "uncertain-slope": "do not establish a slope; try --slope",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SnSeries(Result):
    """`series` holds the fits by name, and `failures` why each of the others has none."""

    by: str
    names: tuple[str, ...]
    series: Mapping[str, SnFit]
    failures: Mapping[str, str]
    request: Request
    sources: tuple[Source, ...]

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        found = list(next(iter(self.series.values())).file_warnings)
        if self.failures:
            found.append(_gathered("series-not-fitted", self.failures))
        by_code: dict[str, dict[str, str]] = {}
        for name, fit in self.series.items():
            for notice in fit.own_warnings:
                by_code.setdefault(notice.code, {}).setdefault(name, notice.message)
        if len(self.names) <= _SHOWN:
            return (*found, *(_gathered(code, said) for code, said in by_code.items()))
        return (*found, *(_counted(code, said) for code, said in by_code.items()))

    @cached_property
    def cycles(self) -> float:
        """The life at which strengths are compared: the one asked for, or one amid the tests."""
        if self.request.at_cycles:
            return float(self.request.at_cycles[0])
        samples = [fit.sample for fit in self.series.values()]
        return round_life(np.array([item.log_cycles[~item.runout].mean() for item in samples]))

    @property
    def comparison(self) -> pooling.Pooling | None:
        return None if isinstance(self._comparison, str) else self._comparison

    @cached_property
    def _comparison(self) -> pooling.Pooling | str:
        if len(self.series) < 2:
            return "There is no other to compare it with."
        if len(self.series) > _COMPARED:
            return f"To test whether they may be pooled, choose up to {_COMPARED} with --where."
        samples = {name: fit.sample for name, fit in self.series.items()}
        asked = self.request
        try:
            return pooling.compare(samples, asked.distribution, asked.slope, self.cycles)
        except FitError as error:
            return f"They cannot be compared: {error}"

    def summary(self) -> Summary:
        compared, every = self.comparison, self._listing()
        values, diagnostics = [every], self._details()
        if len(every.rows) > _SHOWN:
            note = f"The first {_SHOWN} of {len(every.rows)}: the JSON and the report list all."
            values = [replace(every, rows=every.rows[:_SHOWN], note=f"{every.note} {note}")]
            diagnostics.insert(0, replace(every, title="All series"))
        if compared:
            values.append(compared.listing())
            (values if len(self.series) <= _SHOWN else diagnostics).append(_ratios(compared))
        fits = list(self.series.values())
        methods = [wording.description(fit.estimate) for fit in fits] + [pooling.METHOD] * bool(
            compared
        )
        return Summary(
            title=f"S-N curves: {self.sources[0].file}, by {self.by}",
            answer=self._answer(),
            values=values,
            warnings=self.warnings,
            diagnostics=diagnostics,
            records=self._records(),
            method="\n\n".join(dict.fromkeys(methods)),
            equations=list(
                dict.fromkeys(text for fit in fits for text in wording.equations(fit.estimate))
            ),
            sources=self.sources,
            options={**self.request.options(), "by": self.by},
        )

    def charts(self) -> Sequence[Chart]:
        shown = dict(list(self.series.items())[:_SHOWN])
        layers: list[Layer] = []
        for index, (name, fit) in enumerate(shown.items()):
            frame = Frame(fit.curve, fit.sample)
            label = f"{self.by} {name}" if is_number(name) else name
            layers.append(frame.line(fit.lines.median, label, "main", index, fit.curve))
            layers += markers(fit.sample, label, index)
        part = f" of the first {_SHOWN} series" * (len(self.series) > _SHOWN)
        caption = f"The median lines{part}. Arrows are runouts."
        each = [
            replace(diagram(fit), name=f"series-{number}", title=f"{self.by}: {name}")
            for number, (name, fit) in enumerate(shown.items(), 1)
        ]
        return [frame.chart("overlay", f"S-N curves by {self.by}", layers, caption), *each]

    def _json(self) -> Mapping[str, Any]:
        return {
            "by": self.by,
            "series": [
                self.series.get(name)
                or {"name": name, "error": self.failures[name], "warnings": []}
                for name in self.names
            ],
            "comparison": self.comparison and self.comparison.to_dict(),
        }

    def _answer(self) -> str:
        share = f"{len(self.series)} of {len(self.names)}" if self.failures else len(self.series)
        start, compared = f"Fitted {share} series.", self._comparison
        if isinstance(compared, str):
            return f"{start} {compared}"
        if len(compared.strength_ratios) > 1:
            return f"{start} {compared.verdict}"
        ((name, item),) = compared.strength_ratios.items()
        return (
            f'{start} {compared.verdict} At {rounded(compared.cycles)} cycles "{name}" has '
            f'{with_interval(item)} times the median strength of "{compared.reference}".'
        )

    def _listing(self) -> Listing:
        first = next(iter(self.series.values()))
        curve = first.curve
        what = f"{curve.level_name} at {rounded(self.cycles)} cycles"
        if first.at:
            what = f"life in cycles at {rounded(first.at[0])}{curve.unit_suffix}"
        elif curve.unit_suffix:
            what += f", in {curve.unit}"
        columns = (self.by, "Tests", "Runouts", "Model", "Slope", "Scatter", "Median", "Design", "")
        rows = [[name, *self._row(fit)] for name, fit in self.series.items()]
        note = f"Median and Design: the {what}; Design at {first.design}."
        return Listing("Series", columns, rows, note, digits=(4, 4, 4, 4, 4, 3, 3, 3, 4))

    def _row(self, fit: SnFit) -> list[Cell]:
        if fit.at:
            level, median, _, design = astuple(fit.lines.lives(fit.at[:1])[0])
        else:
            _, median, _, design = astuple(fit.lines.strengths([self.cycles])[0])
            level = median or 0.0
        return [
            *(len(fit.sample), int(fit.sample.runout.sum()), fit.model),
            *(fit.parameters[key].value for key in ("slope", "scatter")),
            *(median or "unknown", design or "unknown"),
            "extrapolated" if fit.curve.outside(level) else "",
        ]

    def _details(self) -> list[Listing]:
        """What a terminal has no room for: each series' own tables, warnings and faults."""
        found: list[Listing] = []
        asked = self.request
        detailed = asked.at or asked.at_cycles or asked.code or asked.against
        for name, fit in self.series.items():
            if len(self.series) <= _SHOWN or detailed:
                own = fit.summary()
                tables = [*own.values, own.parameters] if len(self.series) <= _SHOWN else own.values
                found += [replace(item, title=f"{name}: {item.title}") for item in tables if item]
        said = [
            (name, w.code, w.message) for name, fit in self.series.items() for w in fit.own_warnings
        ]
        found += [
            Listing("Series not fitted", (self.by, "Reason"), list(self.failures.items())),
            Listing("Warnings of each series", (self.by, "Code", "Message"), said),
        ]
        return [listing for listing in found if listing.rows]

    def _records(self) -> Listing:
        named = [(name, record) for name, fit in self.series.items() for record in fit.records]
        first = next(iter(self.series.values()))
        plain = record_listing(
            [record for _, record in named], {first.sample.role: first.curve.axis_label}
        )
        rows = [[name, *row] for (name, _), row in zip(named, plain.rows, strict=True)]
        return replace(plain, columns=(self.by, *plain.columns), rows=rows)


def _ratios(compared: pooling.Pooling) -> Listing:
    rows = [
        (name, item.value, item.lower, item.upper)
        for name, item in compared.strength_ratios.items()
    ]
    title = (
        f'Median strength over that of "{compared.reference}" at {rounded(compared.cycles)} cycles'
    )
    return Listing(title, ("Series", "Ratio", "95% lower", "95% upper"), rows, digits=3)


def _gathered(code: str, said: Mapping[str, str]) -> Notice:
    """One warning for all the series that share a code, in the words of the first."""
    (name, message), *others = said.items()
    also = f" Also {len(others)} more: {some_of([other for other, _ in others])}." * bool(others)
    return Notice(code, f'Series "{name}": {message}{also}')


def _counted(code: str, said: Mapping[str, str]) -> Notice:
    """In a database, one line for a code; each series has its own message."""
    if code not in _MEANINGS or len(said) == 1:
        return _gathered(code, said)
    return Notice(code, f"{len(said)} series ({some_of(list(said))}) {_MEANINGS[code]}.")
