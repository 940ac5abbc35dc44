"""One refusal for all that a file leaves open, with options that are known to read it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from fitlab.errors import InputError, command_line
from fitlab.ingest.reading import Reading, as_flags

_MOST_QUESTIONS = 8


@dataclass(frozen=True)
class Question:
    """Something that a file leaves open.

    Attributes
    ----------
    text : str
        What is open, and the option that settles it.
    cell : str or None
        Where it shows, such as "C7".
    answer : dict
        Reading options that give the likeliest answer. Empty if the file must be corrected.
    blocks : bool
        False if an S-N fit runs without an answer, as it does with a unit that is not stated.
    """

    text: str
    cell: str | None = None
    answer: Mapping[str, Any] = field(default_factory=dict)
    blocks: bool = True


def all_open(
    first: Sequence[InputError],
    options: Reading,
    attempt: Callable[[Reading], Sequence[InputError]],
) -> tuple[list[InputError], dict[str, Any] | None]:
    """Answer each refusal in turn to find the next. `attempt` gives what stops a reading.

    Returns the refusals, and the further options with which none is left, if there are such.
    """
    found, answers, latest = list(first), dict[str, Any](), list(first)
    while latest and len(found) <= _MOST_QUESTIONS:
        for error in latest:
            if not error.answer or _contradicts(error.answer, merged(options, answers)):
                return found, None
            answers = merged(answers, error.answer)
        latest = list(attempt(cast(Reading, merged(options, answers))))
        found += [error for error in latest if all(str(error) != str(known) for known in found)]
    return found, None if latest else answers


def merged(reading: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """A reading with further options."""
    both = {k: {**reading.get(k, {}), **v} for k, v in more.items() if isinstance(v, Mapping)}
    return {**reading, **more, **both}


def _contradicts(answer: Mapping[str, Any], reading: Mapping[str, Any]) -> bool:
    """An option that is given already cannot be added to a command."""
    return any(
        not value.keys().isdisjoint(reading[key]) if isinstance(value, Mapping) else True
        for key, value in answer.items()
        if key in reading
    )


def refusal(errors: Sequence[InputError], answers: Mapping[str, Any] | None) -> InputError:
    """The refusals as one, at the place of the first. Its `flags` complete a command that works."""
    first = errors[0]
    text = str(first)
    if len(errors) > 1:
        places = (str(error).removeprefix(str(first.file)).lstrip(",: ") for error in errors)
        lines = (f"  {number}. {line}" for number, line in enumerate(places, 1))
        text = "\n".join([f"{first.file}: {len(errors)} things are open.", *lines])
    error = InputError(text)
    error.reason = first.reason
    error.file, error.row, error.column, error.cell = (
        first.file,
        first.row,
        first.column,
        first.cell,
    )
    if answers:
        error.answer, error.flags = answers, list(as_flags(answers))
        each = "each" if len(errors) > 1 else "it"
        likeliest = f"The likeliest answer to {each}, which you should check:"
        error.args = (f"{text}\n{likeliest} {command_line(error.flags)}",)
    return error
