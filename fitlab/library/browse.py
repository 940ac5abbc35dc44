"""`library list` and `library show`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from fitlab.curves.curve import Curve
from fitlab.curves.levels import level_name
from fitlab.library.document import FOLDER
from fitlab.library.headline import bases, curve_chart, key_values, reference_lives, unit_of_value
from fitlab.library.library import Library, load_library
from fitlab.library.schema import AnyEntry, Published
from fitlab.options import Option, checked_options
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Result,
    Summary,
    amount,
    jsonable,
    labelled,
    rounded,
    say,
    span,
    unit_name,
)
from fitlab.summary.chart import Axis, Chart, Line
from fitlab.summary.quantities import log_constant
from fitlab.summary.record import Intercept, parameter_listing, record_listing

LibraryFolder: TypeAlias = Annotated[
    Path | None, Option(f"The library's folder (default: {FOLDER}).", "DIR")
]

_ORIGINS = {
    "fitted": "Fitted to test records",
    "literature": "Constants from the literature, with no specimens behind them here",
    "standard": "A standard's curve, whose constants come from secondary sources",
}


@checked_options
def list_entries(
    source: Path | None = None,
    *,
    library: LibraryFolder = None,
    standards: Annotated[bool, Option("List the standards' curves as well.")] = False,
) -> "Catalogue":
    """List a library's entries."""
    loaded = load_library(source or library)
    return Catalogue(loaded, standards or loaded.name is None)


@checked_options
def show_entry(name: str, *, library: LibraryFolder = None) -> "EntryView":
    """Show one entry: its design values and constants, and the file and rows it came from."""
    return EntryView.of(name, load_library(library).record(name), sourced=True)


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue(Result):
    library: Library
    standards: bool
    warnings: tuple[Notice, ...] = ()

    def summary(self) -> Summary:
        library = self.library
        rows = [
            (
                line["name"],
                line.get("model", line["kind"]),
                "simulated" if line["simulated"] else line["origin"],
                _level_name(library[line["name"]]),
            )
            for line in library.listing(standards=self.standards)
        ]
        listing = Listing("Entries", ("Name", "Kind", "Origin", "Level"), rows)
        if library.name is None:
            return Summary("Standards", "There is no built library here.", [listing])
        answer = f"Entries: {len(library.published)}. Content hash: {library.hash}."
        if not self.standards:
            answer += " Add --standards for the standards' curves, which are always available."
        return Summary(f"Library {library.name}, version {library.version}", answer, [listing])

    def _json(self) -> Mapping[str, Any]:
        library = self.library
        entries = library.listing(standards=self.standards)
        return {
            "name": library.name,
            "version": library.version,
            "hash": library.hash,
            "entries": entries,
        }


def _level_name(entry: object) -> str:
    return entry.level_name if isinstance(entry, Curve) else ""


@dataclass(frozen=True, eq=False, repr=False)
class EntryView(Result):
    """A stored entry. With `sourced`, the one-screen view names its files and rows."""

    name: str
    record: Published
    sourced: bool
    warnings: tuple[Notice, ...]

    @classmethod
    def of(cls, name: str, record: Published, *, sourced: bool = False) -> "EntryView":
        return cls(name, record, sourced, record.warnings)

    def summary(self) -> Summary:
        record, entry = self.record, self.record.entry
        credit = entry.reference or getattr(entry, "edition", None)
        answer = _headline(entry) + f" {_ORIGINS[entry.origin]}{f': {credit}' if credit else ''}."
        if record.simulated:
            answer += " The data are SIMULATED."
        values = [self._design_values()]
        if self.sourced and record.recipe:
            values.append(self._origin())
        roles = {role for specimen in record.specimens for role in specimen.values}
        heads = {role: self._label(role, str.capitalize) for role in roles}
        return Summary(
            f"{self.name}: {record.title}" if record.title and self.sourced else self.name,
            answer,
            values,
            self.warnings,
            self._parameters() if record.parameters else self._constants(),
            records=record_listing(record.specimens, heads) if record.specimens else None,
            method="The entry is evaluated from its stored constants; nothing is refitted.",
            sources=record.files,
            options=record.options,
        )

    def charts(self) -> Sequence[Chart]:
        entry, title = self.record.entry, self.record.title or self.name
        if isinstance(entry, Curve):
            return [curve_chart(entry, title)]
        if entry.kind != "notch":
            return []
        kt = entry.kt_range or (1.0, 3.0)
        lines = [Line(kt, entry.kf(kt), "Calibration"), Line(kt, kt, "Kf = Kt", "guide")]
        return [Chart("calibration", title, Axis("Kt"), Axis("Kf"), lines)]

    def _json(self) -> Mapping[str, Any]:
        entry = self.record.entry
        head = {"name": self.name, "library_hash": entry.library_hash}
        return {**head, "values": key_values(entry), **self.record.to_json()}

    def _label(self, name: str, style: Callable[[str], str] = str) -> str:
        return labelled(style(name.replace("_", " ")), unit_of_value(name, self.record.entry))

    def _parameters(self) -> Listing:
        entry, parameters, intercept = self.record.entry, self.record.parameters, None
        note = ""
        if isinstance(entry, Curve) and parameters.keys() >= {"intercept", "slope"}:
            known = entry.covariance
            paired = known is not None and known.names[:2] == ("intercept", "slope")
            intercept = Intercept(entry.unit, known.matrix[0][1] if known and paired else None)
            less = " - fatigue limit" * (entry.model.kind in ("stromeyer", "random-limit"))
            note = say("log10 N = intercept + slope log10(S{}). S: {}.", less, entry.axis_label)
        labels = {name: self._label(name) for name in parameters}
        return parameter_listing(parameters, labels, note, intercept=intercept, digits=5)

    def _design_values(self) -> Listing:
        entry = self.record.entry
        if not isinstance(entry, Curve):
            values = [(self._label(name), value) for name, value in key_values(entry).items()]
            return Listing("Design values", ("Quantity", "Value"), values, digits=6)
        lives = reference_lives(entry)
        rows: list[list[Cell]] = [
            [str(basis), *entry.line(basis.survival, basis.confidence).level(lives).tolist()]
            for basis in bases(entry)
        ]
        note = ""
        if tested := entry.tested:
            note = say(
                "Tested from {}, and {} cycles; the rest is extrapolated.",
                span(*tested.levels, entry.unit),
                span(*tested.cycles, None),
            )
        heads = [f"at {rounded(cycles)} cycles" for cycles in lives]
        return Listing(entry.axis_label, ("Line", *heads), rows, note)

    def _constants(self) -> Listing | None:
        entry = self.record.entry
        if not isinstance(entry, Curve):
            return None
        if entry.model.kind == "piecewise":
            rows = [
                (s.slope, log_constant(s.log_constant, -s.slope, entry.unit), s.down_to or None)
                for s in entry.model.segments
            ]
            unit = unit_name(entry.unit or "its unit")
            note: str = say(
                "log10 N = log10 C - m log10 S, with S in {}, at {}.", unit, entry.design
            )
            if entry.model.scatter is not None:
                note += f" The scatter of log10 N is {entry.model.scatter:g}."
            return Listing(
                "Segments",
                ("Slope m", "log10 C", labelled("Down to", entry.unit)),
                rows,
                note,
                digits=6,
            )
        fields = jsonable(entry.model).items()
        constants = [(self._label(key), value) for key, value in fields if type(value) is float]
        return Listing("Constants", ("Constant", "Value"), constants, digits=6)

    def _origin(self) -> Listing:
        record = self.record
        rows: list[list[Cell]] = [
            [
                source.file + (f" [{source.sheet}]" if source.sheet else ""),
                (source.sha256 or "")[:16],
            ]
            for source in record.files
        ]
        notes = [f"Made from: {', '.join(record.depends_on)}."] if record.depends_on else []
        if options := [f"{key} = {value}" for key, value in record.options.items() if value]:
            notes.append(f"Options: {', '.join(options)}.")
        for status in ("failure", "used", "runout", "left-out"):
            if found := [s.row for s in record.specimens if s.status == status and s.row]:
                notes.append(f"Rows, {status.replace('-', ' ')}: {_ranges(found)}.")
        return Listing("Sources", ("File", "SHA-256 begins"), rows, " ".join(notes))


def _headline(entry: AnyEntry) -> str:
    if isinstance(entry, Curve):
        cycles = reference_lives(entry)[1]
        level = entry.amount(float(entry.line().level(cycles)))
        return say(
            "At {} cycles the {} is {} ({}).",
            rounded(cycles),
            entry.level_name,
            level,
            entry.design,
        )
    if entry.kind == "notch":
        return f"Kf = {rounded(entry.a)} Kt {'-' if entry.b < 0 else '+'} {rounded(abs(entry.b))}."
    if entry.kind == "duty":
        return f"Design for {entry.design_cycles:,.0f} load cycles."
    return say(
        "The mean fatigue limit is a {} of {}.",
        level_name(entry.quantity, entry.measure),
        amount(entry.mean, entry.unit),
    )


def _ranges(rows: Sequence[int]) -> str:
    """2, 3, 4, 7 as "2-4, 7"."""
    present = set(rows)
    starts = sorted(row for row in present if row - 1 not in present)
    ends = sorted(row for row in present if row + 1 not in present)
    return ", ".join(f"{a}-{b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))
