"""`fitlab fit sn`: from a table of tests to a curve with survival and design lines."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Unpack, overload

from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis
from fitlab.errors import FitError
from fitlab.fitting.job import fit_table
from fitlab.fitting.sample import Sample, shared_ratio, take_sample, unstated
from fitlab.fitting.sn.codes import CodeName
from fitlab.fitting.sn.models import registry
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.models.registry import ModelName
from fitlab.fitting.sn.notices import with_options
from fitlab.fitting.sn.request import Request
from fitlab.fitting.sn.result import SnFit
from fitlab.fitting.sn.series import SnSeries
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, checked_options, several
from fitlab.stats.distributions import Distribution
from fitlab.units import Quantity


class _SnOptions(Reading, total=False):
    """The keywords of `fit_sn` besides `by`, for editors and type checkers."""

    model: ModelName
    distribution: Distribution
    slope: float | None
    survival: float
    confidence: float
    at: Sequence[Quantity]
    at_cycles: Sequence[float]
    code: Sequence[CodeName]
    against: Curve | None


@overload
def fit_sn(source: SpecimenSource, *, by: None = None, **options: Unpack[_SnOptions]) -> SnFit: ...
@overload
def fit_sn(source: SpecimenSource, *, by: str, **options: Unpack[_SnOptions]) -> SnSeries: ...
@checked_options
def fit_sn(
    source: SpecimenSource,
    *,
    model: Annotated[ModelName, Option("The shape; auto is recommended.")] = "basquin",
    distribution: Annotated[Distribution, Option("The scatter of life.")] = "lognormal",
    slope: Annotated[float | None, Option("Fix the slope m, as in N = C / S^m.", "M")] = None,
    survival: Annotated[float, Option("The share of parts that outlive the line.")] = 0.9,
    confidence: Annotated[float, Option("The one-sided confidence of the design line.")] = 0.9,
    at: Annotated[Sequence[Quantity], Option("Give the life at this level.", "LEVEL")] = (),
    at_cycles: Annotated[Sequence[float], Option("Give the strength at this life.", "N")] = (),
    code: Annotated[Sequence[CodeName], Option("Add a code's own design line.")] = (),
    by: Annotated[str | None, Option("Fit and compare each series of a column.", "HEADER")] = None,
    against: Annotated[
        Curve | None, Option("Compare with a library curve or a standard.", "NAME", entry=True)
    ] = None,
    **reading: Unpack[Reading],
) -> SnFit | SnSeries:
    """Fit life against stress or strain, with a survival line and a design line.

    Runouts count as tests that would have lasted longer. The design line of the model "auto"
    allows for every shape of curve that the tests cannot reject; that of any other model takes
    its shape as right.

    Parameters
    ----------
    source : path, list of paths, DataFrame or Specimens
        A table with a level and a life for each test.

    Returns
    -------
    SnFit or SnSeries
        The fit, which answers `life` and `strength` at any survival and confidence. With `by`,
        one such fit for each name in `series`, and in `failures` why any other has none.

    Notes
    -----
    The default model is Basquin's line, log10 N = intercept + slope log10 S + scatter z, with the
    intervals of ASTM E739 (withdrawn in 2024). A fit holds within the tested levels and lives.

    Examples
    --------
    >>> import fitlab
    >>> fit = fitlab.fit_sn("raw_data/knee-example/tests.csv", model="auto")
    >>> fit.model
    'knee'
    >>> round(fit.strength(cycles=1e6))
    215
    >>> round(fit.strength(cycles=1e6, survival=0.9, confidence=0.9))
    198
    """
    request = Request(
        model=model,
        distribution=distribution,
        slope=slope,
        survival=survival,
        confidence=confidence,
        at=several(at),
        at_cycles=several(at_cycles),
        code=several(code),
        against=against,
    )
    specimens = read_specimens(source, **reading)
    fit_one = partial(_fit, request=request)
    if by is None:
        return fit_table(specimens, fit_one)
    return SnSeries.of(specimens, by, fit_one, request=request)


def _fit(specimens: Specimens, request: Request) -> SnFit:
    level = specimens.level()
    at = request.levels(level)
    sample = take_sample(specimens, level.role)
    try:
        estimate = registry.estimate(request.model, sample, request.distribution, request.slope)
    except FitError as error:
        raise with_options(error, request.model) from None
    fit = SnFit(
        curve=curve_of(specimens, sample, estimate),
        bounds=estimate.bounds,
        design=Basis(float(request.survival), float(request.confidence)),
        records=sample.records,
        file_warnings=unstated(level),
        options=request.options(),
        specimens=specimens,
        sample=sample,
        estimate=estimate,
        request=request,
        at=at,
        at_cycles=tuple(map(float, request.at_cycles)),
    )
    if request.against is not None:
        # A curve that cannot be compared is an error now, not when the result is shown.
        _ = fit.comparison
    return fit


def curve_of(specimens: Specimens, sample: Sample, estimate: Estimate) -> Curve:
    level = specimens.level()
    return Curve(
        model=estimate.model,
        quantity=level.quantity,
        measure=level.measure,
        unit=level.unit,
        stress_ratio=shared_ratio(specimens, sample),
        tested=sample.tested,
        covariance=estimate.covariance,
    )
