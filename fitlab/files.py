"""Hashing files, and writing them so that a reader never sees half of one."""

import hashlib
import os
import secrets
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from fitlab.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
PARTIAL_SUFFIX = ".partial"


def sha256(path: PathLike) -> str:
    """The SHA-256 of a file, read in bounded memory."""
    with reading(path), Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal to read `path` into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file.", file=str(path)) from None
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(path) else error.strerror or str(error)  # noqa: PTH112
        raise InputError(f"cannot be read: {cause}.", file=str(path)) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, renamed over it only if the block succeeds."""
    target = Path(path)
    partial = target.parent / f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror or error}. Check the free space, and close "
            "the file if another program has it open.",
            file=str(target),
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def refuse_overwriting(output: PathLike | None, inputs: Iterable[object]) -> None:
    """A result must never take the place of a file that it was made from."""
    for item in inputs:
        if output is not None and isinstance(item, str | os.PathLike):
            with suppress(OSError, ValueError):
                if Path(output).samefile(item):
                    problem = "that would overwrite a file that is being read. Choose another name."
                    raise InputError(problem, file=str(output))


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


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 with the same line ends on every system."""
    with replacing(path) as partial:
        partial.write_bytes(text.encode("utf-8", "replace"))
