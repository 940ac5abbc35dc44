"""Principal strains and stresses from a three-gauge rosette."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Unpack

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import open_log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.logs.roles import listed
from fitlab.ingest.reading import Reading
from fitlab.options import Option, checked_options
from fitlab.reduction.conversion import (
    BridgeType,
    Conversion,
    GaugeFactor,
    Modulus,
    Poisson,
    Zero,
    given_options,
    typed_reading,
)
from fitlab.reduction.gauge_table import as_gauge, without_gauge_units
from fitlab.reduction.history import Inputs, ReducedLog, reduce_history
from fitlab.reduction.positions import angle_in
from fitlab.reduction.sources import check_output
from fitlab.reduction.table import Field, Output, Reduced
from fitlab.signals.gauges import RosetteLayout, rosette_stress
from fitlab.summary import Summary, amount, joined, labelled, say, unit_name
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points

_ANGLES: dict[RosetteLayout, list[int]] = {"rectangular": [0, 45, 90], "delta": [0, 60, 120]}
_STRESSES = (
    Field("first_stress", "First principal stress", "MPa"),
    Field("second_stress", "Second principal stress", "MPa"),
    Field("von_mises_stress", "Von Mises stress", "MPa"),
    Field("stress_x", "Stress x", "MPa"),
    Field("stress_y", "Stress y", "MPa"),
    Field("shear_stress", "Shear stress", "MPa"),
)
_STRAINS = (
    Field("first_strain", "First principal strain", "mm/mm"),
    Field("second_strain", "Second principal strain", "mm/mm"),
    Field("angle", "Angle", "deg"),
)
_NOTE = (
    "x lies along gauge a. The angle runs from it to the first principal direction, toward gauge "
    "b. Count cycles of a signed component, never of von Mises."
)


@checked_options
def reduce_rosette(
    source: Any = None,
    *,
    gauge: Annotated[
        Sequence[str] | None,
        Option("Gauges a, b and c in turn: a channel, or with no file a reading.", "NAME"),
    ] = None,
    layout: Annotated[
        RosetteLayout | None, Option("0, 45 and 90 degrees, or 0, 60 and 120; else as headers say.")
    ] = None,
    modulus: Modulus = None,
    poisson: Poisson = 0.3,
    gauge_factor: GaugeFactor = None,
    bridge: BridgeType = None,
    zero: Zero = None,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced | ReducedLog:
    """Principal strains and their direction from a rectangular or a delta rosette, and with a
    modulus the stresses: for one reading (--gauge 500ue, three times), or for each row of a file.

    With x along gauge a, the shear strain is 2 b - a - c in a rectangular rosette and
    2 (b - c) / sqrt(3) in a delta. The stresses are those of plane stress in an isotropic, elastic
    material.

    Parameters
    ----------
    source : path, DataFrame or Log, optional
        Left out when `gauge` gives the three readings, each with its unit.

    Returns
    -------
    Reduced or ReducedLog
        Stresses in MPa, strains as fractions, and the `angle` in degrees from gauge a.

    Examples
    --------
    >>> import fitlab
    >>> readings = ["1000ue", "350ue", "-300ue"]
    >>> found = fitlab.reduce_rosette(gauge=readings, layout="rectangular", modulus="200GPa")
    >>> round(found.to_dict()["first_stress"], 1)
    200.0
    """
    conversion = Conversion.of(
        modulus=modulus, poisson=poisson, gauge_factor=gauge_factor, bridge=bridge
    )
    if (source is None or gauge) and len(gauge or ()) != 3:
        raise InputError("A rosette has three gauges: give --gauge for a, b and c, in turn.")
    check_output(output, [source])
    reading, units = without_gauge_units(reading)
    log = None if source is None else open_log(source, reading, gauge or ())
    channels, layout = _arranged(log, gauge, layout)
    fields = _STRAINS if conversion.modulus is None else (*_STRESSES, *_STRAINS)
    words = _words(layout, channels, given_options(conversion, layout=layout, zero=zero))

    def results(strains: Floats) -> list[Floats]:
        e = conversion.modulus or 1.0
        found = rosette_stress(strains[0], strains[1], strains[2], layout, e, poisson)
        principal = [found.first - poisson * found.second, found.second - poisson * found.first]
        stresses = [found.first, found.second, found.von_mises, found.x, found.y, found.shear]
        return [*stresses, principal[0] / e, principal[1] / e, found.angle][-len(fields) :]

    if log is None:
        typed = [typed_reading(str(text), "--gauge", units.get("gauges")) for text in gauge or ()]
        strains = np.array([[value * conversion.to_strain(item, None)] for value, item in typed])
        return _one_reading(fields, results(strains), words).written(output)
    factors = [conversion.to_strain(as_gauge(c.name, c.unit, units), log.file) for c in channels]
    inputs = Inputs.of(log, channels, factors, zero)
    return replace(reduce_history(inputs, results, fields, words, output), note=_NOTE)


def _arranged(
    log: Log | None, names: Sequence[str] | None, layout: RosetteLayout | None
) -> tuple[list[Channel], RosetteLayout]:
    """Gauges a, b and c, and their layout, which the angles in their headers may give."""
    channels = [] if log is None else [log.channel(name) for name in names or ()]
    if log is not None and not names:
        signals = [c for c in log.channels if c.measured]
        choices = ([c for c in signals if angle_in(c.name) is not None], log.with_role("strain"))
        channels = next((found for found in (*choices, signals) if len(found) == 3), [])
        if not channels:
            problem = f"name gauges a, b and c with --gauge, three times, from {listed(signals)}."
            raise InputError(problem, file=log.file)
    angles = [angle_in(channel.name) for channel in channels]
    said = next((name for name, at in _ANGLES.items() if set(angles) == set(at)), None)
    if said and (not names or angles[1] not in (45, 60)):
        channels.sort(key=lambda channel: angle_in(channel.name) or 0)
    if said and layout not in (None, said):
        raise InputError(f"The headers give the angles of a {said} rosette, not a {layout} one.")
    if (layout := layout or said) is None:
        raise InputError("Give --layout rectangular (0, 45, 90 degrees) or delta (0, 60, 120).")
    return channels, layout


def _words(layout: RosetteLayout, channels: Sequence[Channel], options: dict[str, Any]) -> Summary:
    across, shear = {
        "rectangular": ("c", "2 b - a - c"),
        "delta": ("(2 b + 2 c - a) / 3", "2 (b - c) / sqrt(3)"),
    }[layout]
    return Summary(
        f"{layout.capitalize()} rosette",
        f"Gauges a, b and c are {listed(channels)}." if channels else "",
        method="Plane stress in an isotropic, elastic material, with no transverse sensitivity.",
        equations=[
            f"strain x = a, strain y = {across}, shear strain = {shear}",
            "stress x = E (strain x + nu strain y) / (1 - nu^2)",
            "angle = atan2(shear strain, strain x - strain y) / 2",
        ],
        options=options,
    )


def _one_reading(fields: Sequence[Field], values: Sequence[Floats], words: Summary) -> Reduced:
    # What is left of a zero by rounding would be printed as -6e-16.
    values = [np.where(np.abs(column) < 1e-12, 0.0, column) for column in values]
    frame = pd.DataFrame({item.key: column for item, column in zip(fields, values, strict=True)})
    first, second, angle = (float(values[index][0]) for index in (0, 1, -1))
    unit = fields[0].unit
    kind, plural = ("Stress", "stresses") if unit == "MPa" else ("Strain", "strains")
    answer = say(
        "The principal {} are {} and {}, the first at {:.1f} degrees from gauge a.",
        *(plural, amount(first, unit, bare=True), amount(second, unit), angle),
    )
    units = dict.fromkeys(item.unit or "" for item in fields)
    turn = np.linspace(-90, 90, 181)
    normal = (first + second) / 2 + (first - second) / 2 * np.cos(np.radians(2 * (turn - angle)))
    axes = Axis("Angle from gauge a (degrees)"), Axis(labelled(kind, unit))
    layers: list[Layer] = [Line(turn, normal), Points([angle], [first], "First principal")]
    heads = (
        "Stress 1",
        "Stress 2",
        "Von Mises",
        "x",
        "y",
        "Shear",
        "Strain 1",
        "Strain 2",
        "Angle",
    )
    return Reduced(
        frame,
        fields,
        replace(words, answer=answer),
        dict(zip(frame.columns, heads[-len(fields) :], strict=True)),
        "One reading of a rosette is not a table of specimens.",
        [Chart("directions", "The normal component in every direction", *axes, layers)],
        say("The units are {}. {}", joined(", ", map(unit_name, units)), _NOTE),
    )
