"""A loaded library: the user's published entries, and the standards."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from fitlab.curves.base import Entry
from fitlab.curves.curve import Curve
from fitlab.errors import LibraryError, suggestion
from fitlab.files import PathLike
from fitlab.library.document import find_library, is_intact, library_file, read_document
from fitlab.library.release import check_library
from fitlab.library.schema import AnyEntry, Published, validated
from fitlab.library.standards import standards
from fitlab.summary import jsonable

EntryType = TypeVar("EntryType", bound=Entry)


class UnknownEntryError(LibraryError, KeyError):
    """No entry has that name. It is a KeyError too, as a mapping's callers expect."""

    __str__ = LibraryError.__str__


@dataclass(frozen=True, eq=False, repr=False)
class Library(Mapping[str, AnyEntry]):
    """Entries by name: `library["sppv235-smooth"]`, `library["en1993/71"]`.

    `published` holds the user's own entries with their provenance. `name`, `version` and
    `hash` are None when only the standards are loaded.
    """

    name: str | None = None
    version: str | None = None
    hash: str | None = None
    published: Mapping[str, Published] = field(default_factory=dict)

    @classmethod
    def from_document(cls, document: Mapping[str, Any], place: str = "The library") -> "Library":
        checked = validated(document, place)
        entries = {
            name: replace(item, entry=replace(item.entry, name=name, library_hash=checked.hash))
            for name, item in checked.entries.items()
        }
        return cls(checked.name, checked.version, checked.hash, entries)

    def __getitem__(self, name: str) -> AnyEntry:
        return self.record(name).entry

    def __iter__(self) -> Iterator[str]:
        return iter({**self.published, **standards()})

    def __len__(self) -> int:
        return len({**self.published, **standards()})

    def __contains__(self, name: object) -> bool:
        return name in self.published or name in standards()

    def __repr__(self) -> str:
        own = f"{self.name} {self.version}: {', '.join(self.published)}; " if self.name else ""
        return f"<Library {own}{len(standards())} standard curves>"

    def record(self, name: str) -> Published:
        """An entry with its provenance."""
        if name not in self:
            hint = (
                ""
                if self.name
                else " Only the standards are loaded; name a library with --library."
            )
            raise UnknownEntryError(
                f'The library has no entry "{name}". {suggestion(name, self)}{hint}'
            )
        return self.published.get(name) or standards()[name]

    def entry(self, name: str, kind: type[EntryType]) -> EntryType:
        """An entry that must be of this kind."""
        entry = self[name]
        if not isinstance(entry, kind):
            wanted = getattr(kind, "kind", "entry")
            raise LibraryError(f'"{name}" is a {entry.kind} entry, but a {wanted} is needed here.')
        return entry

    def curve(self, name: str) -> Curve:
        return self.entry(name, Curve)

    def describe(self, name: str) -> dict[str, Any]:
        """Everything stored under `name`, as JSON data."""
        return {
            "name": name,
            "library_hash": self[name].library_hash,
            **self.record(name).to_json(),
        }

    def listing(self, *, standards: bool = True) -> list[dict[str, Any]]:
        """One line of JSON data for each entry."""
        return [_line(name, self.record(name)) for name in (self if standards else self.published)]


def _line(name: str, record: Published) -> dict[str, Any]:
    entry = record.entry
    line = {"name": name, "kind": entry.kind, "origin": entry.origin, "title": record.title}
    if isinstance(entry, Curve):
        line["model"] = entry.model.kind
        for key in ("quantity", "measure", "unit", "design", "edition"):
            line[key] = jsonable(getattr(entry, key))
    return {**line, "simulated": record.simulated}


def load_library(folder: PathLike | None = None) -> Library:
    """Load the library in `folder`, or in the project at `folder`. The standards are always in it.

    With no folder, the current one is tried, and failing that only the standards are loaded.
    """
    path = find_library(".") if folder is None else library_file(folder)
    if path is None:
        return Library()
    document = read_document(path)
    library = Library.from_document(document, str(path))
    if not is_intact(document):
        raise LibraryError(
            f"{path}: its content does not match its hash, so it was edited or damaged after "
            "it was built. Restore it, or run `fitlab build`."
        )
    check_library(path.parent, document)
    return library
