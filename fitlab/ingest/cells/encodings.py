"""Bytes to text: the encoding is found from a mark, from strict UTF-8, or from known words."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

from fitlab.errors import InputError
from fitlab.ingest.cells.limits import MAX_LINE_LENGTH, check_limit
from fitlab.ingest.notation.vocabulary import telltale_words
from fitlab.summary import Notice

STRAY_BYTES = "fitlab-stray-bytes"
"""A codec error handler that reads a byte which does not fit the encoding as Windows would."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp949", "cp932", "gbk", "cp950", "cp1250", "cp1251")
_RARE_CODE_PAGES = ("euc_jp", "cp850", "mac_roman")
"""Excel's MS-DOS and Macintosh CSV among them. Two signs can match by chance; it takes a word."""
_WORD_BYTES = 6
_SAMPLE_BYTES = 20_000


@dataclass(frozen=True)
class Encoding:
    """A codec name, and a warning if it is only a guess."""

    name: str
    warnings: tuple[Notice, ...] = ()

    def decode(self, data: bytes) -> str:
        return data.decode(self.name, STRAY_BYTES).removeprefix("\ufeff")


def find_encoding(head: bytes, file: str, encoding: str | None = None) -> Encoding:
    """The encoding of a file that starts with `head`, which may end in mid-character."""
    if encoding is not None:
        return _stated(head, file, encoding)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name)
    even, odd = head[:4000:2], head[1:4000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.4 * len(high) and low.count(0) < 0.1 * len(low):
            return Encoding(name)
    start = head[:4000].rstrip(b"\0")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 2 + 0.05 * len(start):
        raise InputError(
            "this is not text, nor a format that fitlab knows. Save it as CSV or xlsx.", file=file
        )
    if _strictly(head, "utf-8") is not None:
        return Encoding("utf-8")
    return _legacy(head)


def split_lines(text: str, file: str) -> list[str]:
    """Lines without their ends, whichever system wrote them."""
    lines = text.replace("\0", "").rstrip("\x1a").replace("\r\r\n", "\n")
    found = lines.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    longest = max(found, key=len)
    row = found.index(longest) + 1
    check_limit(len(longest), MAX_LINE_LENGTH, "characters in one line", file, row)
    return found


def _stated(head: bytes, file: str, encoding: str) -> Encoding:
    try:
        "a".encode(encoding).decode(encoding, STRAY_BYTES)
    except (LookupError, ValueError):
        raise InputError(
            f'--encoding: "{encoding}" is not an encoding. Try utf-8, cp1252, cp949, cp932 or gbk.'
        ) from None
    if _strictly(head, encoding) is None:
        raise InputError(
            f"this is not {encoding} text. Give another --encoding, or none.", file=file
        )
    return Encoding(codecs.lookup(encoding).name)


def _strictly(data: bytes, name: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(name)().decode(data)
    except UnicodeError:
        return None


def _legacy(head: bytes) -> Encoding:
    lines = (line for line in head.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    texts = {name: text for name in _CODE_PAGES if (text := _strictly(sample, name)) is not None}
    as_utf8 = sample.decode("utf-8", "replace")
    stray = as_utf8.count("\ufffd")
    if sum(not sign.isascii() for sign in as_utf8) >= 2 * stray:
        texts["utf-8"] = as_utf8
    scores = {name: _known_letters(text) for name, text in texts.items()}
    for name in _RARE_CODE_PAGES:
        if (score := _known_letters(_strictly(sample, name) or "")) >= _WORD_BYTES:
            scores[name] = score
    if any(scores.values()):
        return Encoding(max(scores, key=lambda name: (scores[name], name == "utf-8")))
    name = _by_script(sample, texts)
    message = (
        f"The file is not UTF-8 and was read as {name}. If names or units look wrong, "
        "give --encoding."
    )
    return Encoding(name, (Notice("encoding-guessed", message),))


def _known_letters(text: str) -> int:
    folded = unicodedata.normalize("NFC", text).lower()
    return sum(len(word.encode()) for word in telltale_words() if word in folded)


def _by_script(sample: bytes, texts: dict[str, str]) -> str:
    """Western text has its accents one at a time; East Asian text has runs of high bytes."""
    if "utf-8" in texts:
        return "utf-8"
    if re.search("[ぁ-ヶ]{2}", texts.get("cp932", "")):
        return "cp932"
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    korean = _strictly(sample, "euc_kr")
    if korean and not re.search("[\u4e00-\u9fff\uf900-\ufaff]", korean):
        return "cp949"
    if _strictly(sample, "gb2312"):
        return "gbk"
    return next((name for name in ("cp932", "gbk") if name in texts), "cp1252")


def _stray_byte(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    if error.encoding.startswith(("utf-16", "utf-32")):
        return "\ufffd", error.end
    return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1


codecs.register_error(STRAY_BYTES, _stray_byte)
