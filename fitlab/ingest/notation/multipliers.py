"""Multipliers in headers and cells: "Cycles (×10³)", "Force x1000", "2.5 Mio"."""

import re

from fitlab.units import Dimension

WORDS = {"thousand": 1e3, "ten_thousand": 1e4, "million": 1e6}
"""What the vocabulary's tags multiply by."""
SUFFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "Mio": 1e6, "Mio.": 1e6, "万": 1e4, "만": 1e4}
"""What may follow a number of cycles."""

_SCALE = re.compile(
    r"(?:[x×*·/]\s*)?(?<![\d.])(?:10\s*(?:\^|\*\*)\s*|1(?:\.0*)?e|10e|(?<!\w)e)"
    r"(?P<power>[-+]?\d\d?)(?!\d)"
    r"|[x×*·]\s*10(?P<flat>-?[2-9])(?!\d)"
    r"|(?:[x×*·/]\s*|(?<![\w.,]))(?P<plain>1(?:[,. ']?000)+|(?<=[x×*·])100?"
    r"|(?<=[^\d ] [x×*·] )100?)(?:'?s\b)?(?!\d)"
    r"|(?P<zeros>'000|\b000)s?\b",
    re.IGNORECASE,
)
_CONDITION = re.compile(r"(\b(at|bei|for)|@)\s*[\d.]*\s*$")


def without_scale(text: str, *, explicit: bool = False) -> tuple[str, float]:
    """`text` less its multiplier, and the multiplier. "Strength at 10^7" has none.

    An `explicit` one has a sign or a power. That is for names such as "Gauge E2" and "Cell 1000".
    """
    match = _SCALE.search(text)
    if match is None or _CONDITION.search(text[: match.start()]):
        return text, 1.0
    in_a_word = match[0][0] in "xX" and text[: match.start()][-1:].isalnum()
    if explicit and (in_a_word or not re.search(r"^[xX×*·/]|\^|\*\*|^1[eE]", match[0])):
        return text, 1.0
    if power := match["power"] or match["flat"]:
        scale = 10.0 ** int(power)
    else:
        scale = float(re.sub(r"\D", "", match["plain"] or "1000")[:13])
    return f"{text[: match.start()]} {text[match.end() :]}".strip(), scale


def as_meant(scale: float, dimension: Dimension | None) -> float:
    """Whether it says ×10^3 or ×10^-3, lives are in thousands and strains in thousandths."""
    if dimension == "cycles":
        return max(scale, 1 / scale)
    return min(scale, 1 / scale) if dimension == "strain" else scale
