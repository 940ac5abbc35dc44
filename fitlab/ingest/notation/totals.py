"""Labels of rows and columns that sum up others, and so hold no data."""

import re

from fitlab.ingest.notation.numbers import Cell, is_missing
from fitlab.ingest.notation.vocabulary import Words, words_of


def is_total(cell: Cell) -> bool:
    """Whether a label speaks of a sum: "Subtotal", "Total for week 3", "合計"."""
    return "total" in _words(cell).tags


def is_summary(cell: Cell) -> bool:
    """Whether a label speaks of a sum, a mean, an extreme or a scatter."""
    return bool(_words(cell).tags & {"total", "statistic"})


def is_only_summary(cell: Cell) -> bool:
    """Whether a label names a figure worked out from the rows, and says nothing else.

    That is for labels that could be names: "Mean life (cycles)" is one, "Max Planck" is not.
    """
    words = _words(re.sub(r"\(.*\)", "", cell) if isinstance(cell, str) else cell)
    return "summary" in words.tags and not words.unknown


def _words(cell: Cell) -> Words:
    if not isinstance(cell, str) or is_missing(cell):
        return Words(frozenset(), ())
    return words_of(re.sub(r"[Σ∑]\s*$", " sum", cell), "summaries")
