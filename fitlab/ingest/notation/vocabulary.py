"""The words and symbols of headers and outcomes, kept as data in vocabulary.toml."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

Section: TypeAlias = Literal["headers", "outcomes", "summaries"]
Lexicon: TypeAlias = dict[str, frozenset[str]]

# Latin and Cyrillic words and numbers are pieces; so is each other letter, as CJK has no blanks.
_PIECE = re.compile(r"/ ?2(?!\d)|[a-z]+|[а-я]+|\d+|[^\W_]|[±→↑>∞✓✔√×✕✗●○◯*#]")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LOOKALIKES = str.maketrans({"∆": "δ", "△": "δ", "ɛ": "ε", "⌀": "ø", "ς": "σ"})
_LONGEST_TERM = 8
_LONGEST_WORD = 50
_LONGEST_TEXT = 300


@dataclass(frozen=True)
class Words:
    """The tags of the terms found in a text, and the words that are not terms."""

    tags: frozenset[str]
    unknown: tuple[str, ...]


@lru_cache(maxsize=4096)
def words_of(text: str, section: Section = "headers") -> Words:
    """Cut `text` into the longest terms of one section of the vocabulary."""
    lexicon, parts = _lexicon(section), pieces(text[:_LONGEST_TEXT])
    tags: set[str] = set()
    unknown = []
    start = 0
    while start < len(parts):
        for stop in range(min(len(parts), start + _LONGEST_TERM), start, -1):
            found = lexicon.get("".join(parts[start:stop]))
            if found and ("alone" not in found or stop - start == len(parts)):
                break
        else:
            found, rest = _compound(parts[start], lexicon)
            unknown += [rest] if rest else []
        tags |= found
        start = stop
    return Words(frozenset(tags - {"filler", "alone"}), tuple(unknown))


def pieces(text: str) -> list[str]:
    """`text` without what people vary: letter case, accents, blanks and punctuation."""
    folded = unicodedata.normalize("NFKD", _CAMEL.sub(" ", text)).casefold().translate(_LOOKALIKES)
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f'’]", "", folded))
    return [piece.replace(" ", "") for piece in _PIECE.findall(bare)]


def fold(text: str) -> str:
    """A key under which the spellings of one name are equal."""
    return "".join(pieces(text))


def letter_role(name: str, dimension: str | None) -> str | None:
    """The role of a lone letter such as "t", which depends on what its unit measures."""
    role: str | None = _data()["letters"].get(dimension or "none", {}).get(fold(name))
    return role


def channel_words(tag: str) -> str:
    """A pattern that finds the words for a quantity in a channel's casefolded name."""
    data = _data()
    own, unfit = data["channels"][tag], data["channels"]["not"].split()
    shared = data["headers"].get(tag, "").split()
    words = [word for word in shared if word not in unfit and len(word.encode()) > 2]
    whole = "|".join(word.casefold() for word in (*words, *own.get("words", "").split()))
    return "|".join([rf"(?<![^\W\d_])(?:{whole})(?![^\W\d_])", *own["stems"].split()])


@cache
def telltale_words() -> frozenset[str]:
    """Words whose presence shows that a file was decoded rightly."""
    data = _data()
    lists = [*data["headers"].values(), *data["outcomes"].values(), data["encoding"]["words"]]
    words = {word for words in lists for word in words.split() if len(word) > 1}
    return frozenset(word for word in words if not word.isascii()) | {"σ", "δσ", "δε", "εa"}


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))


@cache
def _lexicon(section: Section) -> Lexicon:
    entries = list(_data()[section].items())
    if section == "headers":
        for family in _data()["symbols"]:
            letters = family["letters"].split()
            entries.append((family["tags"], family["letters"]))
            for tags, subscripts in family["subscripts"].items():
                terms = (a + b for a in letters for b in subscripts.split())
                entries.append((f"{family['tags']} {tags}", " ".join(terms)))
        entries += _data()["whole_symbols"].items()
    return {
        fold(term): frozenset(tags.split()) for tags, terms in entries for term in terms.split()
    }


def _compound(word: str, lexicon: Lexicon) -> tuple[frozenset[str], str]:
    """Find the terms in "Nennspannungsamplitude"; return their tags and the letters left over."""
    best: list[tuple[str, tuple[str, ...]]] = [("", ())]
    for end in range(1, min(len(word), _LONGEST_WORD) + 1):
        options = [(best[-1][0] + word[end - 1], best[-1][1])]
        options += [
            (best[start][0], (*best[start][1], word[start:end]))
            for start in range(end - 2)
            if "alone" not in lexicon.get(word[start:end], ("alone",))
        ]
        best.append(min(options, key=lambda option: (len(option[0]), len(option[1]))))
    rest, terms = best[-1]
    # Short terms turn up inside unrelated words by chance: "amp" in "clamp".
    if rest and max(map(len, terms), default=0) < 6:
        return frozenset(), word
    return frozenset().union(*(lexicon[term] for term in terms)), rest
