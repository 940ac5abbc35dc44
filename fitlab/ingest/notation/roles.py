"""What a header means: its role, its unit, and how sure that reading is."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from fitlab.errors import InputError, suggestion
from fitlab.ingest.notation.headers import (
    CYCLE_LIMIT,
    Heading,
    Row,
    count_numbers,
    is_unit,
    split_header,
)
from fitlab.ingest.notation.multipliers import SUFFIXES, WORDS, as_meant, without_scale
from fitlab.ingest.notation.numbers import is_missing, is_number, plain
from fitlab.ingest.notation.vocabulary import Words, fold, letter_role, words_of
from fitlab.units import Dimension, find_unit

_CYCLE = ("", "_amplitude", "_range", "_max", "_min", "_mean")
LOADS: dict[str, Dimension] = {
    **{f"stress{measure}": "stress" for measure in _CYCLE},
    **{f"strain{measure}": "strain" for measure in _CYCLE},
    **{f"plastic_strain{measure}": "strain" for measure in _CYCLE[:3]},
    **{f"elastic_strain{measure}": "strain" for measure in _CYCLE[:3]},
    **{f"force{measure}": "force" for measure in _CYCLE},
    **{f"torque{measure}": "torque" for measure in _CYCLE},
    **{f"shear_stress{measure}": "stress" for measure in _CYCLE},
    **{f"shear_strain{measure}": "strain" for measure in _CYCLE},
}
LIVES = ("cycles", "reversals")
RATIOS = ("stress_ratio", "strain_ratio")
ESSENTIAL = frozenset((*LOADS, *LIVES, *RATIOS))
"""Roles that a curve rests on: each must be one column, of nothing but numbers."""

_PROPERTIES: dict[str, Dimension | None] = {
    "kf": None,
    "kt": None,
    "modulus": "stress",
    "tensile_strength": "stress",
    "yield_strength": "stress",
    "area": "area",
    "notch_radius": "length",
    "diameter": "length",
    "width": "length",
    "thickness": "length",
    "temperature": None,
    "frequency": "rate",
}
OUTCOMES = ("outcome", "failures", "runouts", "runout_cycles")
"""Roles that tell what became of the tests. All are stored as the one column `runout`."""
ROLES: dict[str, Dimension | None] = {
    "specimen": None,
    **LOADS,
    **dict.fromkeys(RATIOS),
    **dict.fromkeys(LIVES, "cycles"),
    **dict.fromkeys(OUTCOMES),
    **_PROPERTIES,
    **dict.fromkeys(("level", "order", "count", "excluded")),
}
"""Every role, and what its unit measures if it is converted."""

COMPLETE = 4
"""The completeness of a header that names both a load and what became of the tests."""

LIKELY, BARE, SECOND, GUESS = 2, 3, 4, 5
"""Ranks: of two headers for one role, the lower rank wins."""

_ALIASES = {"runout": "outcome", "stress_maximum": "stress_max", "stress_minimum": "stress_min"}
_NOT_FAILED = Words(frozenset({"not", "failed"}), ())
_NEVER = {"never", "time", "log"}
_QUANTITIES = ("stress", "strain", "torque", "force")
_MEASURES = ("amplitude", "range", "max", "min", "mean")
# A cell keeps no raised digits, so 10⁵ in a header is saved as 105.
_FLATTENED = re.compile(r"(?<![\w.,^-])10([3-7])(?![\d.,])")
# Beside a unit of torque, M and T take the subscripts that F does.
_MOMENT = re.compile(r"(?<![^\W_])(?:M_?[tbd]|M|T)(?=(?:[aomu]|max|min|amp)?(?![^\W_]))")
_ELEMENT = re.compile(r"Al|B|C[oru]?|Fe|H|M[gno]|N[bi]?|O|P|S[in]?|T[ai]|V|W|Z[nr]")
_LOGARITHM = re.compile(r"(?i)(?<![a-z])(?:log(?:arithm\w*)?|lg|ln)(?:[ _]?10)?|대수|対数|对数")
_AVERAGED = re.compile(r"(?i)(?<=.)[ _,]*(avg|average|mean|mittel)\.?$")
_POSITION = re.compile(r"\d\s*(t|mm)\b|\b(top|bottom|gau?ge)\b", re.IGNORECASE)
# A condition such as "R = 0.1" or "25% load drop", a key such as "1 = failed", or "yes/no".
_ASIDE = re.compile(
    r"(?<!\w)\w\s*[=:]\s*(?:no |kein )?(?![SsσFP]_?m[ai])[^\W\d][\w-]+"
    r"|(?<![^\s(\[,;])(?!run\S*\s*[>≥])[^\s(\[,;=]+\s*[=>≥]\s*[-+]?\d[\d.,^e+]*\s*(?:MPa|°C|Hz)?"
    r"|\d+ ?% ?(?:(?:load|force|stress|stiffness)[ -])?(?:drop|loss)\b"
    r"|\b(?:yes|ja|true|[yjt01])\s*/\s*(?:no|nein|false|[nf01])\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Meaning:
    """A value times `scale` is in `unit`, which is as the header spells it and may be unknown."""

    role: str | None
    rank: int = LIKELY
    unit: str | None = None
    scale: float = 1.0
    tags: frozenset[str] = frozenset()
    given_unit: str | None = None


@lru_cache(maxsize=256)
def family(role: str) -> str:
    """The quantity of a load role: "stress" for stress_max."""
    return re.sub(r"_(amplitude|range|max|min|mean)$", "", role)


def role_named(name: str, option: str) -> str:
    """The role that an option spells."""
    role = name.strip().lower().replace("-", "_").replace(" ", "_")
    role = _ALIASES.get(role, role)
    if role not in ROLES:
        raise InputError(f'{option}: "{name}" is not a role. {suggestion(role, ROLES)}')
    return role


def completeness(headings: Iterable[Heading]) -> int:
    """How much a header looks like that of tests or of a spectrum, up to `COMPLETE`."""
    elements = elements_among(headings := list(headings))
    roles = {meaning_of(h).role for h in headings if len(elements) < 4 or h not in elements} - {
        None
    }
    loaded = bool(roles & {*LOADS, "kt", "level"})
    ended = bool(roles & {*LIVES, "outcome", "kf", "count"})
    return COMPLETE if loaded and ended else min(len(roles) + loaded + ended, COMPLETE - 1)


def elements_among(headings: Iterable[Heading]) -> list[Heading]:
    """The headers that may be those of a chemical analysis, as one with no other sense shows."""
    found = [heading for heading in headings if _ELEMENT.fullmatch(heading.name)]
    return found if any(meaning_of(heading).role is None for heading in found) else []


def names_roles(row: Row) -> bool:
    """Whether a row is a header although it holds numbers, as "Specimen, 5 mm, Cycles" does."""
    lead = next((index for index, cell in enumerate(row) if count_numbers([cell])), 0)
    texts = [cell for i, cell in enumerate(row) if isinstance(cell, str) and (i < lead or cell[2:])]
    if not lead or len(texts) < 2 * max(sum(map(is_number, row)), 1):
        return False
    meanings = [meaning_of(Heading(0, text, *split_header(text))) for text in texts]
    roles = {m.role for m in meanings if m.rank < GUESS and m.role not in (None, "outcome")}
    return len(roles) > 1 and bool(roles & set(LIVES))


def logarithm_of(heading: Heading) -> tuple[str, str] | None:
    """The role and the unit, log10 or ln, of a column headed like "log N" or "ln(Sa)"."""
    text = heading.name if is_unit(heading.unit or "-") else heading.text
    if "log" not in words_of(text).tags or not (match := _LOGARITHM.search(text)):
        return None
    rest = f"{text[: match.start()]} {text[match.end() :]}".strip(" _()[]")
    meaning = _meaning(rest, heading.unit if is_unit(heading.unit or "?") else None, None)
    if meaning.role not in (*LIVES, *LOADS) or meaning.rank == GUESS:
        return None
    return meaning.role, "ln" if match[0].lower() == "ln" else "log10"


def meaning_of(heading: Heading, role: str | None = None) -> Meaning:
    """Read a header, with the words over it where they help. `role` is the user's choice."""
    if role and (unasked := meaning_of(heading)).role == role:
        return unasked
    own = _meaning(heading.name, heading.unit, role)
    if not heading.group:
        return own
    whole = f"{heading.group} {heading.name}"
    grouped = _meaning(whole, heading.unit, role)
    if own.role in _PROPERTIES and own.unit and not role and not grouped.tags & _NEVER:
        return own
    wrapped = re.match(r"(to|of|bis) ", heading.name)
    if own.role is None or own.rank == BARE or role or wrapped:
        return grouped if grouped.role and not own.tags & _NEVER else own
    if grouped.tags & _NEVER:
        return replace(own, rank=GUESS)
    if grouped.role is None or grouped.rank == GUESS or own.role not in ESSENTIAL:
        return own
    related = ROLES[grouped.role] == ROLES[own.role] or grouped.role in RATIOS
    return grouped if related else own


@lru_cache(maxsize=4096)
def _meaning(name: str, unit: str | None, chosen: str | None) -> Meaning:
    if is_missing(name) and len(name) > 2 and not unit:
        return Meaning(chosen)
    if "/".join(filter(None, (name, unit))).upper() == "S/N" and not chosen:
        return Meaning("specimen", BARE)  # a serial number, and not a nominal stress
    keyed = any(_is_key(aside) for aside in _ASIDE.findall(plain(f"{name} {unit or ''}")))
    text, unit, scale = _taken_apart(name, unit)
    force = unit == "N" and family(chosen or "") == "force"
    known = find_unit(unit, "torque" if "torque" in words_of(text).tags else None)
    if unit and known is None and not is_unit(unit):
        # Brackets may hold a symbol or a remark, as in "Life (2Nf)".
        inner = words_of(unit)
        text, unit = f"{text} {unit}", unit if inner.unknown else None
    elif unit and unit in ("N", "S", "min") and not _takes(text, unit) and not force:
        text, unit, known = f"{text} {unit}", None, None
    dimension = known.dimension if known else None
    if dimension == "torque":
        text = _MOMENT.sub("F", text)
    words = words_of(text)
    if words_of(text, "outcomes") == _NOT_FAILED:
        return Meaning(chosen or "outcome", LIKELY, tags=frozenset({"runout"}))
    if keyed:
        return Meaning(chosen or "outcome")
    if not chosen and (letter := letter_role(text, dimension)):
        return Meaning(letter, BARE, unit, scale)
    if not chosen and dimension and (letter := letter_role(_AVERAGED.sub("", text), dimension)):
        return Meaning(letter, SECOND, unit, scale)
    never = words.tags & (_NEVER - {"time"} if dimension == "cycles" else _NEVER)
    role, rank = (None, GUESS) if never else _role(words.tags, dimension)
    if words.unknown:
        rank = GUESS
        numbered = role == "stress_ratio" and all(map(str.isdigit, words.unknown))
        if role in ("specimen", "count", "order", "level", "stress_ratio") and not numbered:
            role = role if {"stress", "force"} & words.tags else None
    elif "other" in words.tags or fold(text) in ("n", "nb", "s", "f", "p"):
        rank = SECOND if "other" in words.tags or text == "n" else BARE
    if role in LOADS and _POSITION.search(text):
        role = None
    elif role in LOADS and not words.tags and text:
        rank = GUESS
    elif name == role and "_" in name:
        rank = 0
    role = chosen or role
    if role in (*LIVES, "count"):
        scale = as_meant(scale, "cycles")
        for tag, multiple in WORDS.items():
            scale *= multiple if tag in words.tags else 1
    elif role:
        scale = as_meant(scale, ROLES[role])
    return Meaning(role, rank, unit, scale, words.tags)


def _is_key(text: str) -> bool:
    """Whether `text` explains a code, as "1 = failed" does."""
    code, word = sorted(
        (part.strip() for part in re.split("[=:]", text + "=", maxsplit=2)[:2]), key=len
    )
    return (
        len(code) == 1
        and bool(words_of(word, "outcomes").tags & {"runout", "failed"})
        and len(word) > 1
    )


def _takes(text: str, unit: str) -> bool:
    """N is newtons after a force and min is minutes after a time; elsewhere they are symbols."""
    tags = words_of(text).tags
    if unit == "N":
        return bool(tags & {"force", *_MEASURES}) and not tags & {"cycles", "reversals"}
    return unit == "min" and not tags & {"stress", "strain", "force"}


def _taken_apart(name: str, unit: str | None) -> tuple[str, str | None, float]:
    """A header's words, unit and multiplier, less any condition such as "R = 0.1"."""
    name, unit = (_ASIDE.sub(" ", plain(text)) for text in (name, unit or ""))
    if "±" in unit:
        name, unit = f"{name} ±", unit.replace("±", "")
    unit = unit.strip()
    if CYCLE_LIMIT.fullmatch(unit) and not re.fullmatch(r"1(\D?0)+|1[eE].*", unit):
        unit = ""  # where the tests stop; a power of ten may be that, or a multiplier
    if not unit and (alone := find_unit(name)) and alone.dimension == "stress":
        return "", name, 1.0
    scale = 1.0
    tags = words_of(f"{name} {unit}").tags
    if not (tags & {"runout", "other"} or tags >= {"cycles", "max"}):
        if tags & set(LIVES) and not tags & {"stress", "strain", "force"}:
            name, unit = (_FLATTENED.sub(r"10^\1", text) for text in (name, unit))
        (name, first), (unit, second) = without_scale(name), without_scale(unit)
        scale = first * second
    inner = re.findall(r"[(\[]\s*(.*?)\s*[)\]]", name)
    parts = [part.strip() for part in re.split("[,;]", unit)]
    unit = unit.strip(" ,;").removeprefix("in ")
    if not unit and (ending := re.fullmatch(r"(.+)[ _]k", name)) and tags & set(LIVES):
        name, unit = ending[1], "k"
    prefix = re.fullmatch(r"([kKM])[ -]?(?:[cC]ycles?|N|LW)?", unit)
    if prefix and words_of(name).tags & set(LIVES):
        return name, None, scale * SUFFIXES[prefix[1]]
    if found := next((part for part in parts if part and find_unit(part)), None):
        return " ".join([name, *(part for part in parts if part != found)]), found, scale
    if not unit and (found := next((part for part in inner if find_unit(part)), None)):
        return name.replace(found, " "), found, scale
    if not unit and (newtons := re.fullmatch(r"(.+?)[ _,]+N", name)) and _takes(newtons[1], "N"):
        return newtons[1], "N", scale
    return name, unit or None, scale


def _role(tags: frozenset[str], dimension: Dimension | None) -> tuple[str | None, int]:
    for role, expected in _PROPERTIES.items():
        if role in tags:
            fits = dimension in (None, expected) or expected is None
            return (role if fits and "ratio" not in tags else None), LIKELY
    if "ratio" in tags:
        if (tags & {*_MEASURES, *LIVES} and not tags >= {"max", "min"}) or dimension:
            return None, GUESS
        return ("strain_ratio" if "strain" in tags else "stress_ratio"), LIKELY
    quantities = tags & {*_QUANTITIES, "plastic", "elastic"}
    loaded = dimension in _QUANTITIES
    lived = tags & set(LIVES) or (dimension == "cycles" and "failed" in tags)
    if lived and not loaded and not (quantities and tags & set(_MEASURES)):
        return _life_role(tags, dimension)
    if "level" in tags and "stress" in tags and dimension == "strain":
        return "level", LIKELY
    if "comment" in tags:
        return None, GUESS
    bare = tags <= {"level", "shear"}
    if quantities or tags & set(_MEASURES) or (dimension in ("stress", "torque") and bare):
        return _load_role(tags, dimension)
    if tags & {"runout", "failed", "outcome"}:
        return "outcome", LIKELY if tags & {"runout", "failed"} else BARE
    if dimension == "cycles":
        return "cycles", BARE
    for role in ("count", "order", "level", "specimen"):
        if role in tags:
            return role, LIKELY - ("label" in tags)
    return ("specimen" if "label" in tags else None), BARE


def _life_role(tags: frozenset[str], dimension: Dimension | None) -> tuple[str | None, int]:
    if dimension not in (None, "cycles") or "midlife" in tags:
        return None, GUESS
    if "runout" in tags and "failed" not in tags:
        return "outcome", SECOND
    role = "reversals" if "reversals" in tags else "cycles"
    if tags & {*_MEASURES, "specimen", "stress", "strain", "half"}:
        return role, GUESS
    return role, LIKELY - ("failed" in tags)


def _load_role(tags: frozenset[str], dimension: Dimension | None) -> tuple[str | None, int]:
    named = [quantity for quantity in _QUANTITIES if quantity in tags]
    part = next((f"{tag}_" for tag in ("plastic", "elastic") if tag in tags), "")
    if named[:2] == ["stress", "strain"] or dimension not in (None, "cycles", *_QUANTITIES):
        return None, GUESS
    if not named and dimension == "cycles":
        return None, GUESS
    if named in ([], ["force"]) and dimension in LOADS.values():
        quantity = str(dimension)
    else:
        quantity = named[0] if named else "strain" if part else "stress"
    if named == ["force"] and quantity == "strain":
        return None, GUESS
    measures = [measure for measure in _MEASURES if measure in tags]
    if "double" in tags and "amplitude" in measures:
        measures.remove("amplitude")
    if measures[:1] == ["range"] and "half" in tags:
        measures[0] = "amplitude"
    part = part if quantity == "strain" else ""
    if "shear" in tags and quantity in ("stress", "strain"):
        part = f"shear_{part}"
    role = "_".join([part + quantity, *measures[:1]])
    if len(measures) > 1 or tags & {*LIVES, "failed", "runout", "count", "label"}:
        rank = GUESS
    elif "level" in tags or not (named or part):
        rank = BARE
    else:
        rank = LIKELY - ("midlife" in tags)
    return (role if role in ROLES else None), rank
