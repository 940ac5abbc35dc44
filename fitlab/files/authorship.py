"""Whether fitlab wrote a file, and nobody has changed it since.

A CSV file has no room for a signature, and an edited page keeps its own. So the hashes of what was
written are listed in the user's profile. A file that is not on the list, because a colleague or an
earlier version wrote it, is judged by its form. Every doubt counts against the file being fitlab's,
which costs no more than a kept copy.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fitlab.files.access import digest_of

_LONGEST_LIST = 2_000_000
# Hashing a stored log would take as long as writing it, and only Parquet gets this large.
_LARGEST_HASHED = 64 << 20


def record(content: Path, place: Path) -> None:
    """List `content` as what fitlab wrote at `place`."""
    with suppress(OSError, RuntimeError):
        if _is_huge_store(content):
            return
        listed = _list_file()
        listed.parent.mkdir(parents=True, exist_ok=True)
        with listed.open("ab") as file:
            file.write(f"{digest_of(content)} {_key(place)}\n".encode())
        if listed.stat().st_size > _LONGEST_LIST:
            listed.write_bytes(listed.read_bytes()[-_LONGEST_LIST // 2 :])


def is_ours(path: Path) -> bool:
    """Whether the file is just as fitlab wrote it."""
    # Something else is on the list for this place: the file has been changed, whatever its form.
    return is_listed(path) or (_key(path).encode() not in _listed() and _has_our_form(path))


def is_listed(path: Path) -> bool:
    """Whether fitlab has written these very bytes, here or elsewhere."""
    return _is_huge_store(path) or digest_of(path).encode() in _listed()


def _has_our_form(path: Path) -> bool:
    """Whether the file bears fitlab's marks, and no sign that another program has saved it."""
    if path.suffix.lower() == ".parquet":
        return _is_store(path)
    check = _REPORTS.get(path.suffix.lower())
    return bool(check and path.stat().st_size <= _LARGEST_HASHED and check(path.read_bytes()))


def _listed() -> bytes:
    with suppress(OSError, RuntimeError):
        return _list_file().read_bytes()
    return b""


def _list_file() -> Path:
    folder = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    return Path(folder or Path.home() / ".local" / "state") / "fitlab" / "written.txt"


def _key(place: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(place)))).hexdigest()[:20]


def _is_huge_store(path: Path) -> bool:
    return path.stat().st_size > _LARGEST_HASHED and _is_store(path)


def _is_store(path: Path) -> bool:
    """Parquet ends with its footer and the footer's length. A key there follows its own length."""
    with path.open("rb") as file:
        end = file.seek(max(path.stat().st_size - 8, 0))
        tail = file.read()
        if tail[4:] != b"PAR1":
            return False
        file.seek(max(end - int.from_bytes(tail[:4], "little"), 0))
        return bool(re.search(rb"\x18(\x06fitlab|\x0dfitlab\.cycles)\x18", file.read()))


def _is_page(data: bytes) -> bool:
    ends = data.startswith(b"<!DOCTYPE html>\n") and data.rstrip(b"\n").endswith(b"\n</html>")
    return ends and b'\n<meta name="generator" content="fitlab ' in data[:1000]


def _is_pdf(data: bytes) -> bool:
    # A signature is appended with an end mark of its own, and saving anew changes the head.
    once = data.count(b"\n%%EOF") == 1 and data.endswith(b"\n%%EOF\n")
    return once and b"ReportLab Generated PDF" in data[:80] and b"/Creator (fitlab " in data


def _is_svg(data: bytes) -> bool:
    return data.endswith(b"</svg>\n") and b'">\n<clipPath id="f-frame"><rect x=' in data[:2000]


def _is_png(data: bytes) -> bool:
    return data[37:56] == b"tEXtSoftware\0fitlab" and data.endswith(b"IEND\xaeB`\x82")


def _is_workbook(data: bytes) -> bool:
    """A report's fixed date of last change does not outlive saving it in a spreadsheet."""
    import io
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            dated = b">2000-01-01T00:00:00Z</dcterms:modified>" in book.read("docProps/core.xml")
            return dated and b'<sheet name="Summary"' in book.read("xl/workbook.xml")
    except Exception:  # a damaged archive fails in many ways
        return False


_REPORTS: dict[str, Callable[[bytes], bool]] = {
    ".html": _is_page,
    ".pdf": _is_pdf,
    ".svg": _is_svg,
    ".png": _is_png,
    ".xlsx": _is_workbook,
}
