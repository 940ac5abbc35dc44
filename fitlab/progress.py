"""A line of progress on standard error, for a terminal and a long pass only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET_SECONDS = 0.5
_WIDTH = 30

ON_PROGRESS: ContextVar[Callable[[str, float], None] | None] = ContextVar("watcher", default=None)
"""Told the label and the share done in place of the terminal, where a page shows them."""


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The line is wiped at the end."""
    stream = sys.stderr
    terminal = stream is not None and stream.isatty()
    due = time.monotonic() + _QUIET_SECONDS
    shown = ""

    def show(share: float) -> None:
        nonlocal shown
        share = min(share, 1.0)
        line = f"{label} [{'#' * round(share * _WIDTH):<{_WIDTH}}] {share:4.0%}"
        if watcher := ON_PROGRESS.get():
            watcher(label, share)
        elif terminal and line != shown and time.monotonic() >= due:
            shown = line
            print(f"\r{line}", end="", file=stream, flush=True)

    try:
        yield show
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=stream, flush=True)
