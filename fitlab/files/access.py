"""Reading and writing one file, with the system's refusals turned into messages."""

import errno
import hashlib
import os
import re
import secrets
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeAlias

from fitlab.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

ON_READ: ContextVar[Callable[[PathLike], None] | None] = ContextVar("on_read", default=None)
"""Told of every file that is read. This is how a gate learns a job's inputs."""


def sha256(path: PathLike) -> str:
    """The SHA-256 of an input, read in bounded memory."""
    with reading(path):
        return digest_of(Path(path))


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def declared_input(path: PathLike) -> Path:
    """Tell the open gate that the job reads `path`, even if a worker is to open it."""
    if listener := ON_READ.get():
        listener(path)
    return Path(path)


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Declare `path` an input, and turn the system's refusal to read it into a message."""
    declared_input(path)
    try:
        yield
    except OSError as error:
        raise InputError(_why_unreadable(Path(path), error), file=str(path)) from None


def _why_unreadable(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        if os.path.islink(path):  # noqa: PTH114 - it never raises
            return f"it links to {path.readlink()}, which cannot be reached."
        return "there is no such file."
    if os.path.isdir(path) and os.access(path, os.R_OK):  # noqa: PTH112
        return "cannot be read: it is a folder."
    advice = " Close it if another program has it open." * isinstance(error, PermissionError)
    return f"cannot be read: {error.strerror or error}.{advice}"


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. Notepad's byte-order marks are allowed."""
    with reading(path):
        data = path.read_bytes()
    try:
        utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(data.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text. Save it again as UTF-8.", file=str(path)) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'is not valid TOML: {error}. Text goes in straight quotes (file = "tests.csv"), '
            "numbers take a decimal point, and paths use forward slashes.",
            file=str(path),
        ) from None


def is_partial(name: str) -> bool:
    """Whether this is the name of a file that `swapping` had not finished."""
    return bool(re.fullmatch(r"\.[0-9a-f]{12}\.partial", name))


@contextmanager
def swapping(path: PathLike, swap: Callable[[Path, Path], object] | None = None) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which takes its place only if the block succeeds.

    On its own this is for fitlab's bookkeeping. A name that a user chose goes through `replacing`.
    """
    target = Path(path)
    partial = target.parent / f".{secrets.token_hex(6)}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        (swap or Path.replace)(partial, target)
    except OSError as error:
        problem = f"cannot be written: {_why_unwritable(target, error)}"
        raise InputError(problem, file=str(target)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _why_unwritable(target: Path, error: OSError) -> str:
    # Windows denies access to a file that Excel or a PDF viewer holds.
    if isinstance(error, PermissionError) and os.path.lexists(target):
        return (
            "it is open in another program, or it is read-only. Close it and run this again, "
            "or choose another name."
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None):
        return f"{error.strerror or error}. Check the free space."
    return f"{error.strerror}. Check the name, and that you may write to its folder."
