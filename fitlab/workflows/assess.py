"""The `assess` job: a case file, flags, or flags laid over a case file."""

from pathlib import Path
from typing import Annotated, Unpack

from fitlab.assessment.comparison import Assessments
from fitlab.assessment.result import Assessment
from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.library.document import FOLDER, find_library
from fitlab.library.library import Library, load_library
from fitlab.options import Option, checked_options_except
from fitlab.parallel import Jobs, Scheduler
from fitlab.workflows.case_file import (
    ENTRY_KEYS,
    FORMULA_KEYS,
    LOAD_KEYS,
    Case,
    CaseOptions,
    load_case,
)
from fitlab.workflows.cases import run_case


@checked_options_except(*ENTRY_KEYS, *LOAD_KEYS, *FORMULA_KEYS, "library")
def assess_case(
    source: PathLike | None = None,
    *,
    library: Annotated[
        Path | Library | None,
        Option("The library that holds the names (default: the project's fitted).", "DIR"),
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    **options: Unpack[CaseOptions],
) -> Assessment | Assessments:
    """Find the damage and the life of a part. Give a case file, or --curve with a load: a constant
    amplitude, a --spectrum, a --history or a --log. Flags overrule the case file.

    From Python, `curve`, `notch`, `duty` and `cyclic_curve` may also be entries or fits.

    Parameters
    ----------
    source : path, optional
        A case file, in TOML. Its keys are the options below.

    Returns
    -------
    Assessment or Assessments
        The second for a file of several cases, or of formulas alone.

    Examples
    --------
    >>> import fitlab
    >>> result = fitlab.assess_case(curve="en1993/71", range=71, repeats=1e6)
    >>> round(result.damage, 3), result.passes
    (0.5, True)
    """
    flags = {key: value for key, value in options.items() if value is not None}
    case = Case({"": flags}) if source is None else load_case(source, flags)
    if (jobs != 1 or scheduler) and not any("log" in each for each in case.variants.values()):
        raise InputError("--jobs and --scheduler would have no effect here: they belong to --log.")
    if not isinstance(library, Library):
        library = load_library(library) if library is not None else _nearest(case, source)
    return run_case(case, library, jobs, scheduler)


def _nearest(case: Case, source: PathLike | None) -> Library:
    """The library of the project that holds the case file, or else of the current folder."""
    if all(name in Library() for name in case.entries):
        return Library()
    for folder in () if source is None else Path(source).resolve().parents:
        if found := find_library(folder / FOLDER):
            return load_library(found)
        if (folder / "raw_data").is_dir():
            # Another project's curve of the same name would give a wrong answer in silence.
            return load_library(folder / FOLDER)
    return load_library()
