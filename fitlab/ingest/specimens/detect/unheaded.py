"""Add to the roles that headers give: loads and lives that only their values show."""

from itertools import product

import numpy as np

from fitlab.arrays import Bools
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.notation.roles import (
    LIVES,
    LOADS,
    OUTCOMES,
    logarithm_of,
)
from fitlab.ingest.specimens.detect.assign import OTHERWISE, Assignment
from fitlab.ingest.specimens.detect.by_values import pairs_by_values, staircase_by_values
from fitlab.ingest.specimens.reader.columns import load_beside_runouts
from fitlab.units import find_unit

_LARGEST_STRAIN = 0.1


def find_runouts_apart(table: RawTable, found: Assignment, spoken: set[str]) -> None:
    """Find the loads of failures and of runouts in two columns, which a chart shows apart."""
    columns = [] if spoken & set(OUTCOMES) else table.columns
    runouts = [column for column in columns if "runout" in column.meaning.tags]
    loads = {id(column): role for role, column in found.roles.items() if role in LOADS}
    for runout, load in product(runouts, columns):
        role, unit = loads.get(id(load), load.meaning.role), find_unit(load.heading.unit)
        if role == "outcome" and load.sense == "failed" and not loads:
            role = unit.dimension if unit else "stress"
        pair = {str(role): load, "outcome": runout}
        if (id(load) in loads or role not in spoken) and load_beside_runouts(pair):
            found.roles = {r: c for r, c in found.roles.items() if c is not runout} | pair
            found.others = [c for c in found.others if c not in pair.values()]
            found.ties.pop(str(role), None)
            return


def find_unheaded(table: RawTable, found: Assignment, keep: Bools, spoken: set[str]) -> None:
    """Find a life or a load that no plain header names: as logarithms, or by its values."""
    known = {*found.roles, *found.ties, *spoken}
    for column in list(found.others):
        role = (logarithm_of(column.heading) or ("",))[0]
        kin = LIVES if role in LIVES else LOADS
        if role and column.has_numbers and not known & set(kin) and not column.settled:
            found.roles[role] = column
            found.others.remove(column)
            known.add(role)
    life, load = (
        next((found.roles[r] for r in k if r in found.roles), None) for k in (LIVES, LOADS)
    )
    if (life and load) or known & {"kt", "kf"}:
        return
    if (not life and known & set(LIVES)) or (not load and known & set(LOADS)):
        return
    # "NR" may be the cycles to rupture, and "Seq" an equivalent stress.
    labels = [found.roles[r] for r in ("specimen", "order") if r in found.roles and r not in spoken]
    free = [column for column in found.others if column not in found.outcomes]
    free += [column for column in labels if len(column.header) <= 3]
    pairs = pairs_by_values(free, keep, life, load)
    if not pairs:
        if not (life or load) and (steps := staircase_by_values(found.others)):
            found.roles["stress"] = found.others.pop(found.others.index(steps))
            message = f'"{steps.header}" steps as in a staircase, and was read as the stress.'
            table.warn("column-guessed", f"{message} {OTHERWISE}")
        return
    small = np.nanmax(np.abs(pairs[0].load.sizes)) < _LARGEST_STRAIN
    unit = find_unit(pairs[0].load.heading.unit)
    role = unit.dimension if unit and unit.dimension in LOADS else "strain" if small else "stress"
    chosen = ({} if life else {"cycles": pairs[0].life}) | ({} if load else {role: pairs[0].load})
    if len(pairs) > 1:
        options = " or ".join(f'"{p.load.header}" and "{p.life.header}"' for p in pairs[:4])
        raise table.error(
            f"no header says which columns are the load and the life, and by their values they "
            f"could be {options}. Name them with --column.",
            pairs[0].load,
            answer={"column": {key: table.name_of(c) for key, c in chosen.items()}},
        )
    found.roles = {r: c for r, c in found.roles.items() if c not in chosen.values()} | chosen
    found.others = [column for column in found.others if column not in chosen.values()]
    table.warn(
        "column-guessed",
        f'By their values, "{pairs[0].life.header}" was read as the cycles and '
        f'"{pairs[0].load.header}" as the {"load" if load else role}: the one spreads '
        f"widely, and falls as the other rises. {OTHERWISE}",
    )
