"""The standards' design curves, made from the constants in standards.toml."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from math import log10
from typing import Any

from fitlab.curves.curve import Curve, Thickness
from fitlab.curves.line import Basis
from fitlab.curves.piecewise import Piecewise, Segment
from fitlab.library.schema import Published

_TWO_SD, _THREE_SD = Basis(0.97725), Basis(0.99865)
_CHARACTERISTIC = Basis(0.95, 0.75)
_CATEGORY_LIFE = 2e6
_BY_JOINT = Thickness(25.0, None)

Data = Mapping[str, Any]
Named = tuple[str, Published]


@cache
def standards() -> dict[str, Published]:
    data = tomllib.loads(files(__package__).joinpath("standards.toml").read_text("utf-8"))
    makers = {
        "bs7608": _bs7608,
        "dnv": _dnv,
        "en1993": _en1993,
        "iiw": _iiw,
        "asme-master": _master,
    }
    return {name: item for key, make in makers.items() for name, item in make(data[key])}


def _published(
    name: str,
    title: str,
    edition: str,
    model: Piecewise,
    design: Basis,
    thickness: Thickness | None,
) -> Named:
    curve = Curve(
        model=model,
        measure="range",
        unit="MPa",
        origin="standard",
        design=design,
        thickness=thickness,
        edition=edition,
        name=name,
    )
    return name, Published(entry=curve, title=title)


def _chain(first: Segment, *bends: tuple[float, float | None]) -> tuple[Segment, ...]:
    """Continue `first` at each (life, new slope); a slope of None is a cut-off."""
    segments = [first]
    for cycles, slope in bends:
        last = segments.pop()
        level = 10 ** ((last.log_constant - log10(cycles)) / last.slope)
        segments.append(replace(last, down_to=level))
        if slope is not None:
            segments.append(Segment(log10(cycles) + slope * log10(level), slope))
    return tuple(segments)


def _until(first: Segment, second: Segment) -> Segment:
    """`first`, ending where it crosses `second`."""
    crossing = (second.log_constant - first.log_constant) / (second.slope - first.slope)
    return replace(first, down_to=10**crossing)


def _category(strength: float, slope: float) -> Segment:
    return Segment(log10(_CATEGORY_LIFE) + slope * log10(strength), slope)


def _bs7608(data: Data) -> Iterator[Named]:
    for name, (log_mean, slope, scatter, design) in data["classes"].items():
        line = Segment(log10(design), slope)
        model = Piecewise(
            _chain(line, (data["knee"], data["second_slope"])),
            _TWO_SD.survival,
            scatter,
            log_mean,
            constant_amplitude_segments=_chain(line, (data["constant_amplitude_limit"], None)),
        )
        edition = data["editions"].get(name, data["edition"])
        title = f"BS 7608 class {name}"
        yield _published(f"bs7608/{name}", title, edition, model, _TWO_SD, _BY_JOINT)


def _dnv(data: Data) -> Iterator[Named]:
    for column, (key, place) in enumerate((("air", "in air"), ("cp", "with cathodic protection"))):
        for name, (slope, *log_a1, log_a2, exponent) in data["curves"].items():
            # Both printed constants are kept, so the knee is where the two lines cross.
            tail = Segment(log_a2, data["second_slope"])
            model = Piecewise(
                (_until(Segment(log_a1[column], slope), tail), tail), _TWO_SD.survival
            )
            title, thickness = f"DNV-RP-C203 curve {name} {place}", Thickness(25.0, exponent)
            yield _published(f"dnv-{key}/{name}", title, data["edition"], model, _TWO_SD, thickness)


def _en1993(data: Data) -> Iterator[Named]:
    edition, survival, cut_off = data["edition"], _CHARACTERISTIC.survival, (data["cut_off"], None)
    for category in data["categories"]:
        line = _category(category, 3)
        model = Piecewise(
            _chain(line, (data["knee"], 5), cut_off),
            survival,
            constant_amplitude_segments=_chain(line, (data["knee"], None)),
        )
        title = f"EN 1993-1-9 detail category {category}"
        yield _published(f"en1993/{category}", title, edition, model, _CHARACTERISTIC, _BY_JOINT)
    for category in data["shear_categories"]:
        model = Piecewise(_chain(_category(category, 5), cut_off), survival)
        title = f"EN 1993-1-9 shear category {category}"
        yield _published(f"en1993-shear/{category}", title, edition, model, _CHARACTERISTIC, None)


def _iiw(data: Data) -> Iterator[Named]:
    def model(line: Segment, knee: float, cap: tuple[Segment, ...] = ()) -> Piecewise:
        return Piecewise(
            cap + _chain(line, (knee, 2 * line.slope - 1)),
            _CHARACTERISTIC.survival,
            main=len(cap),
            constant_amplitude_segments=cap
            + _chain(line, (knee, data["constant_amplitude_slope"])),
        )

    edition, (highest, *welded) = data["edition"], data["categories"]
    parent_metal = _category(highest, 5)
    models = {highest: model(parent_metal, data["knee"])}
    for category in welded:
        line = _category(category, 3)
        models[category] = model(line, data["knee"], (_until(parent_metal, line),))
    for category, item in models.items():
        title = f"IIW FAT {category}"
        yield _published(f"iiw/{category}", title, edition, item, _CHARACTERISTIC, _BY_JOINT)
    for category in data["shear_categories"]:
        item, title = model(_category(category, 5), data["shear_knee"]), f"IIW shear FAT {category}"
        yield _published(f"iiw-shear/{category}", title, edition, item, _CHARACTERISTIC, None)


def _master(data: Data) -> Iterator[Named]:
    slope = 1 / data["exponent"]
    line = Segment(slope * log10(data["design"]), slope)
    model = Piecewise((line,), _THREE_SD.survival, data["scatter"], slope * log10(data["mean"]))
    title = "Master S-N curve for steel, in equivalent structural stress range"
    yield _published("asme-master/steel", title, data["edition"], model, _THREE_SD, None)
