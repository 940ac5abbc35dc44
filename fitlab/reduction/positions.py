"""Where a gauge or a finite-element point lies, as a header or an option says it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.notation.numbers import plain
from fitlab.summary import amount
from fitlab.units import quantity

Face: TypeAlias = Literal["top", "bottom"]

_NUMBER = r"(?<![\d.,])(\d+(?:[.,p]\d+)?|(?<![a-z])[01]_\d+|\.\d+)"
_THICKNESSES = re.compile(rf"{_NUMBER}\s*[x×*·]?\s*t(?![a-z\d])")
_MILLIMETRES = re.compile(rf"{_NUMBER}[ _]*mm(?![a-z\d/^])")
_BARE = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)?")
_FACES: dict[Face, re.Pattern[str]] = {
    "top": re.compile(r"(?<![a-z])(top|upper|front|oben|oberseite)(?![a-z])|상면|윗면|表面|上面"),
    "bottom": re.compile(
        r"(?<![a-z])(bottom|bot|lower|back|unten|unterseite)(?![a-z])|하면|아랫면|裏面|下面"
    ),
}
_MOST_THICKNESSES = 3.0  # "10t" is 1.0 t without its point, or tonnes
_LEAST_BARE_STEP = 4.0  # "top 1, top 2" numbers the gauges


@dataclass(frozen=True)
class Position:
    """A distance from the weld toe, in mm or in plate thicknesses. `guessed` had no unit."""

    distance: float
    per_thickness: bool = False
    face: Face | None = None
    guessed: bool = False

    def __str__(self) -> str:
        return f"{self.distance:g} {'t' if self.per_thickness else 'mm'}"

    @property
    def shown(self) -> str:
        """For display, in any unit of length."""
        return str(self) if self.per_thickness else amount(self.distance, "mm")


def face_in(header: str) -> Face | None:
    text = _folded(header)
    return next((face for face, words in _FACES.items() if words.search(text)), None)


def position_in(header: str) -> Position | None:
    """The position in a header such as "SG 0.4t", "Top 15 mm" or "bottom_25"."""
    text, face = _folded(header), face_in(header)
    if match := _THICKNESSES.search(text):
        distance = _number(match[1])
        return Position(distance, True, face) if distance <= _MOST_THICKNESSES else None
    if match := _MILLIMETRES.search(text):
        return Position(_number(match[1]), False, face)
    numbers = _BARE.findall(re.sub(r"mm\^?2", "", text))
    return Position(_number(numbers[0]), False, face, True) if face and len(numbers) == 1 else None


def positions_in(headers: Sequence[str]) -> dict[str, Position]:
    """The headers that name a position. Bare numbers count only if spaced as distances are."""
    found = {header: place for header in headers if (place := position_in(header))}
    bare = sorted({0.0, *(place.distance for place in found.values() if place.guessed)})
    spaced = all(np.diff(bare) >= _LEAST_BARE_STEP)
    return {header: place for header, place in found.items() if spaced or not place.guessed}


def angle_in(header: str) -> int | None:
    """The angle in the header of a rosette's gauge, such as "e45" or "SG 90 deg"."""
    numbers = re.findall(r"\d+", header)
    return int(numbers[-1]) if numbers and numbers[-1] in ("0", "45", "60", "90", "120") else None


def positions_given(
    points: Mapping[str, object] | None, option: str, face: Face | None = None
) -> list[tuple[Position, str]]:
    """An option's pairs of a distance and a column, or of a distance and a reading."""
    given = []
    for key, value in (points or {}).items():
        if match := _THICKNESSES.fullmatch(_folded(str(key))):
            position = Position(_number(match[1]), True, face)
        else:
            position = Position(
                quantity(str(key), "length", f"The distance in {option}"), False, face
            )
        given.append((position, str(value)))
    return given


def distances(positions: Sequence[Position], thickness: float | None) -> tuple[Floats, bool]:
    """The distances in one unit, and whether that is the thickness; mm wherever it can be."""
    relative = np.array([position.per_thickness for position in positions])
    values = np.array([position.distance for position in positions])
    if thickness is not None:
        return values * np.where(relative, thickness, 1.0), False
    if relative.any() and not relative.all():
        raise InputError("Some distances are in mm and some in thicknesses: give --thickness.")
    return values, bool(relative.all())


def _folded(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain(text)).casefold()


def _number(text: str) -> float:
    return float(re.sub("[,p_]", ".", text))
