"""Reading through a format's own library: its import, its errors, and its warnings."""

import logging
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from fitlab.errors import FitlabError, InputError, missing_extra
from fitlab.ingest.cells.archives import HEAD_BYTES, LogFile
from fitlab.summary import Notice

_MOST_WARNINGS = 5
_TRIAL_SECONDS, _TRIAL_BYTES_PER_SECOND = 30, 2e6
_SURVIVED: set[tuple[Path, str | None, int, int]] = set()


def optional(module: str, title: str, file: LogFile) -> Any:
    """A library of the extra `formats`."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(missing_extra(f"Reading {title}", "formats"), file=file.name) from None
    except (OSError, NotImplementedError) as error:  # it has no native code for this machine
        problem = f"it is {title}, whose reader does not run here ({error}). Export it as CSV."
        raise InputError(problem, file=file.name) from None


@contextmanager
def guarded(title: str, file: LogFile, library: str, notices: list[Notice]) -> Iterator[None]:
    """Make the library's errors a refusal, and add what it logs as warnings to `notices`."""
    thread = threading.get_ident()

    def heard(record: logging.LogRecord) -> bool:
        if record.thread != thread or record.levelno < logging.WARNING:
            return True
        said = record.getMessage().strip().partition("\n")[0][:200].rstrip(".")
        notice = Notice("reader-warning", f"The reader of {title} files ({library}) warns: {said}.")
        if notice not in notices and len(notices) < _MOST_WARNINGS:
            notices.append(notice)
        return False

    names = [n for n in list(logging.root.manager.loggerDict) if n.startswith(library.lower())]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(min(logger.getEffectiveLevel(), logging.WARNING))
        logger.filters.insert(0, heard)
    try:
        yield
    except FitlabError:
        raise
    except Exception as error:  # the libraries raise every kind, and bare Exception too
        cause = str(getattr(error, "message", "") or error)[:120].strip() or type(error).__name__
        problem = f"the {title} file is damaged: {cause.rstrip('.')}."
        raise InputError(problem, file=file.name) from None
    finally:
        for logger, level in levels.items():
            logger.removeFilter(heard)
            logger.setLevel(level)


def try_apart(program: str, title: str, file: LogFile) -> None:
    """Run `program` on the file, sys.argv[1], in a process of its own, once for each file.

    Native code may crash or hang on a damaged file. Its ordinary errors are left to the reader.
    """
    state = file.path.stat()
    if (key := (file.path.absolute(), file.member, state.st_size, state.st_mtime_ns)) in _SURVIVED:
        return
    seconds = _TRIAL_SECONDS + state.st_size / _TRIAL_BYTES_PER_SECOND
    with on_disk(file, file.path.suffix) as path:
        command = [sys.executable, "-P", "-c", f"import sys\n{program}", path]
        try:
            crashed = subprocess.run(command, capture_output=True, timeout=seconds).returncode
        except subprocess.TimeoutExpired:
            crashed = -1
    if crashed not in (0, 1):
        problem = f"the {title} file is damaged or cut off: its library fails on it. Copy it again."
        raise InputError(problem, file=file.name)
    _SURVIVED.add(key)


@contextmanager
def on_disk(file: LogFile, suffix: str, *, copied: bool = False) -> Iterator[str]:
    """A path for a library that takes no open file. A packed file is unpacked to a copy."""
    if file.packing is None and not copied:
        yield str(file.path)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"log{suffix}")
        with file.stream() as stream, path.open("wb") as copy:
            while data := stream.read(HEAD_BYTES):
                copy.write(data)
        yield str(path)
