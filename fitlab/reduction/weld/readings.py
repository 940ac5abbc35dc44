"""The readings near a weld toe: typed in, in a table, along a path, or along a history."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeAlias

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError, some_of
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.logs.roles import folded
from fitlab.ingest.notation.roles import LIVES, LOADS
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.table import Measure, Specimens
from fitlab.options import Option
from fitlab.reduction.conversion import Conversion, typed_reading
from fitlab.reduction.gauge_table import (
    GAUGES,
    GaugeTable,
    as_gauge,
    open_readings,
    without_gauge_units,
)
from fitlab.reduction.history import Inputs
from fitlab.reduction.positions import Position, face_in, positions_in
from fitlab.summary import Notice, Source
from fitlab.units import Quantity, find_unit, quantity

Thickness: TypeAlias = Annotated[
    float | str | None, Option("The plate thickness, if no column gives it.", "LENGTH")
]
NamedPositions: TypeAlias = Sequence[tuple[Position, str]]

_DISTANCE = re.compile(
    r"^(x|s|d|x ?/ ?t)$|distan|abstand|entfernung|position|path|length|거리|距離|距离"
)


@dataclass(frozen=True)
class WeldRequest:
    """`given` are the points that options name. Without them, `select` picks among the headers."""

    given: NamedPositions
    select: Callable[[NamedPositions], NamedPositions]
    hint: str
    thickness: Quantity | None
    conversion: Conversion
    zero: Quantity | None
    reading: Reading


@dataclass(frozen=True)
class Cases:
    """`stress` has a row for each position and a column for each specimen or load case.

    On a `path`, each case has its own positions and NaN at the others.
    """

    positions: Sequence[Position]
    stress: Floats
    unit: str | None
    thickness: Sequence[float | None]
    measure: Measure | None
    names: Sequence[str] | None = None
    rest: Specimens | None = None
    sources: Sequence[Source] = ()
    notices: Sequence[Notice] = ()
    path: bool = False


@dataclass(frozen=True)
class WeldHistory:
    positions: Sequence[Position]
    inputs: Inputs
    unit: str | None
    thickness: float | None
    notices: Sequence[Notice]


def read_weld(source: Any, request: WeldRequest) -> Cases | WeldHistory:
    """The stress at each position, in MPa unless no unit is known."""
    given = request.thickness
    thickness = None if given is None else quantity(given, "length", "--thickness", positive=True)
    if source is None:
        return _typed(request, thickness)
    for_log, units = without_gauge_units(request.reading)
    wanted = [name for _, name in request.given]
    opened = open_readings(source, for_log, history=request.zero is not None, wanted=wanted)
    if isinstance(opened, Log):
        return _history(opened, request, units, thickness)
    found = positions_in([_header(c) for c in opened.columns if _may_be_gauge(c)])
    if not (request.given or found) and (distance := _distance_column(opened)):
        return _path(opened, distance, request, thickness)
    return _table(opened, found, request, thickness)


def _typed(request: WeldRequest, thickness: float | None) -> Cases:
    if not request.given:
        raise InputError(f"Name a file, or type the readings in: {request.hint}.")
    _, units = without_gauge_units(request.reading)
    # A bare number is a stress, unless the options are those for strain.
    unit = units.get(GAUGES, None if request.conversion.given else "MPa")
    typed = [typed_reading(text, f"The reading at {place}", unit) for place, text in request.given]
    factors, unit = _factors([gauge for _, gauge in typed], request.conversion, None)
    stress = np.array([[value * factor] for (value, _), factor in zip(typed, factors, strict=True)])
    positions = [position for position, _ in request.given]
    return Cases(positions, stress, unit, [thickness], request.reading.get("measure"))


def _history(
    log: Log, request: WeldRequest, units: Mapping[str, str], thickness: float | None
) -> WeldHistory:
    headers = [channel.name for channel in log.channels if channel.measured]
    points = _points(positions_in(headers), request, headers, log.file)
    channels = [log.channel(name) for _, name in points]
    gauges = [as_gauge(channel.name, channel.unit, units) for channel in channels]
    factors, unit = _factors(gauges, request.conversion, log.file)
    inputs = Inputs.of(log, channels, factors, request.zero)
    positions = [position for position, _ in points]
    return WeldHistory(positions, inputs, unit, thickness, _notices(positions, unit))


def _table(
    table: RawTable, found: Mapping[str, Position], request: WeldRequest, thickness: float | None
) -> Cases:
    file = table.source.file
    by_header = {_header(column): column for column in table.columns}
    points = _points(found, request, list(by_header), file)
    chosen = [by_header.get(name) or table.named(name, "A point") for _, name in points]
    read = GaugeTable.of(table, chosen, request.reading, [by_header[name] for name in found])
    factors, unit = _factors(read.gauges, request.conversion, file)
    positions, rest = [position for position, _ in points], read.rest
    return Cases(
        positions,
        read.values * np.array(factors)[:, None],
        unit,
        _thicknesses(rest, thickness),
        read.measure,
        rest.names,
        rest,
        [rest.source],
        [*rest.warnings, *_notices(positions, unit)],
    )


def _path(
    table: RawTable, along: RawColumn, request: WeldRequest, thickness: float | None
) -> Cases:
    """A row for each point. Each column of readings, or each specimen, is a case."""
    columns = [c for c in table.columns if c is not along and _is_reading(c)]
    if not columns:
        raise table.error(f'no column beside "{along.header}" is clearly a stress or a strain.')
    read = GaugeTable.of(table, [along, *columns], request.reading)
    factors, unit = _factors(read.gauges[1:], request.conversion, table.source.file)
    relative = along.heading.unit == "t" or bool(re.search(r"/ ?t\b", folded(along.header)))
    length = find_unit(along.heading.unit)
    x = read.values[0] * (length.factor if length and not relative else 1.0)
    groups = read.rest.names if read.rest.has("specimen") else [""] * len(x)
    faces = [face_in(_header(column)) for column in columns]
    cells: dict[Position, dict[str, float]] = {}
    plates: dict[str, float | None] = {}
    plate_of_row = _thicknesses(read.rest, thickness)
    for column, face, values, factor in zip(columns, faces, read.values[1:], factors, strict=True):
        for row in np.flatnonzero(~np.isnan(values + x)):
            name = f"{groups[row]} {'' if face else column.heading.name}".strip() or "path"
            cases = cells.setdefault(Position(x[row], relative, face, not (length or relative)), {})
            if name in cases:
                problem = f"two readings lie at {x[row]:g}. Keep one path, with --where."
                raise table.error(problem, column, table.rows.index(int(read.rest.rows[row])))
            cases[name], plates[name] = values[row] * factor, plate_of_row[row]
    points = request.select([(position, str(position)) for position in cells])
    if not points:
        raise table.error(f"no readings along the path suit this command. {request.hint}.")
    positions = [position for position, _ in points]
    frame = pd.DataFrame([cells[position] for position in positions])
    notices = [*read.rest.warnings, *_notices(positions, unit)]
    names = list(map(str, frame.columns))
    cases_ = Cases(
        positions, frame.to_numpy(), unit, [plates[n] for n in names], read.measure, names
    )
    return replace(cases_, sources=[read.rest.source], notices=notices, path=True)


def _points(
    found: Mapping[str, Position], request: WeldRequest, headers: Sequence[str], file: str
) -> NamedPositions:
    points = request.given or request.select([(place, name) for name, place in found.items()])
    if len(points) < 2:
        raise InputError(
            f"the headers do not say where the gauges lie. Name them: {request.hint}. "
            f"The columns are {some_of(map(_quoted, headers), 12)}.",
            file=file,
        )
    seen: dict[Position, str] = {}
    for position, name in points:
        if position in seen or name in seen.values():
            both = f'"{seen.get(position, name)}" and "{name}"'
            raise InputError(
                f"{both} are the same gauge, or both lie at {position}. Name the gauges to use: "
                f"{request.hint}.",
                file=file,
            )
        seen[position] = name
    return points


def _factors(
    gauges: Sequence[Channel], conversion: Conversion, file: str | None
) -> tuple[list[float], str | None]:
    """Readings that all lack a unit can still be extrapolated, as they stand."""
    if not conversion.given and all(gauge.unit is None for gauge in gauges):
        return [1.0] * len(gauges), None
    return [conversion.to_stress(gauge, file) for gauge in gauges], "MPa"


def _thicknesses(rest: Specimens, given: float | None) -> list[float | None]:
    """Each row's own thickness, and the option's where the table has none."""
    if not rest.has("thickness"):
        return [given] * len(rest)
    values = rest.values("thickness")
    if (values <= 0).any():
        row, header = int(rest.rows[np.argmax(values <= 0)]), rest.column("thickness").header
        raise InputError(
            "a thickness must be above zero.", file=rest.source.file, row=row, column=header
        )
    if given is not None and (np.abs(values - given) > 1e-9).any():
        raise InputError(
            f"its thickness column disagrees with --thickness {given:g}. Leave out the option, or "
            "set the column aside with --column thickness=.",
            file=rest.source.file,
        )
    return [given if np.isnan(value) else float(value) for value in values]


def _notices(positions: Sequence[Position], unit: str | None) -> list[Notice]:
    notices = []
    if any(position.guessed for position in positions):
        message = "The distances from the toe state no unit, and were taken to be millimetres."
        notices.append(Notice("unit-assumed", message))
    if unit is None:
        message = (
            "The readings state no unit, so neither does the result. Give --unit gauges=MPa, or "
            "for strain --unit gauges=ue and --modulus."
        )
        notices.append(Notice("unit-unstated", message))
    return notices


def _header(column: RawColumn) -> str:
    """With the words over it, as when "Top" spans "15 mm" and "25 mm"."""
    group = column.heading.group
    return column.header if column.header.startswith(group) else f"{group} {column.header}"


def _may_be_gauge(column: RawColumn) -> bool:
    other = column.meaning.role in (*LIVES, "thickness", "width", "notch_radius", "diameter")
    return column.has_numbers and not other and "crack" not in folded(column.header)


def _is_reading(column: RawColumn) -> bool:
    dimension = getattr(find_unit(column.heading.unit), "dimension", None)
    measured = dimension in ("stress", "strain", "bridge") and column.meaning.role != "modulus"
    return column.has_numbers and bool(
        measured or column.meaning.role in LOADS or face_in(column.header)
    )


def _distance_column(table: RawTable) -> RawColumn | None:
    if any(column.meaning.role in LIVES for column in table.columns):
        return None
    found = (c for c in table.columns if c.has_numbers and _DISTANCE.search(folded(c.heading.name)))
    return next(found, None)


def _quoted(text: str) -> str:
    return f'"{text}"'
