"""Warnings that a curve does not suit its tests, which every fit of lives shares."""

from collections.abc import Mapping

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.stats.influence import FALSE_ALARMS, outliers
from fitlab.stats.regression import LEAST_MEASURED, Regression, nested_test, regress
from fitlab.summary import Notice, joined, rounded, say

_MATTERS = float(np.log10(1.25))  # in log10 N: a smaller departure changes no decision

NO_SCATTER = Notice(
    "no-scatter",
    "The lives lie exactly on the curve, so their scatter is unknown and only the median is "
    "given. Fit measured lives, not points read from a curve.",
)


def scatter_notices(scatter: float | None) -> tuple[Notice, ...]:
    """The warning for lives that were computed or read from a curve, rounded or not."""
    if not scatter:
        return (NO_SCATTER,)
    message = (
        "The lives lie almost exactly on the curve, far closer than repeated tests do, so the "
        "survival and design lines allow for no real scatter. Fit more lives, all of them measured."
    )
    return (Notice("no-scatter", message),) if scatter < LEAST_MEASURED else ()


def uncertain_slope(name: str) -> Notice:
    """The warning for a power law whose exponent may be zero. `name` is its amplitude's."""
    message = (
        f"The data do not establish that the {name} falls with life, so its constants are "
        "very uncertain. Test more specimens, at levels further apart."
    )
    return Notice("uncertain-slope", message)


def with_bend(regression: Regression, x: Floats) -> Regression | None:
    """The regression with a square term in `x`; None if the levels are too few for one."""
    try:
        return regress(
            np.column_stack([regression.design, (x - x.mean()) ** 2]),
            regression.log_cycles,
            regression.runout,
            distribution=regression.distribution,
        )
    except FitError:
        return None


def poor_fit(factor: float | None, remedy: str) -> tuple[Notice, ...]:
    """The warning for a curve that misses its tests by this factor on life."""
    message = "The median curve misses the trend of the lives by up to a factor of {}. {}"
    return (Notice("poor-fit", message.format(rounded(factor, 2), remedy)),) if factor else ()


def curvature(regression: Regression, x: Floats, remedy: str) -> tuple[Notice, ...]:
    """The warning for lives that bend away from a line that is straight in `x`."""
    if (bent := with_bend(regression, x)) is None:
        return ()
    gap = float(np.abs(bent.residuals - regression.residuals)[~regression.runout].max())
    if gap < _MATTERS or nested_test(regression, bent) >= FALSE_ALARMS:
        return ()
    message = (
        f"The lives bend away from the fitted curve, by up to a factor of "
        f"{rounded(10.0 ** min(gap, 99), 2)}, so the design line's confidence does not hold at "
        f"every level. {remedy}"
    )
    return (Notice("curvature", message),)


def stray_tests(regression: Regression, sample: Sample) -> tuple[Notice, ...]:
    """The warning for outliers that are large enough to matter."""
    found = {index: gap for index, gap in outliers(regression).items() if abs(gap) > _MATTERS}
    return outlier_notices(found, sample)


def outlier_notices(gaps: Mapping[int, float], sample: Sample) -> tuple[Notice, ...]:
    """`gaps` maps positions in the sample to departures, which are positive for a long life."""
    parts = [
        say(
            "{} ({:,.0f} cycles at {}) {}",
            *(sample.names[index], sample.cycles[index], sample.amount(sample.levels[index])),
            "lasted far longer" if gap > 0 else "failed far sooner",
        )
        for index, gap in gaps.items()
    ]
    message = say(
        "Against the other tests, {}. Nothing was removed: check the record and the specimen. "
        "Leave a test out with --exclude NAME=REASON only for a known cause.",
        joined("; ", parts),
    )
    return (Notice("outlier", message),) if parts else ()
