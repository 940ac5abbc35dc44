"""Gauges and load cells to stress."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Unpack

import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import FitlabError, InputError
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import open_log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.notation.roles import LIVES
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import read_specimens
from fitlab.ingest.specimens.table import SUFFIXES, Specimens
from fitlab.options import Option, checked_options
from fitlab.reduction.cleaning import Despike, Detrend, LowPass, filters_of
from fitlab.reduction.conversion import (
    Area,
    BridgeType,
    Conversion,
    GaugeFactor,
    Modulus,
    Poisson,
    Scale,
    Zero,
    given_options,
)
from fitlab.reduction.gauge_table import open_readings, with_level
from fitlab.reduction.history import Inputs, ReducedLog, reduce_history
from fitlab.reduction.sources import check_output
from fitlab.reduction.table import Field, Output, Reduced
from fitlab.signals import filters_view
from fitlab.signals.gauges import biaxial_stress
from fitlab.summary import Listing, Summary, amount, unit_name
from fitlab.summary.chart import Axis, Chart, Points
from fitlab.units import find_unit


@checked_options
def reduce_gauges(
    source: Any,
    *,
    channel: Annotated[
        Sequence[str] | None, Option("A channel to convert, if not all that can be.", "NAME")
    ] = None,
    transverse: Annotated[
        str | None, Option("The gauge at right angles, for the biaxial correction.", "NAME")
    ] = None,
    modulus: Modulus = None,
    poisson: Poisson = 0.3,
    area: Area = None,
    gauge_factor: GaugeFactor = None,
    bridge: BridgeType = None,
    scale: Scale = None,
    zero: Zero = None,
    despike: Despike = False,
    detrend: Detrend = None,
    low_pass: LowPass = None,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced | ReducedLog:
    """Turn strain, bridge output or force into stress in MPa, along a history or for a table of
    specimens.

    Stress is E x strain, or force / area. With a transverse gauge it is E (strain + nu x transverse
    strain) / (1 - nu^2), Hooke's law in plane stress. Gauges must stay elastic.

    Parameters
    ----------
    source : path, DataFrame or Log
        A log, or a table with a life for each specimen.

    Returns
    -------
    ReducedLog or Reduced
        The history of stress, which `count` takes, or the table, which `fit_sn` takes.

    Examples
    --------
    >>> import fitlab, pandas as pd
    >>> log = pd.DataFrame({"Time (s)": [0, 1], "Force (kN)": [5, 20]})
    >>> fitlab.reduce_gauges(log, area="100mm2").frame["Stress"].tolist()
    [50.0, 200.0]
    """
    conversion = Conversion.of(
        area=area,
        modulus=modulus,
        poisson=poisson,
        gauge_factor=gauge_factor,
        bridge=bridge,
        scale=scale,
    )
    check_output(output, [source])
    filters = filters_of(despike, detrend, low_pass)
    if not (channel or transverse or zero or filters) and (tests := _specimens(source, reading)):
        return _of_specimens(tests, conversion).written(output)
    log = open_log(source, reading, [*channel, *filter(None, [transverse])] if channel else [])
    across = [] if transverse is None else [log.channel(transverse)]
    named = list(dict.fromkeys(map(log.channel, channel or ())))
    chosen = named or _convertible(log, conversion)
    chosen = [item for item in chosen if item not in across]
    if not chosen:
        raise InputError("--transverse needs another gauge, which it corrects.", file=log.file)
    for gauge in chosen + across if across else ():
        conversion.to_strain(gauge, log.file)
    factors = [conversion.to_stress(item, log.file) for item in chosen + across]
    inputs = replace(Inputs.of(log, chosen + across, factors, zero), filters=filters)

    def stresses(uniaxial: Floats) -> Sequence[Floats]:
        return list(biaxial_stress(uniaxial[:-1], uniaxial[-1], 1, poisson) if across else uniaxial)

    rows = [
        [item.name[:40], item.unit, amount(factor, "MPa", bare=True), offset]
        for item, factor, offset in zip(inputs.channels, factors, inputs.offsets, strict=True)
    ]
    per_unit = unit_name("MPa") + " per unit"
    cleaning = {"despike": despike or None, "detrend": detrend, "low_pass": low_pass}
    words = Summary(
        f"Stress from {log.file}",
        f'The gauge "{across[0].name}" gives the biaxial correction.' if across else "",
        diagnostics=[Listing("Conversion", ("Channel", "Unit", per_unit, "Zero"), rows)],
        method=(
            "Each reading, less its zero, is turned into stress. Gauges are taken to stay elastic"
            + (", in plane stress." if across else " and the stress to be uniaxial.")
            + (" " + filters_view.method(filters) if filters else "")
        ),
        equations=_equations(inputs.channels, biaxial=bool(across)),
        options=given_options(conversion, transverse=transverse, zero=zero, **cleaning),
    )
    labels = _labels(chosen)
    fields = [Field(label, label, "MPa") for label in labels]
    return reduce_history(inputs, stresses, fields, words, output)


def _specimens(source: Any, reading: Reading) -> Specimens | None:
    """The source as specimens, if it has lives beside an amplitude, a range or a maximum."""
    try:
        opened = open_readings(source, reading)
    except FitlabError:
        return None
    if isinstance(opened, Log):
        return None
    roles = {column.meaning.role or "" for column in opened.columns}
    stated = reading.get("measure") or any(role.endswith((*SUFFIXES.values(),)) for role in roles)
    return read_specimens(source, **reading) if stated and roles & set(LIVES) else None


def _of_specimens(tests: Specimens, conversion: Conversion) -> Reduced:
    kind = "force" if conversion.area else "strain"
    roles = {measure: kind + suffix for measure, suffix in SUFFIXES.items()}
    given = [m for m, role in roles.items() if tests.has(role) and tests.column(role).header]
    if not given:
        problem = f"there is no column of {kind}. Give --modulus for strain, or --area for force."
        raise InputError(problem, file=tests.source.file)
    column = tests.column(roles[given[0]])
    channel = Channel(column.header or column.name, column.unit)
    stress = tests.values(column.name) * conversion.to_stress(channel, tests.source.file)
    field = Field("stress" + SUFFIXES[given[0]], f"Stress {given[0]}", "MPa")
    fields = [Field("specimen", "Specimen"), field, Field("cycles", "Cycles")]
    lives = tests.values("cycles")
    words = Summary(
        f"Stress from {tests.source.file}",
        f'"{channel.name}" gives the stress of {len(tests):,} specimens.',
        warnings=tests.warnings,
        method="The stress is taken to be uniaxial and elastic.",
        equations=_equations([channel], biaxial=False),
        sources=[tests.source],
        options=given_options(conversion),
    )
    axes = Axis("Cycles", log=True), Axis(field.heading)
    return Reduced(
        pd.DataFrame({"specimen": tests.names, field.key: stress, "cycles": lives}),
        fields,
        words,
        {item.key: item.heading for item in fields},
        with_level(tests, stress, "MPa", given[0], tests.warnings),
        [Chart("stress", "Stress and life", *axes, [Points(lives, stress, names=tests.names)])],
    )


def _convertible(log: Log, conversion: Conversion) -> list[Channel]:
    """The channels that the options given are for; with none given, those that will ask."""
    dimensions = {c: getattr(find_unit(c.unit), "dimension", None) for c in log.channels}
    gauges = [c for c in log.channels if c.role == "strain" or dimensions[c] == "bridge"]
    forces = [c for c in log.with_role("force") if dimensions[c] != "bridge"]
    if conversion.scale is not None:
        return [log.channel()]
    wanted = gauges * bool(conversion.modulus) + forces * bool(conversion.area)
    return wanted or log.with_role("stress") or gauges or forces or [log.channel()]


def _labels(channels: Sequence[Channel]) -> list[str]:
    """A result keeps its channel's name, less the old unit and any word for the old quantity."""
    names = [split_header(item.name)[0] if item.unit else item.name for item in channels]
    names = [re.sub(r"(?i)^(strain|force|load)(?![a-z])", "Stress", name) for name in names]
    return (
        names if len(set(names)) == len(names) else [f"Stress {i + 1}" for i in range(len(names))]
    )


def _equations(channels: Sequence[Channel], *, biaxial: bool) -> list[str]:
    dimensions = {unit.dimension for c in channels if (unit := find_unit(c.unit))}
    hooke = "stress = E (strain + nu x transverse strain) / (1 - nu^2)"
    known = {
        "strain = 4 x output / (gauge factor x bridge factor)": {"bridge"},
        hooke if biaxial else "stress = E x strain": {"bridge", "strain"},
        "stress = force / area": {"force"},
    }
    return [equation for equation, used_for in known.items() if used_for & dimensions]
