"""From a table to its fit, in the way that every job takes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from fitlab.errors import FitError, FitlabError
from fitlab.fitting.fit import SpecimenFit
from fitlab.fitting.sample import excluded_records
from fitlab.ingest.specimens.table import Specimens

F = TypeVar("F", bound=SpecimenFit)


def fit_table(specimens: Specimens, fit_one: Callable[[Specimens], F]) -> F:
    """Fit a whole table. A refusal names the file, and any guessed runouts that may be to blame."""
    try:
        return accounted(specimens, fit_one)
    except FitError as error:
        guessed = [item.message for item in specimens.warnings if item.code == "runouts-inferred"]
        raise FitError(" ".join([f"{specimens.source.file}: {error}", *guessed])) from None


def accounted(
    specimens: Specimens, fit_one: Callable[[Specimens], F], name: str | None = None
) -> F:
    """The fit with its origin, and with a second fit that includes any excluded specimens."""
    fit, excluded = fit_one(specimens), excluded_records(specimens)
    other: F | str | None
    try:
        other = fit_one(specimens.restored()) if excluded else None
    except FitlabError as error:
        other = str(error)
    return replace(
        fit,
        name=name,
        sources=specimens.sources,
        file_warnings=(*specimens.warnings, *fit.file_warnings),
        excluded=excluded,
        restored=other,
        filtered_out=specimens.filtered_out,
    )


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Add what the user can do to an estimator's refusal, which only states the cause."""
    try:
        yield
    except FitError as error:
        raise FitError(f"{error} {advice}") from None
