"""From a channel's own unit to stress: the options that say how, and the zero offset."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np

from fitlab.errors import InputError
from fitlab.ingest.logs.log import ELAPSED, Log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.notation.numbers import split_number, to_number
from fitlab.options import Option
from fitlab.signals.gauges import Bridge, strain_per_output
from fitlab.summary import Notice
from fitlab.units import Quantity, find_unit, quantity

Area: TypeAlias = Annotated[
    float | str | None, Option("The cross-section that turns force into stress.", "AREA")
]
Modulus: TypeAlias = Annotated[
    float | str | None, Option("Young's modulus, such as 206GPa, for strain gauges.", "STRESS")
]
Poisson: TypeAlias = Annotated[float, Option("Poisson's ratio.", "RATIO")]
GaugeFactor: TypeAlias = Annotated[
    float | None, Option("The gauge factor, for readings in mV/V.", "K")
]
BridgeType: TypeAlias = Annotated[Bridge | None, Option("The bridge, for readings in mV/V.")]
Scale: TypeAlias = Annotated[
    float | None, Option("MPa for one unit of the channel, for any other sensor.", "MPA")
]
Zero: TypeAlias = Annotated[
    float | str | None,
    Option('Subtract this reading, the "first" sample, or the mean over a start such as 2s.', "AT"),
]

_WIDEST_ELASTIC = 0.01


@dataclass(frozen=True)
class Conversion:
    """Checked options, in MPa and mm. None means not given."""

    area: float | None = None
    modulus: float | None = None
    poisson: float = 0.3
    gauge_factor: float | None = None
    bridge: Bridge | None = None
    scale: float | None = None

    @classmethod
    def of(
        cls,
        *,
        area: Quantity | None = None,
        modulus: Quantity | None = None,
        poisson: float = 0.3,
        gauge_factor: float | None = None,
        bridge: Bridge | None = None,
        scale: float | None = None,
    ) -> "Conversion":
        for name, value in (("--gauge-factor", gauge_factor), ("--scale", scale)):
            if value is not None and not 0 < abs(value) < math.inf:
                raise InputError(f"{name} must be a number other than zero, not {value:g}.")
        if scale is not None and any(x is not None for x in (area, modulus, gauge_factor)):
            raise InputError("--scale is the whole conversion: leave out --area and --modulus.")
        return cls(
            None if area is None else quantity(area, "area", "--area", positive=True),
            None if modulus is None else quantity(modulus, "stress", "--modulus", positive=True),
            poisson,
            gauge_factor,
            bridge,
            scale,
        )

    @property
    def given(self) -> bool:
        """Whether any option asks for stress."""
        options = (self.area, self.modulus, self.scale, self.gauge_factor, self.bridge)
        return any(option is not None for option in options)

    def to_strain(self, channel: Channel, file: str | None) -> float:
        """The strain, as a fraction, for one unit of a gauge's channel."""
        unit = find_unit(channel.unit)
        if unit and unit.dimension == "strain":
            return unit.factor
        if unit and unit.dimension == "bridge":
            if self.gauge_factor is None or self.bridge is None:
                problem = f"readings in {unit.symbol} need --gauge-factor and --bridge."
                raise InputError(problem, file=file, column=channel.name)
            return unit.factor * strain_per_output(self.gauge_factor, self.bridge, self.poisson)
        problem = f"{_unit_is(channel, 'strain')} Give it with {_unit_flag(channel, 'ue')}."
        raise InputError(problem, file=file, column=channel.name)

    def to_stress(self, channel: Channel, file: str | None) -> float:
        """The uniaxial stress in MPa for one unit of the channel."""
        unit = find_unit(channel.unit)
        dimension = unit and unit.dimension
        if self.scale is not None:
            return self.scale
        if channel.role == "pressure":
            problem = "a pressure is not a stress. Give the MPa for one unit of it with --scale."
        elif unit and dimension == "stress":
            return unit.factor
        elif unit and dimension == "force":
            if self.area is not None:
                return unit.factor / self.area
            problem = f"a force in {unit.symbol} needs --area to become a stress."
        elif dimension in ("strain", "bridge"):
            if self.modulus is not None:
                return self.modulus * self.to_strain(channel, file)
            problem = f"readings in {channel.unit} need --modulus to become stresses."
        else:
            example = "ue" if self.modulus else "kN" if self.area else "MPa"
            problem = (
                f"{_unit_is(channel, 'stress, strain or force')} "
                f"Give it with {_unit_flag(channel, example)}."
            )
        raise InputError(problem, file=file, column=channel.name)


def given_options(conversion: Conversion, **others: Any) -> dict[str, Any]:
    """The options that were used, for a report."""
    options = asdict(conversion) | others
    if conversion.modulus is None and "poisson" not in others:
        del options["poisson"]
    return {name: value for name, value in options.items() if value is not None}


def typed_reading(text: str, name: str, unit: str | None) -> tuple[float, Channel]:
    """A reading such as "500ue" that stands in for a channel; `unit` is for a bare number."""
    before, digits, after = split_number(text) or ("", "", "")
    value = to_number(digits)
    if before or value is None or "," in digits or not abs(value) < 1e30:
        raise InputError(
            f'{name}: "{text}" is not a reading such as 150 or 500ue. Is a file missing?'
        )
    if not (after or unit):
        raise InputError(f"{name}: {text} needs its unit, as in {text}ue.")
    return value, Channel(text, after or unit)


def zero_offsets(log: Log, channels: Sequence[Channel], zero: Quantity | None) -> list[float]:
    """What --zero subtracts from each channel, in the channel's own unit."""
    if zero is None:
        return [0.0] * len(channels)
    try:
        if math.isfinite(reading := float(zero)):
            return [reading] * len(channels)
    except ValueError:
        pass
    first = str(zero).strip().lower() == "first"
    seconds = 0.0 if first else quantity(zero, "time", "--zero", positive=True)
    sums, counts = np.zeros(len(channels)), np.zeros(len(channels))
    for block in log.chunks(*channels, *([] if first else [ELAPSED])):
        values = np.array(block[: len(channels)])
        used = ~np.isnan(values)
        used &= (counts[:, None] + used.cumsum(axis=1) == 1) if first else block[-1] < seconds
        sums += np.sum(values, axis=1, where=used)
        counts += used.sum(axis=1)
        if counts.all() if first else (block[-1] >= seconds).any():
            break
    if not counts.all():
        name = channels[int(counts.argmin())].name
        raise InputError("there is no reading to take --zero from.", file=log.file, column=name)
    return list(map(float, sums / counts))


def beyond_elastic(log: Log, channels: Sequence[Channel]) -> list[Notice]:
    """A warning if strains that were multiplied by a modulus are too large for a metal."""
    seen = log.survey(channels).extremes
    for channel in channels:
        unit, ends = find_unit(channel.unit), seen[log.channels.index(channel)]
        if unit and unit.dimension == "strain" and ends.low is not None:
            span = (ends.high - ends.low) * unit.factor
            if span > _WIDEST_ELASTIC:
                message = (
                    f'"{channel.name}" spans a strain of {100 * span:.3g}%, over which most metals '
                    "yield. The stresses assume elasticity, and are too high if it does not hold."
                )
                return [Notice("beyond-elastic", message)]
    return []


def _unit_is(channel: Channel, wanted: str) -> str:
    if channel.unit is None:
        return "its unit is not stated."
    return f'its unit, "{channel.unit}", is not one of {wanted}.'


def _unit_flag(channel: Channel, example: str) -> str:
    return f'--unit "{channel.name}={example}" or the like'
