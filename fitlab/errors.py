"""What can go wrong. Each message names the cause and, where there is one, the remedy."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from types import MappingProxyType
from typing import Any


class FitlabError(Exception):
    """Base of every error that bad input can cause."""


class InputError(FitlabError):
    """A file, table or option cannot be used as given.

    `row` is counted as Excel counts it. The place is put in front of the message, which
    is the `reason`. For a table, `cell` is where it shows, `answer` holds reading options that
    would settle it, and `flags` are those as the words of a command, if they settle all.
    """

    cell: str | None = None
    answer: Mapping[str, Any] = MappingProxyType({})
    flags: Sequence[str] = ()

    def __init__(
        self,
        message: str,
        *,
        file: str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        place = [file, row and f"row {row}", column and f'column "{column}"']
        where = ", ".join(part for part in place if part)
        super().__init__(f"{where}: {message}" if where else message)
        self.reason, self.file, self.row, self.column = message, file, row, column


class FitError(FitlabError):
    """The data cannot identify the model, or the fit did not converge."""


class CurveError(FitlabError):
    """A curve was asked something that it cannot answer."""


class LibraryError(FitlabError):
    """A library is missing, damaged or too new, or lacks the entry asked for."""


class FitlabWarning(UserWarning):
    """Raised as a Python warning where the answer is a bare number and cannot carry a notice."""


def some_of(names: Iterable[str], most: int = 6) -> str:
    """The first few distinct names, and how many more there are: short enough for a message."""
    listed = list(dict.fromkeys(names))
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known word, or else the first few of them."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    names = list(by_folded.values())
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"


def command_line(words: Iterable[object]) -> str:
    """A command to be pasted into a shell: cmd.exe on Windows, which knows no single quotes."""
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    windows = sys.platform == "win32"
    if re.fullmatch(r"[\w%+=:./\\-]+" if windows else r"[\w%+=:./-]+", word):
        return word
    if windows:
        # Backslashes count double before a quote, and a doubled quote keeps cmd.exe in step.
        return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
    # Double quotes where they are enough, so that a report's command runs on either system.
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`!\\]', word) else f'"{word}"'


def missing_extra(purpose: str, extra: str) -> str:
    """The message for `purpose`, such as "Reading MDF4", when its extra is not installed.

    The command names the project's folder: a package called fitlab on PyPI would be a stranger's.
    """
    folder, editable = _installed_from()
    words = [sys.executable, "-m", "pip", "install", *(["-e"] if editable else [])]
    command = command_line([*words, f"{folder or '.'}[{extra}]"])
    where = "" if folder else ", in the folder that holds fitlab's pyproject.toml,"
    return f'{purpose} needs the extra "{extra}". Install it{where} with: {command}'


def _installed_from() -> tuple[Path | None, bool]:
    """The folder or wheel that this fitlab came from, and whether it runs in place there."""
    import json
    from importlib import metadata
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    checkout = Path(__file__).resolve().parent.parent
    if (checkout / "pyproject.toml").is_file():
        return checkout, True
    try:
        record = metadata.distribution("fitlab").read_text("direct_url.json")
        address = urlsplit(json.loads(record or "")["url"])
    except (metadata.PackageNotFoundError, ValueError, KeyError):
        return None, False
    source = Path(url2pathname(address.path))
    return source if address.scheme == "file" and source.exists() else None, False
