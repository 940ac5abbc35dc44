"""What a report holds and in which order, the same for every format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeAlias, cast

from fitlab.curves.base import Entry
from fitlab.errors import InputError, suggestion
from fitlab.reporting.details import Details, details_of
from fitlab.summary import Listing, Notice, Result, Source, Summary, jsonable
from fitlab.summary.chart import Chart
from fitlab.version import __version__

SIMULATED = "These are not test results. Do not design with them."
SIGNATORIES = ("Prepared", "Checked", "Approved")

# Controls, halves of surrogate pairs, and the marks that would reverse the text around a name.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+"
)


@dataclass(frozen=True)
class Fact:
    """A labelled line. `literal` text is to be copied exactly: a hash, a command."""

    label: str
    text: str
    literal: bool = False


@dataclass(frozen=True)
class Facts:
    """Labelled lines that belong together."""

    items: Sequence[Fact]


@dataclass(frozen=True)
class Equation:
    """One line of mathematics, as plain text."""

    text: str


@dataclass(frozen=True)
class Plate:
    """A numbered figure."""

    number: int
    chart: Chart


Block: TypeAlias = str | Listing | Notice | Facts | Equation | Plate


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. `key` is its anchor."""

    key: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Outline:
    """A result as a report. `figure` names the chart wanted where a format holds only one."""

    result: Result
    details: Details
    figure: str = ""

    @cached_property
    def summary(self) -> Summary:
        summary = self.details.units.summary(self.result.summary())
        return replace(summary, sources=self.details.files or summary.sources)

    @cached_property
    def charts(self) -> Sequence[Chart]:
        return tuple(map(self.details.units.chart, self.result.charts()))

    @property
    def title(self) -> str:
        return self.details.title or self.summary.title

    @property
    def subtitle(self) -> str:
        """The kind of result under a title of the user's, and else the files it came from."""
        if self.summary.title.removesuffix(" (simulated)") not in self.title:
            return self.summary.title
        files = list(dict.fromkeys(source.file for source in self.summary.sources))
        files = [file for file in files if file not in self.title]
        return ", ".join(files) if len(files) <= 3 else f"{files[0]} and {len(files) - 1} more"

    @property
    def facts(self) -> list[Fact]:
        given = self.details
        return _facts(
            Material=given.material,
            Conditions=given.conditions,
            Operator=given.operator,
            Source=given.source,
            Notes=given.notes,
        )

    @property
    def caution(self) -> str:
        """Points from the answer to the warnings, which may be a page away."""
        count = len(self.summary.warnings)
        return f"Read with the {count} warnings below." if count > 1 else count * _ONE_WARNING

    def single_chart(self) -> Chart:
        """The chart for a file that holds one."""
        named = any(chart.name == self.figure for chart in self.charts)
        return chosen_chart(self.charts, self.figure if named else None)

    def sections(self, *, figures: bool = True) -> list[Section]:
        """Everything after the answer. Empty sections are left out."""
        summary = self.summary
        plates = [Plate(n, chart) for n, chart in enumerate(self.charts if figures else (), 1)]
        method: list[Block] = [*summary.method.split("\n\n"), *map(Equation, summary.equations)]
        # A table needs no title that only repeats its heading.
        values = [replace(v, title="") if v.title in _PLAIN_TITLES else v for v in summary.values]
        lead = _leading(values)
        sections = [
            Section("results", "Results", [*values[:lead], *plates[:1], *values[lead:]]),
            Section("warnings", "Warnings", summary.warnings),
            _table_section("parameters", summary.parameters),
            Section("diagnostics", "Diagnostics", [*summary.diagnostics, *plates[1:]]),
            _table_section("records", summary.records),
            Section("method", "Method", method),
            Section("provenance", "Provenance", [Facts(self.provenance())]),
        ]
        filled = (replace(s, blocks=list(filter(_has_content, s.blocks))) for s in sections)
        return [section for section in filled if section.blocks]

    def provenance(self) -> list[Fact]:
        """What it takes to repeat the result."""
        facts = [fact for source in self.summary.sources for fact in _source_facts(source)]
        facts += _facts(Options=_settings(self.summary.options.items()))
        facts.append(Fact("Software", f"fitlab {__version__}"))
        if self.details.command:
            facts.append(Fact("Command", self.details.command, literal=True))
        return facts


_PLAIN_TITLES = ("Result", "Results")
_ONE_WARNING = "Read with the warning below."


def outline(result: object, details: Details, figure: str = "") -> Outline:
    """The outline of `result`, which must be one of fitlab's, or an entry of a library."""
    if isinstance(result, Entry):
        from fitlab.library.browse import EntryView
        from fitlab.library.schema import AnyEntry, Published

        result = EntryView.of(result.name or "Curve", Published(entry=cast(AnyEntry, result)))
    if not isinstance(result, Result):
        raise InputError(
            "a report or a figure shows the result of a fit, a count or an assessment, "
            f"and this is a {type(result).__name__}."
        )
    return Outline(result, details.over(details_of(result)), figure)


def chosen_chart(charts: Sequence[Chart], name: str | None) -> Chart:
    """The chart of that name, or the main one."""
    if not charts:
        raise InputError("this result has no figure. Its report can be .html, .pdf or .xlsx.")
    for chart in charts:
        if name in (None, chart.name):
            return chart
    known = [chart.name for chart in charts]
    raise InputError(f'this result has no figure "{name}". {suggestion(str(name), known)}')


def right_aligned(listing: Listing) -> list[bool]:
    """The columns of numbers, but for the first: it names the rows, and keeps to the margin."""
    numeric = listing.numeric()
    return [
        index > 0 and (number or all(row[index] is None for row in listing.rows))
        for index, number in enumerate(numeric)
    ]


def legible(text: object) -> str:
    """A user's text on one line, without the signs that XML or a font cannot hold."""
    return _UNPRINTABLE.sub(" ", str(text))


def _leading(values: Sequence[Listing]) -> int:
    """How many tables go before the main figure, which should be on the first page."""
    lines = accumulate(len(listing.rows) + 3 for listing in values)
    return max(sum(total <= 12 for total in lines), 1)


def _has_content(block: Block) -> bool:
    return bool(block.rows or block.note) if isinstance(block, Listing) else bool(block)


def _table_section(key: str, listing: Listing | None) -> Section:
    """A section of one table, whose title becomes the heading."""
    if listing is None:
        return Section(key, "", [])
    return Section(key, listing.title, [replace(listing, title="")])


def _facts(**texts: str | None) -> list[Fact]:
    return [Fact(label, text) for label, text in texts.items() if text]


def _source_facts(source: Source) -> Iterator[Fact]:
    yield Fact("File", source.file + (f", sheet {source.sheet}" if source.sheet else ""))
    if source.sha256:
        yield Fact("SHA-256", source.sha256, literal=True)
    if read := _settings(source.options.items()):
        yield Fact("Read with", read)


def _settings(options: Iterable[tuple[str, Any]]) -> str:
    values = ((name.replace("_", " "), _setting(jsonable(value))) for name, value in options)
    return "; ".join(f"{name} = {value}" for name, value in values if value)


def _setting(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_setting(v)}" for key, v in value.items() if _setting(v))
    if isinstance(value, list):
        nested = (f"({_setting(v)})" if isinstance(v, list | dict) else _setting(v) for v in value)
        return ", ".join(nested)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
