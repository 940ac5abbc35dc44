"""Printing that survives any code page."""

import codecs
import io
import sys
import unicodedata

_SPELLED = {"μ": "u", "ε": "e", "σ": "s", "Δ": "d", "×": "x", "·": "*", "−": "-", "→": "->"}
_SPELLED |= {"′": "'", "γ": "gamma", "τ": "tau", "≤": "<=", "≥": ">=", "√": "sqrt "}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """The nearest ASCII for signs that the code page lacks, or else their escapes."""
    assert isinstance(error, UnicodeEncodeError)
    plain = unicodedata.normalize("NFKD", error.object[error.start : error.end])
    text = "".join(_SPELLED.get(sign, sign) for sign in plain if not unicodedata.combining(sign))
    return unicodedata.normalize("NFC", text).encode(
        "ascii", "backslashreplace"
    ).decode(), error.end


def prepare_streams() -> None:
    codecs.register_error("fitlab.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fitlab.spell")


def complain(message: str) -> None:
    from fitlab.summary.plain import printable

    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
