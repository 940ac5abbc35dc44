"""What one cell, or one header, says about the outcome of a test."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, plain, to_number
from fitlab.ingest.notation.roles import GUESS, Meaning
from fitlab.ingest.notation.vocabulary import fold, words_of

Verdicts: TypeAlias = NDArray[np.str_]

WORDS = ("runout", "failed")
TICKS = ("yes", "cross", "ring")
GREATER = (">", "≥", ">=")
"""In a cell of its own, such a sign may belong to the life beside it, or to anything else."""
_ANSWERS = (("t", "f"), ("有", "無"), ("有", "无"))
"""A yes and a no only as a pair: by itself, F is a failure."""
# Outside an outcome column these are more likely a side, a series or a name.
_COMMON_WORDS = ("right", "nf", "pass", "passed", "removed", "inf", "observed", "no crack",
                 "no cracks", "kein riss")  # fmt: skip
_CLAUSES = re.compile(r"[,;(:]| - | (?=without |before |ohne )")
_NEGATED = {"not": "no", "failed not": "runout", "not runout": "failed"}


@lru_cache(maxsize=4096)
def verdict(cell: Cell) -> str:
    """One of runout, failed, yes, no, cross, ring, blank and unknown."""
    if is_missing(cell):
        return "blank"
    if (number := to_number(cell)) is not None:
        return {0.0: "no", 1.0: "yes"}.get(number, "unknown")
    text = cell_text(cell)
    words = words_of(text, "outcomes")
    if "void" in words.tags:
        return "unknown"
    if "not" not in words.tags:
        tags = words.tags if "runout" in words.tags else words.tags - {"again"}
        return next(iter(tags)) if len(tags) == 1 and "static" not in tags else "unknown"
    if not words.unknown and (said := _NEGATED.get(" ".join(sorted(words.tags)))):
        return said
    # In "Runout, no crack found" and "Failed, not at the weld" the first clause settles it.
    first, *rest = _CLAUSES.split(text, maxsplit=1)
    said, then = (verdict(first), verdict(rest[0])) if rest else ("unknown", "unknown")
    agreed = then == said or not (then in WORDS or set(WORDS) <= words.tags)
    return said if said in WORDS and agreed else "unknown"


def says_only(text: str) -> str | None:
    """The outcome, if `text` is a word or a sign for one and nothing else."""
    said = verdict(text)
    return said if said in WORDS and not words_of(text, "outcomes").unknown else None


def hints_at_runout(cell: Cell) -> bool:
    """Whether a remark may mean that the specimen did not fail, in words that are not certain."""
    if not isinstance(cell, str) or verdict(cell) != "unknown":
        return False
    clauses = [words_of(clause, "outcomes").tags for clause in re.split("[,;.]", cell)]
    stopped = any(len(word) > 6 and verdict(word) == "runout" for word in cell.split())
    return stopped or any(tags >= {"not", "failed"} for tags in clauses)


def is_void(cell: Cell, asked: bool) -> bool:
    """Whether a cell strikes a test out. If the header has `asked` "Valid?", a no does."""
    tags = words_of(cell_text(cell), "outcomes").tags
    return ("void" in tags and "not" not in tags) or (asked and verdict(cell) == "no")


def mentions_runout(cell: Cell) -> bool:
    return isinstance(cell, str) and "runout" in words_of(cell, "outcomes").tags


@lru_cache(maxsize=4096)
def code_of(cell: Cell) -> str | float:
    """A key under which 1, 1.0 and TRUE are equal, as are "Run-out" and "runout"."""
    if (number := to_number(cell)) is not None:
        return number
    text = plain(cell_text(cell)).casefold()
    return {"true": 1.0, "false": 0.0}.get(text, fold(text) or text)


def is_telling(cell: object) -> bool:
    """Whether a word for an outcome means one in any column. A letter could name a series."""
    text = cell if isinstance(cell, str) else ""
    return (len(text) > 1 or not text.isascii()) and text.lower() not in _COMMON_WORDS


def is_static(cell: Cell) -> bool:
    """Whether a cell says that a test was a single pull, and no fatigue test."""
    worded = isinstance(cell, str) and not (cell[0].isdigit() or cell[-1].isdigit())
    return worded and "static" in words_of(str(cell), "outcomes").tags


def sense_of(meaning: Meaning) -> str | None:
    """What a tick under this header means."""
    found = meaning.tags & set(WORDS)
    return next(iter(found)) if len(found) == 1 and meaning.rank < GUESS else None


def verdicts(cells: Sequence[Cell], header: str, sense: str | None) -> Verdicts:
    """The verdict of each cell, by the header's own key if it has one: "Status (0 = failed)"."""
    used, key = set(map(code_of, set(cells))), _legend(header)
    read = {cell: key.get(code_of(cell)) or verdict(cell) for cell in set(cells)}
    for yes, no in _ANSWERS if sense and not key else ():
        if yes in used and used <= {yes, no, *map(code_of, filter(is_missing, read))}:
            read |= {c: "yes" if code_of(c) == yes else "no" for c in read if not is_missing(c)}
    others = {code_of(cell) for cell in read if read[cell] not in (*WORDS, "blank")}
    if len(key) == 1 and len(others) == 1:
        opposite = "runout" if "failed" in key.values() else "failed"
        read |= {cell: opposite for cell in read if code_of(cell) in others}
    return np.array([read[cell] for cell in cells], dtype=np.str_)


@lru_cache(maxsize=256)
def _legend(header: str) -> dict[str | float, str]:
    found = {}
    for pair in re.findall(
        r"([^,;/()\[\]=:]+)[=:]([^,;/()\[\]=:]+)(?![^,;/()\[\]]*[=:])", plain(header)
    ):
        code, word = sorted((text.strip() for text in pair), key=len)
        if len(code) == 1 and (said := says_only(word)):
            found[code_of(code)] = said
    return found
