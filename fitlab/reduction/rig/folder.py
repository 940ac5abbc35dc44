"""Many rig logs: which belong to one specimen, what each is called, and which cannot be used."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fitlab.errors import FitlabError, InputError
from fitlab.ingest.reading import Reading
from fitlab.reduction.rig.channels import RigLog, open_rig_log
from fitlab.reduction.rig.cycles import RigCycles, read_cycles
from fitlab.reduction.rig.lives import specimen_life
from fitlab.reduction.rig.result import (
    FailureCriterion,
    RigFolder,
    RigSetup,
    SkippedLog,
    SpecimenLife,
)

Item = TypeVar("Item")

# The words in the name of a file or folder that say what kind of log it holds, and not whose.
_KIND = re.compile(
    r"(?i)(?<![^\W\d_])(?:steps|loops?|trends|tracking|hyst(?:ere\w\w\w?)?|history|cyclic|cycles"
    r"|(?:peaks?|max|min|valleys?|stress(?:es)?|spitzen(?:werte)?)+|pv|specimen(?![ _-]?\d)|data"
    r"|raw|logs?|(?:part|teil)[ _-]?\d+)(?![^\W\d_])"
)
_KIND_AT_END = re.compile(r"(?i)([._ -](steps|loops|peaks?|trends|tracking|hysteresis))+$")


class _File(NamedTuple):
    """A log, with its folders and the stem of its name. A table in memory has neither."""

    rig_log: RigLog
    folders: tuple[str, ...]
    stem: str

    @property
    def place(self) -> tuple[str, ...]:
        """What is left of its path without the words for kinds of log."""
        parts = filter(None, map(_bare, (*self.folders, self.stem)))
        return tuple(dict.fromkeys(map(_plain, parts)))

    def names(self, alone: bool) -> list[str]:
        """What its specimen may be called, from the briefest on."""
        stem = _KIND_AT_END.sub("", self.stem) if alone and _bare(self.stem) else _bare(self.stem)
        path = [folder for folder in self.folders if _bare(folder)] or list(self.folders[-1:])
        path = list(dict.fromkeys([*path, stem] if stem else path or [self.stem]))
        names = ["/".join(path[-depth:]) for depth in (1, 2, 3)]
        return [self.rig_log.specimen, *names] if self.rig_log.specimen else names


def read_folder(
    sources: Sequence[Any],
    reading: Reading,
    rig: RigSetup,
    criterion: FailureCriterion,
    *,
    every_cycle: bool,
) -> RigFolder:
    """One specimen at a time. A log that cannot be used is set aside, unless none can."""
    errors: list[FitlabError] = []
    specimens: list[SpecimenLife] = []
    skipped: list[SkippedLog] = []

    def tried(name: str, step: Callable[..., Item], *given: Any, **named: Any) -> list[Item]:
        try:
            return [step(*given, **named)]
        except FitlabError as error:
            errors.append(error)
            reason = re.sub(rf"^{re.escape(Path(name).name)}[:,] ", "", str(error))
            skipped.append(SkippedLog(name, reason))
            return []

    files: list[_File] = []
    for source in _once(sources):
        if isinstance(source, Path) and not source.is_symlink() and not source.exists():
            open_rig_log(source, reading)  # a mistyped name is refused
        files += tried(_shown(source, sources), _opened, source, reading)
    names: list[list[str]] = []
    for related in _related(files):
        read = [
            (file, table)
            for file in related
            for table in tried(_label(file, files), read_cycles, file.rig_log, rig)
        ]
        for logs in _specimens(read):
            first, tables = logs[0][0], [table for _, table in logs]
            stated = next((file for file, _ in logs if file.rig_log.specimen), first)
            label = _label(first, files)
            found = tried(label, specimen_life, "", tables, criterion, every_cycle=every_cycle)
            specimens += found
            names += [stated.names(len(logs) == 1)] * len(found)
    if not specimens:
        if len(errors) == 1:
            raise errors[0]
        raise InputError(f"None of the {len(errors):,} files can be reduced. {errors[0]}")
    distinct, twins = _distinct(names)
    named = [
        replace(specimen, name=name) for specimen, name in zip(specimens, distinct, strict=True)
    ]
    return RigFolder(named, skipped, twins)


def _once(sources: Sequence[Any]) -> list[Any]:
    """A file that is named twice, as alone and in its folder, is one specimen."""
    keys = (s.resolve() if isinstance(s, Path) else place for place, s in enumerate(sources))
    first: dict[Hashable, Any] = {}
    for key, source in zip(keys, sources, strict=True):
        first.setdefault(key, source)
    return list(first.values())


def _opened(source: Any, reading: Reading) -> _File:
    rig_log = open_rig_log(source, reading)
    folders = source.absolute().parent.parts[1:] if isinstance(source, Path) else ()
    return _File(rig_log, folders, Path(rig_log.log.file).stem)


def _shown(source: Any, sources: Sequence[Any]) -> str:
    """A file's name, with its folder if the logs lie in several."""
    if not isinstance(source, Path):
        return str(getattr(source, "file", "table"))
    several = len({item.parent for item in sources if isinstance(item, Path)}) > 1
    return f"{source.absolute().parent.name}/{source.name}" if several else source.name


def _label(file: _File, files: Sequence[_File]) -> str:
    several = any(other.folders != file.folders for other in files)
    return "/".join([*file.folders[-1:] * several, file.rig_log.log.file])


def _bare(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "\0", name)
    return re.sub(r"([._ -])[._ -]+", r"\1", _KIND.sub("", spaced).replace("\0", "")).strip("._ -")


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _related(files: Sequence[_File]) -> list[list[_File]]:
    """The logs that share a place or a stated name, directly or through another."""
    groups: list[tuple[set[Hashable], list[int]]] = []
    for number, file in enumerate(files):
        keys: set[Hashable] = {file.place, _plain(file.rig_log.specimen or "") or file.place}
        linked = [group for group in groups if group[0] & keys]
        groups = [group for group in groups if not group[0] & keys]
        members = sorted([number, *(member for _, others in linked for member in others)])
        groups.append((keys.union(*(others for others, _ in linked)), members))
    return [[files[n] for n in members] for members in sorted(group[1] for group in groups)]


def _specimens(
    logs: list[tuple[_File, RigCycles]],
) -> Iterator[list[tuple[_File, RigCycles]]]:
    """Related logs are one specimen, unless two of a kind hold the same cycles."""
    if _follow_on([table for _, table in logs]):
        yield from [logs] * bool(logs)
    elif len(places := dict.fromkeys(file.place for file, _ in logs)) > 1:
        for place in places:
            yield from _specimens([log for log in logs if log[0].place == place])
    else:
        yield from ([log] for log in logs)


def _follow_on(tables: Sequence[RigCycles]) -> bool:
    for kind in (True, False):
        parts = sorted((t for t in tables if bool(t.source.peaks) == kind), key=lambda t: t.last)
        for earlier, later in pairwise(parts):
            if earlier.fracture or later.frame["cycle"].iloc[0] < max(earlier.last, 2):
                return False
    return True


def _distinct(choices: Sequence[Sequence[str]]) -> tuple[list[str], list[list[str]]]:
    """For each specimen the first of its names that no other has, or else a number too."""
    depths = [0] * len(choices)
    for _ in range(3):
        taken = Counter(names[depth] for names, depth in zip(choices, depths, strict=True))
        depths = [
            min(depth + (taken[names[depth]] > 1), len(names) - 1)
            for names, depth in zip(choices, depths, strict=True)
        ]
    chosen = [names[depth] for names, depth in zip(choices, depths, strict=True)]
    twins: dict[str, list[str]] = {}
    for place, name in enumerate(list(chosen)):
        if name in twins or chosen.count(name) > 1:
            group = twins.setdefault(name, [])
            chosen[place] = f"{choices[place][0]} #{len(group) + 1}"
            group.append(chosen[place])
    return chosen, list(twins.values())
