"""One way to spread work: in this process, over local processes, or over a Dask cluster.

    with open_executor(jobs=4) as executor:
        for result in executor.map(function, items): ...

The function and the items must pickle, so the function is defined at the top of a module.
"""

import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any, TypeAlias, TypeVar

from fitlab.errors import FitlabError, InputError, missing_extra
from fitlab.options import Option

Jobs: TypeAlias = Annotated[int, Option("Spread the work over this many local processes.", "N")]
Scheduler: TypeAlias = Annotated[
    str | None, Option("Spread the work over the Dask cluster at this address.", "ADDRESS")
]

MOST_JOBS = 61  # the most that Windows can wait for
CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 60.0

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Executor:
    """Runs each item in this process."""

    def map(
        self, function: Callable[[_Item], _Answer], items: Iterable[_Item]
    ) -> Iterator[_Answer]:
        """The results in the order of the items. An item's error is raised in its turn."""
        return map(function, items)


def open_executor(jobs: int = 1, scheduler: str | None = None) -> AbstractContextManager[Executor]:
    """The executor that `--jobs` and `--scheduler` ask for. Leaving it stops unfinished work."""
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"--jobs must be a whole number of 1 or more, not {jobs}.")
    if scheduler is not None and jobs > 1:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    if scheduler is not None:
        return _cluster(scheduler)
    return _processes(min(jobs, MOST_JOBS)) if jobs > 1 else nullcontext(Executor())


@dataclass(frozen=True)
class _Remote(Executor):
    """Keeps `ahead` items under way, so that results waiting for their turn stay few."""

    submit: Callable[..., Any]
    result: Callable[[Any], Any]
    ahead: int

    def map(
        self, function: Callable[[_Item], _Answer], items: Iterable[_Item]
    ) -> Iterator[_Answer]:
        futures = (self.submit(function, item) for item in items)
        pending = deque(islice(futures, self.ahead))
        while pending:
            answer = self.result(pending.popleft())
            pending.extend(islice(futures, 1))
            yield answer


def leave_interrupts_to_parent() -> None:
    """Workers ignore Ctrl-C, which the parent reports once, and end when the parent does."""
    import multiprocessing
    import os

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def interrupts_held() -> Iterator[None]:
    """A worker that starts in here inherits the hold, so Ctrl-C cannot break into its imports."""
    if sys.platform == "win32":
        yield
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    # Forking a process that has threads can deadlock, and Windows cannot fork at all.
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), leave_interrupts_to_parent)

    def submit(function: Callable[[Any], Any], item: Any) -> Any:
        with interrupts_held():
            return pool.submit(function, item)

    try:
        yield _Remote(submit, lambda future: future.result(), 4 * jobs)
    except BaseException as error:
        for process in list(pool._processes.values()):  # no public way before Python 3.14
            process.terminate()
        if isinstance(error, BrokenProcessPool):
            raise FitlabError(
                "A worker process stopped unexpectedly, most often for lack of memory: try fewer "
                '--jobs. A Python script must start its work under `if __name__ == "__main__":`.'
            ) from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError(missing_extra("--scheduler", "cluster")) from None
    from concurrent.futures import CancelledError
    from functools import partial

    dask: Any = distributed
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f'--scheduler: no Dask scheduler answers at "{address}" ({error}). Start one with '
            "`dask scheduler`, and give the address that it prints, such as tcp://host:8786."
        ) from None

    def submit(function: Callable[[Any], Any], item: Any) -> Any:
        # Bound first, since Dask would look inside a list or a tuple for tasks of its own.
        return client.submit(partial(function, item), pure=False)

    with _silenced("distributed"), client:
        try:
            ahead = 4 * max(sum(client.nthreads().values()), 4)
            yield _Remote(submit, partial(_wait, client), ahead)
        except dask.KilledWorker:
            raise FitlabError(
                "One item stopped every worker that tried it, most often for lack of memory. "
                "See the workers' logs."
            ) from None
        except (CancelledError, dask.comm.CommClosedError):
            raise FitlabError(f'The Dask scheduler at "{address}" went away in mid-run.') from None


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    """Dask logs tracebacks for faults that are reported here in a sentence."""
    import logging

    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _wait(client: Any, future: Any) -> Any:
    """Dask hands a lost worker's items to another, but would wait for ever if none is left.

    Fetching a finished result can wait like that too, so it is watched from outside.
    """
    from concurrent.futures import Future, wait

    fetched: Future[Any] = Future()

    def fetch() -> None:
        try:
            fetched.set_result(future.result())
        except BaseException as error:
            fetched.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    idle, step = 0.0, min(1.0, NO_WORKER_SECONDS)
    while not wait([fetched], timeout=step).done:
        idle = 0.0 if client.nthreads() else idle + step
        if idle >= NO_WORKER_SECONDS:
            raise FitlabError(
                f"The Dask cluster has had no worker for {idle:g} s. "
                "Start one with `dask worker ADDRESS`."
            )
    return fetched.result()
