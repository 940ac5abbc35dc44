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
from fitlab.summary import Notice, jsonable
from fitlab.summary.notices import inherited

EntryType = TypeVar("EntryType", bound=Entry)


class UnknownEntryError(LibraryError, KeyError):
    """No entry has that name. It is a KeyError too, as a mapping's callers expect."""

    __str__ = LibraryError.__str__


@dataclass(frozen=True, eq=False, repr=False)
class Library(Mapping[str, AnyEntry]):
    """Published entries and the standards, by name.

    Attributes
    ----------
    name, version, hash : str or None
        The library's identity. None when only the standards are loaded.
    published : dict
        The laboratory's own entries, each with its provenance and the warnings of its fit.

    Examples
    --------
    >>> import fitlab
    >>> library = fitlab.load_library("fitted")
    >>> library["sppv235-smooth"].measure
    'amplitude'
    >>> "en1993/71" in library
    True
    """

    name: str | None = None
    version: str | None = None
    hash: str | None = None
    published: Mapping[str, Published] = field(default_factory=dict)

    @classmethod
    def from_document(cls, document: Mapping[str, Any], place: str = "The library") -> "Library":
        checked = validated(document, place)
        stamp: dict[str, Any] = {
            f"library_{key}": getattr(checked, key) for key in ("name", "version", "hash")
        }
        entries = {}
        for name, item in checked.entries.items():
            entry = replace(item.entry, name=name, cautions=inherited(item.warnings, name), **stamp)
            entries[name] = replace(item, entry=entry)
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

    def simulated(self, name: str) -> list[Notice]:
        """The caution for an entry that rests on simulated data."""
        text = f'"{name}" comes from simulated data. Do not design a real part with it.'
        return [Notice("simulated", text)] if self.record(name).simulated else []

    def describe(self, name: str) -> dict[str, Any]:
        """Everything stored under `name`, as JSON data."""
        return {
            "name": name,
            "library_hash": self[name].library_hash,
            **self.record(name).to_json(),
            "warnings": [notice.to_dict() for notice in self.record(name).warnings],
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
    return {**line, "simulated": record.simulated, "cautions": [n.code for n in entry.cautions]}


def load_library(folder: PathLike | None = None) -> Library:
    """Load a library. The standards are always in it.

    Parameters
    ----------
    folder : path, optional
        A project, its fitted folder, a release's folder, or the library.json itself. By default
        the current folder is tried, and failing that only the standards are loaded.

    Returns
    -------
    Library

    Raises
    ------
    LibraryError
        If the library is missing, damaged, edited by hand, or of a newer format.

    Examples
    --------
    >>> import fitlab
    >>> round(fitlab.load_library()["en1993/71"].strength(cycles=2e6))
    71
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
