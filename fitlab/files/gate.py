"""The gate that every write passes.

It refuses to write over an input of the job, a library, a release, or another output of the job.
It replaces an empty file, and one that is as fitlab wrote it. Any other is kept under a new name.
"""

import filecmp
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from fitlab.errors import FitlabError, FitlabWarning, InputError
from fitlab.files import authorship
from fitlab.files.access import ON_READ, PathLike, is_partial, swapping

_LIBRARY = "library.json"
_LIBRARY_MARK = re.compile(rb'"format"\s*:\s*"fitlab-library"')
_INPUT = "that would overwrite a file that is being read. Choose another name."
_TWICE = "two outputs have this name, and one would overwrite the other. Give each its own."


class Gate:
    """What one job reads and writes. `kept` has a sentence for each file that was moved aside."""

    def __init__(self, outer: "Gate | None", is_ours: Callable[[Path], bool] | None) -> None:
        self._inputs: set[Path] = outer._inputs if outer else set()
        self._outputs: set[Path] = outer._outputs if outer else set()
        self._written: list[Path] = outer._written if outer else []
        self._is_ours: Callable[[Path], bool] = is_ours or (
            outer._is_ours if outer else authorship.is_ours
        )
        self.kept: list[str] = []

    def reads(self, path: PathLike) -> None:
        """Declare an input. Whatever passes through `reading` is declared without this."""
        self._inputs.add(source := Path(path))
        for output in self._outputs.difference(self._written):
            if _same_file(source, output):
                raise InputError(_INPUT, file=str(output))

    def will_write(self, paths: Iterable[PathLike]) -> None:
        """Declare outputs, so that one which must be refused is refused before the work."""
        targets = list(map(Path, paths))
        for number, target in enumerate(targets):
            if any(_same_place(target, other) for other in (*self._written, *targets[:number])):
                raise InputError(_TWICE, file=str(target))
            if any(_same_file(source, target) for source in self._inputs):
                raise InputError(_INPUT, file=str(target))
            if problem := _why_protected(target):
                raise InputError(f"{problem} Choose another name.", file=str(target))
        self._outputs.update(targets)

    def swap(self, partial: Path, target: Path) -> None:
        """Put a finished file in the place of `target`."""
        self.will_write([target])
        expendable = not os.path.lexists(target) or self._may_go(target, partial)
        authorship.record(partial, target)
        (Path.replace if expendable else keep_aside)(partial, target)
        self._written.append(target)

    def _may_go(self, target: Path, successor: Path) -> bool:
        with suppress(OSError):
            if self._is_ours(target):
                return True
            filecmp.clear_cache()
            return filecmp.cmp(target, successor, shallow=False)
        return False


_CURRENT: ContextVar[Gate | None] = ContextVar("gate", default=None)


@contextmanager
def guarded(
    *,
    inputs: Iterable[object] = (),
    outputs: Iterable[PathLike] = (),
    is_ours: Callable[[Path], bool] | None = None,
) -> Iterator[Gate]:
    """Open a gate for one job. A gate within another shares its inputs and outputs.

    Those `inputs` that are not paths are passed over. `is_ours` narrows which existing files may
    be replaced, for a caller that has a list of its own.
    """
    outer = _CURRENT.get()
    gate = Gate(outer, is_ours)
    for item in inputs:
        if isinstance(item, str | os.PathLike):
            gate.reads(item)
    gate.will_write(outputs)
    current, listener = _CURRENT.set(gate), ON_READ.set(gate.reads)
    try:
        yield gate
    except FitlabError as error:
        if gate.kept and not outer:
            error.args = (" ".join([str(error), *gate.kept]),)
        raise
    finally:
        _CURRENT.reset(current)
        ON_READ.reset(listener)
        if outer:
            outer.kept += gate.kept


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, whose file passes the gate to `path` if the block succeeds."""
    with guarded(outputs=[path]) as gate, swapping(path, gate.swap) as partial:
        yield partial
    if _CURRENT.get() is None:
        for message in gate.kept:
            warnings.warn(message, FitlabWarning, stacklevel=3)


def keep_aside(successor: Path, target: Path) -> None:
    """Put `successor` in the place of `target`, which gets a free name beside it unless empty."""
    if not os.path.lexists(target) or (target.is_file() and not target.stat().st_size):
        successor.replace(target)
        return
    endings = (f".kept{f'-{n}' * (n > 1)}{target.suffix}" for n in count(1))
    names = (target.with_name(target.stem + ending) for ending in endings)
    aside = next(name for name in names if not os.path.lexists(name))
    target.rename(aside)
    try:
        successor.replace(target)
    except BaseException:
        aside.rename(target)
        raise
    if gate := _CURRENT.get():
        gate.kept.append(
            f"{target} was there already, and fitlab did not write it or it has been changed "
            f"since. It is kept as {aside.name}."
        )


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 with the same line ends on every system."""
    write_bytes(path, text.encode("utf-8", "replace"))


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return False


def _same_place(first: Path, second: Path) -> bool:
    """Also for files that are yet to be written."""
    with suppress(OSError, ValueError):
        if len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1:
            return True
    return _same_file(first, second)


def _why_protected(target: Path) -> str | None:
    with suppress(OSError, ValueError):
        for place in (target.parent.resolve() / target.name, target.resolve()):
            for folder in place.parents:
                if _is_release(folder):
                    return f"that is inside release {folder.name}, and a release never changes."
            named = [part.casefold() for part in place.parts[-2:]] == ["fitted", _LIBRARY]
            if named or _is_library(place):
                return "that would overwrite a library, which only `fitlab build` writes."
        if target.exists() and not target.is_file():
            return f"that is {'a folder' if target.is_dir() else 'not a plain file'}."
    return None


def _is_release(folder: Path) -> bool:
    """Also one that was copied elsewhere. The hidden folder in which one is put together is not."""
    marked = folder.parent.name.casefold() == "releases" or (folder / "release.json").is_file()
    return marked and not is_partial(folder.name) and (folder / _LIBRARY).is_file()


def _is_library(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(1) == b"{" and bool(_LIBRARY_MARK.search(file.read()))
    return False
