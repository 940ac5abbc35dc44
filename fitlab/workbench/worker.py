"""A process for the jobs, so that a slow one can be stopped and a failed one takes nothing down."""

import multiprocessing
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from fitlab.errors import FitlabError, FitlabWarning
from fitlab.parallel import interrupts_held, leave_interrupts_to_parent
from fitlab.progress import ON_PROGRESS

R = TypeVar("R")

# A job that has been overtaken may end by itself, if that is about as quick as a new process.
_PATIENCE_SECONDS = 3.0
_NEEDED_AT_ONCE = ("workbench.work", "fitting.sn.fit", "reporting.figure.svg")
_STOPPED = "Stopped before it was done."


class Worker:
    """Runs one job at a time; the newest overtakes the others. `progress` is (label, share)."""

    def __init__(self) -> None:
        self.progress: tuple[str, float] | None = None
        self._lock = threading.Lock()
        self._newest: object = None
        self._process: Any = None
        self._pipe: Any = None

    def start(self) -> None:
        """Have the process import what it needs while the user chooses a file."""
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self._process = context.Process(target=_serve, args=[other_end], daemon=True)
        with interrupts_held():
            self._process.start()
        other_end.close()

    def run(self, function: Callable[..., R], *arguments: Any) -> R:
        """What `function` returns there. Any failure is raised here as a `FitlabError`."""
        ticket = self._newest = object()
        with self._lock:
            if ticket is not self._newest:
                raise FitlabError(_STOPPED)
            try:
                self._pipe.send((function, arguments))
                answer: R = self._awaited(ticket)
            except (EOFError, OSError):
                self._renew()
                raise FitlabError("The job ended abruptly, perhaps for lack of memory.") from None
            finally:
                self.progress = None
        return answer

    @property
    def running(self) -> bool:
        return self._lock.locked()

    def stop(self) -> None:
        """End the job that is running."""
        self._newest = None

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.join()

    def _awaited(self, ticket: object) -> Any:
        began = float("inf")
        while True:
            if self._pipe.poll(0.05):
                match self._pipe.recv():
                    case "began", _:
                        began = time.monotonic()
                    case "progress", done:
                        self.progress = done
                    case "failed", reason:
                        raise FitlabError(reason)
                    case _, answer:
                        return answer
            overdue = time.monotonic() > began + _PATIENCE_SECONDS
            if self._newest is None or (ticket is not self._newest and overdue):
                self._renew()
                raise FitlabError(_STOPPED)

    def _renew(self) -> None:
        if self._process:
            self.close()
            self.start()


def reason_for(error: Exception) -> str:
    """What the page says of a failure. One that no input should cause is also printed whole."""
    if isinstance(error, FitlabError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this input."
    traceback.print_exception(error)
    return f"This is a fault in fitlab ({error!r}). The window in which it started has the details."


def _serve(pipe: Any) -> None:
    leave_interrupts_to_parent()
    # Results carry these as notices.
    warnings.simplefilter("ignore", FitlabWarning)
    ON_PROGRESS.set(lambda label, share: pipe.send(("progress", (label, share))))
    for name in _NEEDED_AT_ONCE:
        import_module(f"fitlab.{name}")
    while True:
        try:
            function, arguments = pipe.recv()
        except (EOFError, OSError):
            return
        pipe.send(("began", None))
        try:
            pipe.send(("done", function(*arguments)))
        except Exception as error:
            pipe.send(("failed", reason_for(error)))
