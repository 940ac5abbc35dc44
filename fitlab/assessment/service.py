"""How often the load is applied, and how long one repeat of it takes."""

from dataclasses import dataclass

from fitlab.assessment.options import Given
from fitlab.curves.calibrations import Duty
from fitlab.errors import InputError


@dataclass(frozen=True)
class Service:
    """`repeats` is None where none was asked for, and `duration` (s) where it is not known."""

    repeats: float | None
    duration: float | None


def service_of(given: Given, recorded: float | None) -> Service:
    """`recorded` is the time that a log covers. A rate, a duration or a duty overrules it."""
    given.at_most_one("duty", "rate", "duration")
    given.at_most_one("duty", "repeats")
    repeats, life = given.number("repeats"), given.number("design_life")
    duration = given.number("duration")
    if rate := given.number("rate"):
        duration = 1 / rate
    if (duty := given.take("duty")) is not None:
        if not isinstance(duty, Duty) or not duty.design_cycles > 0:
            raise InputError(
                "--duty must be a duty with some cycles, from `fit duty` or a library."
            )
        duration = duty.design_life_seconds / duty.design_cycles
        return Service(life / duration if life else duty.design_cycles, duration)
    if life and repeats:
        if duration:
            raise InputError(
                "--repeats, --design-life and the time of one repeat are one too many: give two."
            )
        return Service(repeats, life / repeats)
    duration = duration or recorded
    if life and not duration:
        raise InputError(
            "--design-life needs to know how fast the load repeats: add --rate, --duration, "
            "--repeats or --duty."
        )
    return Service(life / duration if life and duration else repeats, duration)
