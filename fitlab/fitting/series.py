"""`--by`: one fit for each series of a table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np

from fitlab.errors import FitError, FitlabError, InputError, some_of
from fitlab.fitting import view
from fitlab.fitting.fit import CurveFit, unselected
from fitlab.fitting.job import accounted
from fitlab.fitting.lines import round_life
from fitlab.ingest.notation.numbers import is_number
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Cell, Listing, Notice, Result, Source, Summary, labelled, rounded, say
from fitlab.summary.chart import Axis, Chart, Layer
from fitlab.summary.record import record_listing

C = TypeVar("C", bound=CurveFit)

SHOWN = 8
_MEANINGS = {
    "curvature": "bend away from their curve",
    "curve-shape": "may have too high a design line. Use --model auto",
    "extrapolation": "are read beyond their tests",
    "few-failures": "have too few failures to check",
    "lack-of-fit": "stray from their curve",
    "left-out": "have rows that cannot be used",
    "no-bound": "cannot be bounded at some level; test more",
    "outlier": "hold a stray result; check the records",
    "uncertain-slope": "do not establish a slope",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitSeries(Result, Generic[C]):
    """A fit for each value of a column.

    Attributes
    ----------
    by : str
        The column's header.
    names : tuple of str
        Its values, in the order of the file.
    series : mapping of str to fit
        The fits by name.
    failures : mapping of str to str
        Why each of the other series has no fit.
    """

    title: str
    by: str
    names: tuple[str, ...]
    series: Mapping[str, C]
    failures: Mapping[str, str]
    sources: tuple[Source, ...]

    @classmethod
    def of(
        cls, specimens: Specimens, by: str, fit_one: Callable[[Specimens], C], **fields: Any
    ) -> Self:
        """Fit each series. A fault of the table or of an option stops them all."""
        specimens.column("cycles")
        groups = specimens.groups(by)
        series: dict[str, C] = {}
        failures: dict[str, str] = {}
        for name, group in groups.items():
            try:
                series[name] = accounted(group, fit_one, name)
            except InputError:
                raise
            except FitlabError as error:
                failures[name] = str(error)
        if not series:
            first = "".join(f' For "{name}": {why}' for name, why in list(failures.items())[:1])
            raise FitError(f'{specimens.source.file}: no series of "{by}" can be fitted.{first}')
        fields |= {"names": tuple(groups), "sources": specimens.sources}
        return cls(by=by, series=series, failures=failures, **fields)

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        found = list(self._first.file_warnings)
        if self.failures:
            found.append(_gathered("series-not-fitted", self.failures))
        by_code: dict[str, dict[str, str]] = {}
        for name, fit in self.series.items():
            for notice in fit.own_warnings:
                by_code.setdefault(notice.code, {}).setdefault(name, notice.message)
        if len(self.names) <= SHOWN:  # each exclusion has its own reason and effect
            found += [
                _gathered("excluded", dict([one])) for one in by_code.pop("excluded", {}).items()
            ]
        joined = _gathered if len(self.names) <= SHOWN else _counted
        return (*found, *(joined(code, said) for code, said in by_code.items()))

    @cached_property
    def cycles(self) -> float:
        """The life at which strengths are compared: the one asked for, or one amid the tests."""
        if self._first.at_cycles:
            return self._first.at_cycles[0]
        samples = [fit.sample for fit in self.series.values()]
        return round_life(np.array([item.log_cycles[~item.runout].mean() for item in samples]))

    def summary(self) -> Summary:
        every = self._listing()
        values, diagnostics = [every], self._details()
        if len(every.rows) > SHOWN:
            note = f" The first {SHOWN} of {len(every.rows)}: the JSON and the report list all."
            values = [replace(every, rows=every.rows[:SHOWN], note=every.note + note)]
            diagnostics.insert(0, replace(every, title="All series"))
        share = f"{len(self.series)} of {len(self.names)}" if self.failures else len(self.series)
        own = self._first.summary()
        return Summary(
            title=f"{self.title}: {some_of([item.file for item in self.sources])}, by {self.by}",
            answer=f"Fitted {share} series.",
            values=values,
            warnings=self.warnings,
            diagnostics=diagnostics,
            records=self._records(),
            exclusions=self._exclusions(),
            method=own.method,
            equations=own.equations,
            sources=self.sources,
            options={**self._first.options, "by": self.by},
        )

    def charts(self) -> Sequence[Chart]:
        layers: list[Layer] = []
        each = []
        for index, (name, fit) in enumerate(list(self.series.items())[:SHOWN]):
            label = self._label(name)
            layers += self._overlaid(fit, label, index)
            title = f"{self.by}: {name}"
            each.append(replace(self._figure(fit), name=f"series-{index + 1}", title=title))
        part = f" of the first {SHOWN} series" * (len(self.series) > SHOWN)
        caption = f"The median lines{part}. Arrows are runouts."
        x, y = Axis("Cycles", log=True), Axis(self._curve_fit.curve.axis_label, log=True)
        return [Chart("overlay", f"{self.title} by {self.by}", x, y, layers, caption), *each]

    def _figure(self, fit: C) -> Chart:
        return fit.charts()[0]

    def _overlaid(self, fit: C, label: str, index: int) -> list[Layer]:
        """One series' part of the figure that shows them all."""
        layers = view.life_points(fit.sample, label, index)
        if fit.gives_lives:
            layers.insert(0, view.curve_line(fit, fit.lines.median, label, "main", index))
        return layers

    def _json(self) -> Mapping[str, Any]:
        return {
            "by": self.by,
            "series": [
                self.series.get(name)
                or {"name": name, "error": self.failures[name], "warnings": []}
                for name in self.names
            ],
            "filtered_out": self._first.filtered_out,
        }

    @property
    def _first(self) -> C:
        return next(iter(self.series.values()))

    @property
    def _curve_fit(self) -> C:
        """A fit whose curve has the level of the tests."""
        return next((fit for fit in self.series.values() if fit.gives_lives), self._first)

    def _label(self, name: str) -> str:
        """A series as a reader knows it: "Kt 2", where "2" would say nothing."""
        return f"{self.by} {name}" if is_number(name) else name

    def _listing(self) -> Listing:
        first = self._curve_fit
        curve, constants = first.curve, first.constants()
        what, unit = say("{} at {} cycles", curve.level_name, rounded(self.cycles)), curve.unit
        if first.at:
            what, unit = say("life in cycles at {}", curve.amount(first.at[0])), None
        answers = (labelled("Median", unit), labelled("Design", unit))
        columns = (self.by, "Tests", "Runouts", *constants, *answers, "")
        rows = [[name, *self._row(fit, list(constants))] for name, fit in self.series.items()]
        note = say("Median and Design: the {}; Design at {}.", what, first.design)
        digits = [4] * (len(columns) - 4) + [3] * 4
        return Listing("Series", columns, rows, note, digits)

    def _row(self, fit: C, constants: Sequence[str]) -> list[Cell]:
        level = median = design = None
        if fit.gives_lives and fit.at:
            level, median, _, design = astuple(fit.lines.lives(fit.at[:1])[0])
        elif fit.gives_lives:
            _, median, _, design = astuple(fit.lines.strengths([self.cycles])[0])
            level = median
        return [
            *(len(fit.sample), int(fit.sample.runout.sum()), *map(fit.constants().get, constants)),
            *(median or "unknown", design or "unknown"),
            "extrapolated" if fit.curve.outside(level or 0.0) else "",
        ]

    @property
    def _detailed(self) -> bool:
        """Whether each series of a database has answers of its own to show."""
        return bool(self._first.at or self._first.at_cycles)

    def _details(self) -> list[Listing]:
        """What a terminal has no room for: each series' own tables, warnings and faults."""
        found: list[Listing] = []
        few = len(self.series) <= SHOWN
        for name, fit in self.series.items():
            if few or self._detailed:
                own = fit.summary()
                tables = [*own.values, own.parameters] if few else own.values
                found += [
                    replace(item, title=f"{self._label(name)}: " + item.title)
                    for item in tables
                    if item
                ]
        said = [
            (name, w.code, w.message) for name, fit in self.series.items() for w in fit.own_warnings
        ]
        found += [
            Listing("Series not fitted", (self.by, "Reason"), list(self.failures.items())),
            Listing("Warnings of each series", (self.by, "Code", "Message"), said),
        ]
        return [listing for listing in found if listing.rows]

    def _exclusions(self) -> list[Listing | str]:
        effects = [
            replace(item, title=f"{self._label(name)}: {item.title}")
            for name, fit in self.series.items()
            for item in (fit.exclusion.listings() if fit.exclusion else ())
        ]
        return [*effects, unselected(self._first.filtered_out)]

    def _records(self) -> Listing:
        named = [(name, record) for name, fit in self.series.items() for record in fit.records]
        plain = record_listing([record for _, record in named], self._curve_fit.record_labels())
        rows = [[name, *row] for (name, _), row in zip(named, plain.rows, strict=True)]
        return replace(plain, columns=(self.by, *plain.columns), rows=rows)


def _gathered(code: str, said: Mapping[str, str]) -> Notice:
    """One warning for all the series that share a code, in the words of the first."""
    (name, message), *others = said.items()
    names = some_of([f'"{other}"' for other, _ in others])
    also = f" Likewise for series {names}." * bool(others)
    return Notice(code, f'Series "{name}": ' + message + also)


def _counted(code: str, said: Mapping[str, str]) -> Notice:
    """In a database, one line for a code; each series has its own message."""
    if code not in _MEANINGS or len(said) == 1:
        return _gathered(code, said)
    return Notice(code, f"{len(said)} series ({some_of(list(said))}) {_MEANINGS[code]}.")
