"""What a report holds and in which order, the same for every format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from fitlab.curves.base import Entry
from fitlab.errors import InputError, suggestion
from fitlab.reporting.details import Details, details_of
from fitlab.reporting.wording import without_advice
from fitlab.summary import Listing, Notice, Result, Source, Summary, jsonable
from fitlab.summary.chart import Chart
from fitlab.version import __version__

if TYPE_CHECKING:
    from fitlab.reporting.logo import Logo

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
class NumberedChart:
    """A numbered figure. It is drawn `shorter` by so many points to stay on its page."""

    number: int
    chart: Chart
    shorter: float = 0.0


Block: TypeAlias = str | Listing | Notice | Facts | Equation | NumberedChart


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
        """In the reader's units."""
        summary = self.details.units.summary(self.result.summary())
        return replace(summary, sources=self.details.files or summary.sources)

    @cached_property
    def charts(self) -> Sequence[Chart]:
        charts = map(self.details.units.chart, self.result.charts())
        return tuple(replace(chart, caption=without_advice(chart.caption)) for chart in charts)

    @cached_property
    def logo(self) -> "Logo | None":
        if not self.details.logo:
            return None
        from fitlab.reporting.logo import read_logo

        return read_logo(self.details.logo)

    @property
    def answer(self) -> str:
        return without_advice(self.summary.answer)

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
    def identification(self) -> list[Fact]:
        """What tells this report from every other, at the head of its first page."""
        given = self.details
        return _facts(Report=given.report_number, Revision=given.revision, Issued=given.issued)

    @property
    def has_letterhead(self) -> bool:
        given = self.details
        return bool(given.laboratory or given.address or given.logo or self.identification)

    @property
    def running_title(self) -> str:
        """For the foot of every page. The number leads, so that it is never cut off."""
        given = self.details
        parts = [
            f"{fact.label} {fact.text}" for fact in self.identification if fact.label != "Issued"
        ]
        parts = parts if given.report_number else [self.title, *parts]
        return legible(" · ".join(filter(None, [*parts, given.laboratory])))

    @property
    def facts(self) -> list[Fact]:
        given = self.details
        return _facts(
            Customer=given.customer,
            Material=given.material,
            Conditions=given.conditions,
            Tested=given.tested,
            Operator=given.operator,
            Source=given.source,
            Notes=given.notes,
        )

    @cached_property
    def cautions(self) -> list[Notice]:
        """What may make a number wrong or unsafe, each once and without its advice."""
        found = (w for w in self.summary.warnings if w.level == "caution")
        said = (Notice(w.code, without_advice(w.message)) for w in found)
        return [notice for notice in dict.fromkeys(said) if notice.code not in _EXCLUSIONS]

    @property
    def pointer(self) -> str:
        """Leads from the answer to the cautions and exclusions, which may be a page away."""
        count = len(self.cautions)
        parts = [f"the {count} cautions"] if count > 1 else ["the caution"] * count
        parts += ["the exclusions"] * bool(self._exclusions())
        return f"Read with {' and '.join(parts)} below." if parts else ""

    @property
    def closing(self) -> str:
        """The last words of the report, which show that no page is missing."""
        if not self.has_letterhead:
            return "End of report."
        subject = "items tested" if self.summary.records else "data named in this report"
        return (
            f"The results relate only to the {subject}. This report may be reproduced only in "
            "full, unless the laboratory agrees in writing. End of report."
        )

    def single_chart(self) -> Chart:
        """The chart for a file that holds one."""
        named = any(chart.name == self.figure for chart in self.charts)
        return chosen_chart(self.charts, self.figure if named else None)

    def sections(self, *, figures: bool = True) -> list[Section]:
        """Everything after the answer. Empty sections are left out."""
        summary = self.summary
        numbered = [
            NumberedChart(n, chart) for n, chart in enumerate(self.charts if figures else (), 1)
        ]
        method: list[Block] = [*summary.method.split("\n\n"), *map(Equation, summary.equations)]
        # A table needs no title that only repeats its heading.
        values = [replace(v, title="") if v.title in _PLAIN_TITLES else v for v in summary.values]
        lead = summary.before_figure or _leading(values)
        exclusions = self._exclusions()
        if self.has_letterhead and not exclusions and _is_complete(summary):
            exclusions = ["No record was excluded from the evaluation."]
        sections = [
            Section("results", "Results", [*values[:lead], *numbered[:1], *values[lead:]]),
            Section("warnings", "Cautions", self.cautions),
            Section("exclusions", "Deviations and exclusions", exclusions),
            _table_section("parameters", summary.parameters),
            Section("diagnostics", "Diagnostics", [*summary.diagnostics, *numbered[1:]]),
            _table_section("records", summary.records),
            Section("method", "Method", method),
            Section("provenance", "Provenance", [Facts(self.provenance())]),
        ]
        filled = (replace(s, blocks=[b for b in map(_worded, s.blocks) if b]) for s in sections)
        return [section for section in filled if section.blocks]

    def _exclusions(self) -> list[Block]:
        """What was left out and why, and what that did."""
        summary = self.summary
        found: list[Block] = [w.message for w in summary.warnings if w.code in _EXCLUSIONS]
        if records := summary.records:
            rows = [row for row in records.rows if str(row[-1]).startswith(_LEFT_OUT)]
            if len(rows) > _MOST_EXCLUSIONS:
                found.append(f'{len(rows)} rows are left out: see the table "{records.title}".')
            elif rows:
                found.append(replace(records, title="Left out", rows=rows, note=""))
        return [*found, *filter(None, summary.exclusions)]

    def provenance(self) -> list[Fact]:
        """What it takes to repeat the result."""
        facts = [fact for source in self.summary.sources for fact in _source_facts(source)]
        notes = (w for w in self.summary.warnings if w.level == "note")
        facts += [Fact("Note", w.message) for w in notes if w.code not in _EXCLUSIONS]
        facts += _facts(Cautions=", ".join(dict.fromkeys(w.code for w in self.cautions)))
        facts += _facts(Options=_settings(self.summary.options.items()))
        facts.append(Fact("Software", f"fitlab {__version__}"))
        if self.details.command:
            facts.append(Fact("Command", self.details.command, literal=True))
        return facts


_PLAIN_TITLES = ("Result", "Results")
# The warnings that account for tests which are not in the fit.
_EXCLUSIONS = ("excluded", "left-out")
_LEFT_OUT = ("left out", "excluded")
_MOST_EXCLUSIONS = 15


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


def lines(text: str) -> list[str]:
    """A user's text, such as an address, in the lines that they gave it."""
    return [legible(line) for line in text.splitlines() if line.strip()]


def _is_complete(summary: Summary) -> bool:
    """Whether it is known that every record of the files has a status in the table of records."""
    selected = any({"where", "exclude"} & source.options.keys() for source in summary.sources)
    skipped = any(notice.code == "rows-skipped" for notice in summary.warnings)
    accounted = summary.records is not None and summary.records.columns[-1] == "Status"
    return accounted and not (selected or skipped)


def _leading(values: Sequence[Listing]) -> int:
    """How many tables go before the main figure: those that the first page has room for."""
    lines = accumulate(len(listing.rows) + 3 for listing in values)
    return max(sum(total <= 26 for total in lines), 1)


def _worded(block: Block) -> Block:
    """A block without advice on options. Of a table with nothing in it, only the note is left."""
    if isinstance(block, str):
        return without_advice(block)
    if not isinstance(block, Listing):
        return block
    note = without_advice(block.note)
    if not block.trimmed().rows:
        return f"{block.title}: {note}" if block.title and note else note
    rows = [[without_advice(c) if isinstance(c, str) else c for c in row] for row in block.rows]
    return replace(block, rows=rows, note=note)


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
