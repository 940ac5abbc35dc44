"""Give each role to one column, by the user's choice or else by the best header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from fitlab.errors import InputError, suggestion
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import is_missing, to_number
from fitlab.ingest.notation.roles import (
    BARE,
    ESSENTIAL,
    GUESS,
    LIVES,
    LOADS,
    ROLES,
    SECOND,
    Meaning,
    family,
    meaning_of,
)
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.units import find_unit

Candidate: TypeAlias = tuple[RawColumn, Meaning]

_ALIASES = {"runout": "outcome", "stress_maximum": "stress_max", "stress_minimum": "stress_min"}
_TEXT_ROLES = ("specimen", "level", "temperature", "order")


@dataclass(frozen=True)
class Assignment:
    """`outcomes` are the columns that may tell runouts; `undecided` lists each tie's headers."""

    roles: dict[str, Candidate]
    outcomes: list[RawColumn] | None
    undecided: dict[str, tuple[str, ...]]


def role_named(name: str, option: str) -> str:
    """The role that an option spells."""
    role = name.strip().lower().replace("-", "_").replace(" ", "_")
    role = _ALIASES.get(role, role)
    if role not in ROLES:
        raise InputError(f'{option}: "{name}" is not a role. {suggestion(role, ROLES)}')
    return role


def assign(table: RawTable, choices: Mapping[str, str]) -> Assignment:
    """`choices` maps roles to headers; an empty header says that no column has the role."""
    chosen = {role_named(role, "--column"): header for role, header in choices.items()}
    roles: dict[str, Candidate] = {}
    for role, header in chosen.items():
        if header.strip():
            column = table.named(header, f"--column {role}")
            if any(column is taken for taken, _ in roles.values()):
                raise table.error("--column gives it two roles. Choose one.", column)
            if role in ESSENTIAL and "log" in words_of(column.header).tags:
                raise table.error(f"it holds logarithms. Add a column of {role} itself.", column)
            roles[role] = column, _as_chosen(column, role)
    free = [c for c in table.columns if all(c is not taken for taken, _ in roles.values())]
    candidates = _candidates(free, set(roles))
    outcomes = [column for column, _ in candidates.pop("outcome", [])]
    undecided: dict[str, tuple[str, ...]] = {}
    for role, found in candidates.items():
        if role not in chosen and not _is_displaced(role, chosen):
            if best := _best(table, role, found):
                roles[role] = best
            else:
                undecided[role] = tuple(column.header for column, _ in found)
    if "level" in roles and not {*LOADS, "kt"} & {*roles, *chosen, *undecided}:
        # With no load beside it, the level of a test is its stress.
        column, meaning = roles["level"]
        if column.is_numeric and not _is_numbering(column):
            roles["stress"] = roles.pop("level")[0], replace(meaning, role="stress")
    _report_guesses(table, roles, candidates)
    if "outcome" in chosen:
        named = roles.pop("outcome", None)
        return Assignment(roles, [named[0]] if named else None, undecided)
    return Assignment(roles, outcomes, undecided)


def tie_message(role: str, headers: Sequence[str]) -> str:
    """The refusal to choose between columns."""
    names = " or ".join(f'"{header}"' for header in headers[:6])
    return f'{role} could be {names}. Choose one, as in --column "{role}={headers[0]}".'


def _as_chosen(column: RawColumn, role: str) -> Meaning:
    if column.settled and column.settled.role:
        return replace(column.settled, role=role, rank=0)
    return replace(meaning_of(column.heading, role), role=role, rank=0)


def _is_displaced(role: str, chosen: Mapping[str, str]) -> bool:
    """A chosen life or level also stands in for its twin, which would otherwise contradict it."""
    twins = [LIVES, *((f"{f}_amplitude", f"{f}_range", f) for f in ("stress", "strain"))]
    picked = {name for name, header in chosen.items() if header.strip()}
    return any(role in group and picked & set(group) for group in twins)


def _candidates(columns: Sequence[RawColumn], taken: set[str]) -> dict[str, list[Candidate]]:
    """Each role's possible columns, once the cells and the other headers have had their say."""
    usable = [c for c in columns if c.meaning.role and (not c.aside or c.meaning.role == "outcome")]
    present = taken | {str(c.meaning.role) for c in usable if c.has_numbers}
    meanings = [column.meaning for column in usable]
    found: dict[str, list[Candidate]] = {}
    for column in usable:
        meaning = column.meaning
        if not column.settled:
            meaning = _in_context(column, meanings, present)
        if meaning.role:
            found.setdefault(meaning.role, []).append((column, meaning))
    return found


def _in_context(column: RawColumn, others: Sequence[Meaning], present: set[str]) -> Meaning:
    meaning = column.meaning
    role, tags = str(meaning.role), meaning.tags
    loads = {family(other) for other in present if other in LOADS}
    if role == "outcome":
        lives = [value for cell in set(column.cells) if (value := to_number(cell)) and value > 1000]
        if lives and "runout" not in tags:
            return replace(meaning, role=None if present & set(LIVES) else "cycles", rank=GUESS)
        return meaning
    if not column.has_numbers and not _may_be_text(column, role):
        return replace(meaning, role="level" if "level" in tags else None)
    signed = {text.startswith(("±", "+/-")) for text in column.texts if not is_missing(text)}
    if role in LOADS and role == family(role) and signed == {True}:
        return replace(meaning, role=f"{role}_amplitude")
    unit = find_unit(meaning.unit)
    if role in LOADS and "level" in tags and not unit and _is_numbering(column):
        return replace(meaning, role="level")
    if role in LOADS and len(present & set(LOADS)) > 1:
        # Beside a proper load, "Load level" numbers the levels and "Stress (%)" is relative.
        if "level" in tags and not unit and meaning.rank >= BARE:
            return replace(meaning, role="level")
        if unit and unit.symbol == "%" and LOADS[role] != "strain":
            return replace(meaning, role=None)
    if "lower" in tags and not any("upper" in other.tags for other in others):
        return replace(meaning, role=None)
    if role in LOADS and meaning.rank >= BARE and not tags & {"stress", "strain", "force"}:
        # Beside a proper stress column, a bare "Mean" or "Max" may as well be of the lives.
        worded = any(other.role in LOADS and other.tags & set(LOADS) for other in others)
        unsure = meaning.rank == GUESS or (worded and not tags & {"amplitude", "range"})
        if (unsure and not unit) or (worded and not tags):
            return replace(meaning, role=None)
    sized = present & {"area", "diameter", "width"}
    if family(role) == "force" and loads == {"force"} and not (sized or unit):
        return replace(meaning, role=role.replace("force", "stress"))
    if role == "stress_ratio" and column.heading.name == "r" and "kt" in present and not loads:
        return replace(meaning, role="notch_radius")
    if role == "count" and _is_running_number(column):
        return replace(meaning, role="order", rank=SECOND)
    return meaning


def _may_be_text(column: RawColumn, role: str) -> bool:
    return role in _TEXT_ROLES and any(cell is not None for cell in column.cells)


def _is_running_number(column: RawColumn) -> bool:
    values = [to_number(cell) for cell in column.cells]
    return len(values) > 3 and values == list(range(1, len(values) + 1))


def _is_numbering(column: RawColumn) -> bool:
    """Whether the values are 1, 2, 3 and so on, or start from 0, in any order."""
    values = {to_number(cell) for cell in column.cells} - {None}
    return values in (set(range(len(values))), set(range(1, len(values) + 1)))


def _best(table: RawTable, role: str, found: Sequence[Candidate]) -> Candidate | None:
    """The best of a role's candidates. None is a tie that matters only if the role is needed."""
    rank = min(meaning.rank for _, meaning in found)
    best = [item for item in found if item[1].rank == rank]
    units = {(find_unit(meaning.unit), meaning.scale) for _, meaning in best}
    in_two_units = len(units) == len(best) and len({meaning.tags for _, meaning in best}) == 1
    if len(best) == 1 or role == "specimen" or (in_two_units and rank < GUESS):
        return best[0]
    headers = [column.header for column, _ in best]
    if role == "count" or (role in ESSENTIAL and rank < GUESS):
        raise table.error(tie_message(role, headers))
    # Columns that are worked out from another tend to be named after it: "sa", "lsa", "sa2".
    stems = [item for item in best if all(item[0].header in header for header in headers)]
    return stems[0] if stems else None


def _report_guesses(
    table: RawTable, roles: Mapping[str, Candidate], candidates: Mapping[str, list[Candidate]]
) -> None:
    guesses = [
        f'"{column.header}" as {role}'
        for role, (column, meaning) in roles.items()
        if role in ESSENTIAL and meaning.rank and not column.settled
        if meaning.rank == GUESS or "other" in meaning.tags or len(candidates.get(role, ())) > 1
    ]
    if guesses:
        table.warn(
            "column-guessed",
            f"The headers leave room for doubt, and fitlab took {', '.join(guesses)}. To choose "
            "otherwise, give --column ROLE=HEADER.",
        )
