"""The tests of several files as one table, with a column that names each test's file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from fitlab.errors import InputError
from fitlab.ingest.notation.roles import LOADS, ROLES, family
from fitlab.ingest.specimens.column import FILE, Column
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice


def file_labels(paths: Sequence[str]) -> list[str]:
    """Each file's name, with as many of its folders as tell it from the others."""
    parts = [PurePath(path).parts for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        labels = ["/".join(part[-depth:]) for part in parts]
        if len(set(labels)) == len(labels):
            return labels
    return [f"{part[-1]} {number}" for number, part in enumerate(parts, 1)]


def joined_tables(tables: dict[str, Specimens]) -> Specimens:
    """One table, with the tables' keys under `file`. Their levels must be of one kind."""
    _check_alike(tables)
    columns: dict[str, Column] = {FILE: Column(FILE, FILE)}
    frames = []
    for label, table in tables.items():
        own = {FILE: f"{FILE} (in the table)"}
        frames.append(table.frame.rename(columns=own).assign(**{FILE: label}))
        for column in table.columns:
            if column.name == FILE:
                column = replace(column, name=own[FILE], header=own[FILE])
            first = columns.setdefault(column.name, column)
            if first.factor != column.factor:
                columns[column.name] = replace(first, given_unit=first.unit, factor=1.0)
    frame = pd.concat(frames)[list(columns)]
    frame[FILE] = frame[FILE].astype("string")
    if "runout" in frame:
        frame["runout"] = frame["runout"].eq(True)
    for name in frame.columns[frame.dtypes == np.object_]:
        frame[name] = frame[name].map(_as_text, na_action="ignore").astype("string")
    parts = list(tables.values())
    return replace(
        parts[0],
        frame=frame,
        columns=tuple(columns.values()),
        warnings=tuple(
            Notice(notice.code, f"In {label}: " + notice.message)
            for label, table in tables.items()
            for notice in table.warnings
        ),
        notes=(f"{len(parts)} files",),
        undecided={role: tie for part in parts for role, tie in part.undecided.items()},
        faults={role: fault for part in parts for role, fault in part.faults.items()},
        filtered_out=sum(part.filtered_out for part in parts),
        further_sources=tuple(source for part in parts for source in part.sources)[1:],
    )


def _as_text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _check_alike(tables: dict[str, Specimens]) -> None:
    """A level that one file lacks, or gives in no unit, would lose or misplace its tests."""
    (first_label, first), *others = tables.items()
    if not any(column.role in LOADS for column in first.columns):
        return
    role = first.level().role
    for label, table in others:
        if not table.has(role):
            raise InputError(
                f"it gives {table.level().role}, from which the {role} of {first_label} does not "
                "follow. State what is missing with --measure or --set stress_ratio=R, or fit the "
                "files one by one.",
                file=label,
            )
        if first.has("cycles"):
            table.column("cycles")
        for column in table.columns:
            name = column.role or ""
            if ROLES.get(name) and first.has(name) and first.column(name).unit != column.unit:
                lacking = first_label if column.unit else label
                raise InputError(
                    f"its {name.replace('_', ' ')} has no unit, and that of the other files has "
                    f"one. Write the unit in its header, or give --unit {family(name)}=UNIT for "
                    "all the files.",
                    file=lacking,
                )
