"""The command line: parse, call, print."""

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from fitlab.cli.console import complain, prepare_streams
from fitlab.errors import FitlabError, command_line

_INTERRUPTED = 130


@contextmanager
def _importing() -> Iterator[None]:
    """Libraries are never garbage, and searching them, then and at exit, slows a quick fit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    prepare_streams()
    try:
        from fitlab.cli.commands import application

        with _importing() if arguments is None else nullcontext():
            app = application(words)
        # Left to read them itself on Windows, Typer would expand every word as a wildcard.
        app(args=words, prog_name="fitlab")
    except SystemExit as stop:
        return int(stop.code or 0)
    except FitlabError as error:
        complain(f"Error: {error}")
        if flags := getattr(error, "flags", ()):
            complain(f"\nThe whole command:\n{command_line(['fitlab', *words, *flags])}")
        return 2
    except MemoryError:
        complain("Error: there is not enough memory for this input.")
        return 2
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
