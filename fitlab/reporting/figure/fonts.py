"""Which font draws each sign: DejaVu, which comes with matplotlib, then the machine's own."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.text import Text

from fitlab.reporting.outline import legible
from fitlab.reporting.style import INK, TEXT_SIZE
from fitlab.summary import Notice

_FAMILY = "DejaVu Sans"
REGULAR = "DejaVuSans.ttf"
_NO_GLYPH = "□"
# Parts of file names: the plain sans-serif CJK fonts of Linux, Windows and macOS, tried first.
_PREFERRED = (
    *("notosanscjk-regular", "sourcehansans-regular", "nanumgothic.", "wqy-"),
    *("malgun.", "yugothr", "meiryo.", "msyh.", "msjh.", "msgothic", "simsun."),
    *("applesdgothic", "pingfang", "hiragino", "arial unicode"),
)
_EMBEDDING_FORBIDDEN = 0x0002


@dataclass(frozen=True)
class Lettering:
    """For the signs that DejaVu lacks: the font file that has each, and those that none has."""

    borrowed: Mapping[str, str] = field(default_factory=dict)
    missing: str = ""

    def __call__(self, text: str) -> str:
        """`text` as it can be drawn."""
        return _composed(text).translate(dict.fromkeys(map(ord, self.missing), _NO_GLYPH))

    def apply(self, text: Text) -> None:
        """Make `text` plain text, never mathtext, in fonts that have its signs."""
        text.set(parse_math=False, usetex=False, color=INK)
        if self.borrowed:
            text.set_fontfamily([_FAMILY, *map(_family, dict.fromkeys(self.borrowed.values()))])

    def warnings(self) -> tuple[Notice, ...]:
        """One warning for all the signs that cannot be drawn."""
        if not self.missing:
            return ()
        message = (
            f"No font on this machine has {len(self.missing)} of the signs used "
            f"({self.missing[:8]}{'...' if len(self.missing) > 8 else ''}), so they show as "
            "boxes. Install a font that has them (Noto Sans CJK covers Korean, Japanese and "
            "Chinese), or write the report as .html or .svg, which keep them as text."
        )
        return (Notice("missing-font", message),)


def lettering_for(texts: Iterable[str]) -> Lettering:
    """Find fonts for all of `texts`, as few as will do."""
    own = face(bundled(REGULAR))
    wanted = {sign for sign in set(_composed(" ".join(texts))) if not own.get_char_index(ord(sign))}
    offers: dict[str, set[str]] = {}
    for file in installed() if wanted else ():
        offers[file] = _offered(file, wanted)
        if offers[file] == wanted:
            break
    borrowed: dict[str, str] = {}
    while offers:
        best = max(offers, key=lambda file: len(offers[file] & wanted))
        if not (found := offers.pop(best) & wanted):
            break
        borrowed |= dict.fromkeys(sorted(found), best)
        wanted -= found
    return Lettering(borrowed, "".join(sorted(wanted)))


def bundled(name: str) -> str:
    """The path of a font that comes with matplotlib."""
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", name))


def installed() -> list[str]:
    """The machine's font files, read afresh: matplotlib's own list misses later additions."""

    def rank(file: str) -> tuple[int, bool, str]:
        name = Path(file).name.lower()
        places = (place for place, part in enumerate(_PREFERRED) if part in name)
        return next(places, len(_PREFERRED)), "bold" in name, name

    files = font_manager.findSystemFonts()
    return sorted((file for file in files if "lastresort" not in file.lower()), key=rank)


@cache
def face(file: str) -> FT2Font:
    """An open font."""
    return FT2Font(file)


def text_width(text: str, size: float) -> float:
    """The width of `text` in DejaVu, which is wider than the fonts that a browser would use."""
    return size * sum(map(_advance, text))


def widest(texts: Iterable[str]) -> float:
    """The width of the longest of a figure's labels."""
    return max((text_width(text, TEXT_SIZE) for text in texts), default=0.0)


def shortened(text: str, size: float, room: float) -> str:
    """`text`, without as much of its middle as it takes to fit; names differ at their ends."""
    keep = min(len(text), 400)
    short = text
    while keep > 2 and text_width(short, size) > room:
        keep -= 1
        short = f"{text[: keep - keep // 3]}…{text[len(text) - keep // 3 :]}"
    return short


@cache
def _advance(sign: str) -> float:
    font = face(bundled(REGULAR))
    if not font.get_char_index(ord(sign)):
        return 1.0
    return font.load_char(ord(sign), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM


def _composed(text: str) -> str:
    # macOS spells the Hangul of file names letter by letter.
    return unicodedata.normalize("NFC", legible(text))


def _offered(file: str, signs: set[str]) -> set[str]:
    try:
        font = FT2Font(file)
        table: Any = font.get_sfnt_table("OS/2") or {}
    except (OSError, RuntimeError):
        return set()
    if not font.scalable or table.get("fsType") == _EMBEDDING_FORBIDDEN:
        return set()
    return {sign for sign in signs if font.get_char_index(ord(sign))}


def _family(file: str) -> str:
    manager = font_manager.fontManager
    if all(entry.fname != file for entry in manager.ttflist):
        manager.addfont(file)
    return next(entry.name for entry in manager.ttflist if entry.fname == file)
