"""What changed between two libraries, in an engineer's terms."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from fitlab.curves.curve import Curve
from fitlab.library.headline import key_values
from fitlab.library.library import Library, load_library
from fitlab.library.schema import Published
from fitlab.library.tolerance import first_difference
from fitlab.options import checked_options
from fitlab.summary import Listing, Notice, Result, Summary, rounded, say, span
from fitlab.summary.record import Record

_NOTICEABLE = 5e-4


@dataclass(frozen=True)
class Change:
    """One difference. `old`, `new` and `percent` are set where it is a number that moved."""

    name: str
    kind: Literal["added", "removed", "changed"]
    description: str
    old: float | None = None
    new: float | None = None
    percent: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Difference(Result):
    old: Library
    new: Library
    changes: tuple[Change, ...]
    warnings: tuple[Notice, ...] = ()

    @property
    def exit_status(self) -> int:
        return int(bool(self.changes))

    def names(self, kind: str) -> list[str]:
        return list(dict.fromkeys(change.name for change in self.changes if change.kind == kind))

    def summary(self) -> Summary:
        counts = [f"{len(self.names(kind))} {kind}" for kind in ("added", "removed", "changed")]
        answer = f"Entries: {', '.join(counts)}." if self.changes else "The entries are the same."
        title = " to ".join(f"{side.name} {side.version}" for side in (self.old, self.new))
        return Summary(f"From {title}", answer, [change_listing(self.changes)])

    def _json(self) -> Mapping[str, Any]:
        sides = {
            key: {"name": side.name, "version": side.version, "hash": side.hash}
            for key, side in (("old", self.old), ("new", self.new))
        }
        names = {kind: self.names(kind) for kind in ("added", "removed", "changed")}
        return {**sides, **names, "changes": self.changes}


def change_listing(changes: Sequence[Change]) -> Listing:
    return Listing("Changes", ("Entry", "Change"), [(c.name, c.description) for c in changes])


@checked_options
def diff_libraries(old: Path, new: Path) -> Difference:
    """Say what changed between two libraries. The exit status is 1 if anything did."""
    before, after = load_library(old), load_library(new)
    return Difference(before, after, changes_between(before.published, after.published))


def changes_between(
    old: Mapping[str, Published], new: Mapping[str, Published]
) -> tuple[Change, ...]:
    changes = []
    for name in sorted({*old, *new}):
        if name not in old:
            changes.append(Change(name, "added", f"{new[name].entry.kind} added"))
        elif name not in new:
            changes.append(Change(name, "removed", f"{old[name].entry.kind} removed"))
        elif place := first_difference(old[name].to_json(), new[name].to_json()):
            texts = _described(old[name], new[name])
            found = [
                *(Change(name, "changed", text) for text in texts),
                *_moved(name, old[name], new[name]),
            ]
            changes += found or [Change(name, "changed", f"{place} differs; design values do not")]
    return tuple(changes)


def _moved(name: str, old: Published, new: Published) -> Iterator[Change]:
    if _meaning(old).get("level") != _meaning(new).get("level"):
        return
    before, after = key_values(old.entry), key_values(new.entry)
    for label, a in before.items():
        b = after.get(label)
        if label not in after or a == b:
            continue
        values = span(a, b, getattr(new.entry, "unit", None))
        if not a or b is None:
            yield Change(name, "changed", say("{} from {}", label, values), a, b)
        elif abs(share := (b - a) / abs(a)) > _NOTICEABLE:
            text = say(
                "{} {} {:.1%} ({})", label, "up" if share > 0 else "down", abs(share), values
            )
            yield Change(name, "changed", text, a, b, 100 * share)


def _meaning(record: Published) -> dict[str, str]:
    entry = record.entry
    meaning = {"kind": entry.kind, "origin": "simulated" if record.simulated else entry.origin}
    if isinstance(entry, Curve):
        meaning |= {"level": entry.axis_label, "model": entry.model.kind}
        meaning |= {"design line": str(entry.design), "stress ratio": rounded(entry.stress_ratio)}
    return meaning


def _described(old: Published, new: Published) -> Iterator[str]:
    before, after = _meaning(old), _meaning(new)
    for key in sorted(before.keys() & after.keys()):
        if before[key] != after[key]:
            yield say("{} was {}, now {}", key, before[key], after[key])
    yield from _specimens(old.specimens, new.specimens)
    for key in sorted({*old.options, *new.options}):
        a, b = old.options.get(key, "not set"), new.options.get(key, "not set")
        if a != b:
            yield f"option {key} was {a}, now {b}"
    files = [{source.file: source.sha256 for source in side.sources} for side in (old, new)]
    for file in sorted({*files[0], *files[1]}):
        if files[0].get(file) != files[1].get(file):
            verb = "added" if file not in files[0] else "changed" if file in files[1] else "removed"
            yield f"source {file} {verb}"
    codes = [{notice.code for notice in side.warnings} for side in (old, new)]
    yield from (f"new warning: {code}" for code in sorted(codes[1] - codes[0]))
    yield from (f"warning gone: {code}" for code in sorted(codes[0] - codes[1]))


def _specimens(old: Sequence[Record], new: Sequence[Record]) -> Iterator[str]:
    """Specimens are matched by their results, since an inserted row renumbers the rest."""
    added, removed = _unmatched(new, old), _unmatched(old, new)
    for record in list(added):
        # The same test with another status is one change, and not two.
        if twin := next((x for x in removed if _result(x)[1:] == _result(record)[1:]), None):
            added.remove(record)
            removed.remove(twin)
            before, after = (item.status.replace("-", " ") for item in (twin, record))
            why = f" ({record.note})" * bool(record.note)
            yield f"specimen {record.name} was {before}, now {after}{why}"
    for verb, records in (("added", added), ("removed", removed)):
        if names := [record.name for record in records]:
            listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
            yield f"{len(names)} specimen{'s' * (len(names) > 1)} {verb}: {listed}"


def _unmatched(these: Sequence[Record], others: Sequence[Record]) -> list[Record]:
    known, found = Counter(map(_result, others)), []
    for record in these:
        known[_result(record)] -= 1
        if known[_result(record)] < 0:
            found.append(record)
    return found


def _result(record: Record) -> tuple[str, ...]:
    return record.status, *(rounded(value, 8) for _, value in sorted(record.values.items()))
