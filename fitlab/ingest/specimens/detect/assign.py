"""Give each open role to the column whose header, unit and values together speak best for it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TypeAlias

import numpy as np

from fitlab.arrays import Bools
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.numbers import is_missing
from fitlab.ingest.notation.roles import (
    BARE,
    COMPLETE,
    ESSENTIAL,
    GUESS,
    LIVES,
    LOADS,
    RATIOS,
    SECOND,
    Meaning,
    completeness,
    elements_among,
    family,
    logarithm_of,
)
from fitlab.ingest.notation.vocabulary import fold
from fitlab.ingest.specimens.detect.evidence import could_be_lives, counts_up, rank_correlation
from fitlab.units import find_unit

Candidate: TypeAlias = tuple[RawColumn, Meaning]

OTHERWISE = "To choose otherwise, give --column ROLE=HEADER."

_FORCE = re.compile(r"(?i)for[cçz][ea]|kraft|fuerza|kracht|сил[аы]")
_TEXT_ROLES = ("specimen", "level", "temperature", "order")
_QUANTITIES = frozenset(("stress", "strain", "force", "torque", "plastic", "elastic"))


@dataclass
class Assignment:
    """`outcomes` are the columns that may tell runouts, `ties` those that a role cannot choose
    between, and `others` the further columns that describe the same tests."""

    roles: dict[str, RawColumn]
    outcomes: list[RawColumn] = field(default_factory=list)
    ties: dict[str, list[Candidate]] = field(default_factory=dict)
    others: list[RawColumn] = field(default_factory=list)


def assign(
    table: RawTable, keep: Bools, named: Mapping[str, RawColumn], settled: set[str]
) -> Assignment:
    """`named` are the user's columns, and `settled` all roles that the user has spoken of."""
    free = [c for c in _own_block(table, list(named.values())) if c not in named.values()]
    candidates = _candidates(free, keep, set(named))
    _weigh_lives(candidates, free, keep, named)
    found = Assignment(dict(named), [column for column, _ in candidates.pop("outcome", [])])
    guesses: list[str] = []
    for role in sorted(candidates, key=lambda role: role not in LIVES):
        if role in settled or _is_displaced(role, set(named)):
            continue
        life = next((found.roles[each] for each in LIVES if each in found.roles), None)
        rivals = _supported(role, candidates, named, life, keep)
        best = _best(role, rivals, life, keep)
        if len(best) > 1:
            found.ties[role] = best
        elif best:
            column, meaning = best[0]
            found.roles[role] = column
            doubtful = meaning.rank == GUESS or "other" in meaning.tags or len(rivals) > 1
            if role in ESSENTIAL and meaning.rank and doubtful and not column.settled:
                guesses.append(f'"{column.header}" as {role}')
    if "level" in found.roles and not {*LOADS, "kt"} & {*found.roles, *settled, *found.ties}:
        # With no load beside it, the level of a test is its stress.
        column = found.roles["level"]
        if column.is_numeric and not _is_numbering(column):
            found.roles["stress"] = found.roles.pop("level")
    if guesses:
        table.warn(
            "column-guessed",
            f"The headers leave room for doubt, and fitlab took {', '.join(guesses)}. {OTHERWISE}",
        )
    found.others = [column for column in free if column not in found.roles.values()]
    return found


def _own_block(table: RawTable, named: Sequence[RawColumn]) -> list[RawColumn]:
    """The columns less those of other series, which stand beside these after an empty column."""
    blocks: list[list[RawColumn]] = []
    for column in table.columns:
        if not blocks or column.heading.index > blocks[-1][-1].heading.index + 1:
            blocks.append([])
        blocks[-1].append(column)
    series = [b for b in blocks if completeness(c.heading for c in b) >= COMPLETE]
    if not series or table.area is None:
        return table.columns
    own = [block for block in series if any(column in named for column in block)]
    if len(series) > 1 and not own and any(c.meaning.role in LIVES for c in series[1]):
        areas = [
            CellRange(table.area.top, block[0].heading.index, None, block[-1].heading.index)
            for block in series
        ]
        shown = [
            f'{area} ("{block[0].header}", ...)' for area, block in zip(areas, series, strict=True)
        ]
        raise table.error(
            f"{len(series)} series stand side by side, at {' and '.join(shown[:6])}. Choose one "
            "with --cells.",
            answer={"cells": str(areas[0])},
        )
    own = own or series[:1]
    tested = np.logical_or.reduce(
        [c.where(bool) for c in own[0] if c.meaning.role in ESSENTIAL] or [table.keep]
    )
    return [
        column
        for block in blocks
        for column in block
        if block in own or (block not in series and _describes(column, tested))
    ]


def _describes(column: RawColumn, tested: Bools) -> bool:
    """A column that stands apart is a load or a life of the tests only if it has one for each."""
    filled = ~column.equal_to(None)
    return column.meaning.role not in ESSENTIAL or bool((filled == tested).mean() > 0.9)


def _is_displaced(role: str, named: set[str]) -> bool:
    """A chosen life or level also stands in for its twin, which would otherwise contradict it."""
    twins = [LIVES, *((f"{f}_amplitude", f"{f}_range", f) for f in ("stress", "strain"))]
    return any(role in group and named & set(group) for group in twins)


def _candidates(
    columns: Sequence[RawColumn], keep: Bools, taken: set[str]
) -> dict[str, list[Candidate]]:
    """Each role's possible columns, once the cells and the other headers have had their say."""
    usable = [column for column in columns if column.meaning.role]
    filled = [column for column in usable if _is_filled(column, keep)]
    present = taken | {str(column.meaning.role) for column in filled}
    meanings = [column.meaning for column in usable]
    found: dict[str, list[Candidate]] = {}
    elements = _composition(columns)
    for column in usable:
        meaning = column.meaning
        if not column.settled:
            meaning = _in_context(column, column in filled, meanings, present)
        if meaning.role and not (column in elements and meaning.rank >= BARE):
            found.setdefault(meaning.role, []).append((column, meaning))
    return found


def _is_filled(column: RawColumn, keep: Bools) -> bool:
    """Whether the tests have numbers in it. A life may have any sign beside it."""
    if column.meaning.role in RATIOS or (keep.all() and column.meaning.role not in LIVES):
        return column.has_numbers
    sized = bool(np.isfinite(column.sizes[keep]).any())
    return sized or (column.meaning.role in LIVES and bool(keep.all()) and column.has_numbers)


def _composition(columns: Sequence[RawColumn]) -> list[RawColumn]:
    """Among other elements, N is nitrogen and S is sulphur, if they are shares of a hundred."""
    elements = elements_among(column.heading for column in columns)
    return [c for c in columns if c.heading in elements and not (c.sizes > 100).any()]


def _in_context(
    column: RawColumn, filled: bool, others: Sequence[Meaning], present: set[str]
) -> Meaning:
    meaning = column.meaning
    role, tags = str(meaning.role), meaning.tags
    loads = {family(other) for other in present if other in LOADS}
    if role == "outcome":
        if "runout" not in tags and column.is_numeric and (column.sizes > 1000).any():
            return replace(meaning, role=None if present & set(LIVES) else "cycles", rank=GUESS)
        return meaning
    if not filled and not (role in _TEXT_ROLES and column.distinct != {None}):
        return replace(meaning, role="level" if "level" in tags else None)
    if role in LOADS:
        meaning = _load_in_context(column, others, present)
    sized = present & {"area", "diameter", "width"}
    if (
        meaning.role == role
        and family(role) == "force"
        and loads == {"force"}
        and not _FORCE.search(column.header)
    ):
        # With no unit to say otherwise, "load" is the word of many for a stress.
        unit = find_unit(meaning.unit) or any(
            find_unit(t.lstrip("0123456789.,± ")) for t in column.texts
        )
        return meaning if sized or unit else replace(meaning, role=role.replace("force", "stress"))
    if role == "stress_ratio" and column.heading.name == "r" and "kt" in present and not loads:
        return replace(meaning, role="notch_radius")
    if (
        role == "count"
        and counts_up(column.sizes)
        and column.sizes[0] == 1
        and len(column.cells) > 3
    ):
        return replace(meaning, role="order", rank=SECOND) if _is_numbering(column) else meaning
    return meaning


def _load_in_context(column: RawColumn, others: Sequence[Meaning], present: set[str]) -> Meaning:
    meaning = column.meaning
    role, tags, unit = str(meaning.role), meaning.tags, find_unit(meaning.unit)
    signed = {text.startswith(("±", "+/-")) for text in column.texts if not is_missing(text)}
    if role == family(role) and signed == {True}:
        return replace(meaning, role=f"{role}_amplitude")
    if "level" in tags and not unit and _is_numbering(column):
        return replace(meaning, role="level")
    if len(present & set(LOADS)) > 1:
        # Beside a proper load, "Load level" numbers the levels and "Stress (%)" is relative.
        if "level" in tags and not unit and meaning.rank >= BARE:
            return replace(meaning, role="level")
        if unit and unit.symbol == "%" and LOADS[role] != "strain":
            return replace(meaning, role=None)
        if (
            not unit
            and fold(column.heading.name) in ("f", "p", "delta", "δ")
            and column.heading.name not in "FP"
        ):
            return replace(meaning, role=None)
    if "lower" in tags and not any("upper" in other.tags for other in others):
        return replace(meaning, role=None)
    if meaning.rank >= BARE and not tags & _QUANTITIES:
        # Beside a proper stress column, a bare "Mean" or "Max" may as well be of the lives.
        worded = any(other.role in LOADS and other.tags & _QUANTITIES for other in others)
        unsure = meaning.rank == GUESS or (worded and not tags & {"amplitude", "range"})
        stiffness = unit is not None and unit.factor >= 1e3 and LOADS[role] == "stress"
        if (unsure and (not unit or stiffness)) or (worded and not tags - {"shear"}):
            return replace(meaning, role=None)
    return meaning


def _is_numbering(column: RawColumn) -> bool:
    """Whether the values are 1, 2, 3 and so on, or start from 0, in any order."""
    values = set(column.sizes[np.isfinite(column.sizes)].tolist())
    return values in (set(range(len(values))), set(range(1, len(values) + 1)))


def _weigh_lives(
    candidates: dict[str, list[Candidate]],
    free: Sequence[RawColumn],
    keep: Bools,
    named: Mapping[str, RawColumn],
) -> None:
    """A header that could mean a life does not, if its values cannot be lives and another's can."""
    lives = [item for role in LIVES for item in candidates.get(role, ())]
    longest = {id(c): np.nanmax(c.sizes[keep], initial=0) * m.scale for c, m in lives}
    sure = [id(c) for c, _ in lives if could_be_lives(c.sizes[keep])]
    logs = (c for c in free if (logarithm_of(c.heading) or ("",))[0] in LIVES)
    logged = max((10 ** min(np.nanmax(c.sizes[keep], initial=0), 14) for c in logs), default=0)
    # Beside the number of failures at each level, a small n is the number of tests.
    counted = any(c.sense and (c.sizes > 1).any() for c, _ in candidates.get("outcome", ()))
    for role in LIVES:
        for column, meaning in list(candidates.get(role, ())):
            others = max((longest[other] for other in sure if other != id(column)), default=0)
            least = 100 if counted else min(100, max(others, logged) / 100)
            dwarfed = meaning.rank >= BARE and longest[id(column)] < least
            numbering = (
                meaning.rank >= BARE and _is_numbering(column) and len(free) + len(named) > 2
            )
            if not column.settled and (
                dwarfed or (id(column) not in sure and (others or numbering))
            ):
                candidates[role].remove((column, meaning))


def _supported(
    role: str,
    candidates: Mapping[str, list[Candidate]],
    named: Mapping[str, RawColumn],
    life: RawColumn | None,
    keep: Bools,
) -> list[Candidate]:
    """Beside a plainly headed load, a doubtful one must be borne out by its words or values."""
    if role not in LOADS:
        return candidates[role]
    plain = {r for r, found in candidates.items() if any(m.rank < GUESS for _, m in found)}
    plain = {other for other in (*plain, *named) if other in LOADS}
    kin = any(family(other) == family(role) for other in plain)

    def stands(column: RawColumn, meaning: Meaning) -> bool:
        if meaning.rank < GUESS or not plain or column.settled:
            return True
        if kin:
            return role != family(role) and bool(meaning.tags & _QUANTITIES)
        if meaning.tags & _QUANTITIES and role != family(role):
            return True
        return life is None or rank_correlation(life.sizes[keep], np.abs(column.sizes[keep])) < -0.3

    return [item for item in candidates[role] if stands(*item)]


def _best(
    role: str, found: Sequence[Candidate], life: RawColumn | None, keep: Bools
) -> list[Candidate]:
    """The best of a role's candidates; several, where a person could not choose either."""
    if len(found) > 1 and role in ESSENTIAL:
        filled = [int(np.isfinite(column.sizes[keep]).sum()) for column, _ in found]
        found = [
            item for item, count in zip(found, filled, strict=True) if 2 * count >= max(filled)
        ]
    rank = min((meaning.rank for _, meaning in found), default=0)
    best = [item for item in found if item[1].rank == rank]
    if len(best) < 2 or role == "specimen":
        return best[:1]
    units = {(find_unit(meaning.unit), meaning.scale) for _, meaning in best}
    if len(units) == len(best) and len({meaning.tags for _, meaning in best}) == 1 and rank < GUESS:
        return best[:1]
    if all(_agree(one, other, keep) for (one, _), (other, _) in combinations(best[:6], 2)):
        return [max(best, key=lambda item: np.isfinite(item[0].sizes[keep]).sum())]
    if role in LOADS and life is not None and not role.endswith(("_mean", "_min")):
        falls = [rank_correlation(life.sizes[keep], np.abs(c.sizes[keep])) for c, _ in best]
        varies = [len(set(c.sizes[keep & np.isfinite(c.sizes)].tolist())) > 1 for c, _ in best]
        if rank == GUESS and sum(value < -0.3 for value in falls) == 1:
            return [best[int(np.argmin(falls))]]
        if sum(varies) == 1 and min(falls) < -0.5:
            return [best[varies.index(True)]]
    # Columns that are worked out from another tend to be named after it: "sa", "lsa", "sa2".
    stems = [item for item in best if all(item[0].header in other.header for other, _ in best)]
    return stems[:1] if stems and (rank == GUESS or role not in (*ESSENTIAL, "count")) else best


def _agree(one: RawColumn, other: RawColumn, keep: Bools) -> bool:
    """Whether two columns hold the same numbers in the same unit, wherever both hold one."""
    both = keep & np.isfinite(one.sizes) & np.isfinite(other.sizes)
    same_unit = (one.meaning.unit, one.meaning.scale) == (other.meaning.unit, other.meaning.scale)
    return bool(
        same_unit and both.any() and np.allclose(one.sizes[both], other.sizes[both], 1e-3, 0)
    )
