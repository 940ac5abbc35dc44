"""The result of `fit sn --by`: a fit for each series, and how they compare."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fitlab.errors import FitError
from fitlab.fitting.series import SHOWN, FitSeries
from fitlab.fitting.sn import pooling, wording
from fitlab.fitting.sn.charts import Frame, diagram, markers
from fitlab.fitting.sn.request import Request
from fitlab.fitting.sn.result import SnFit
from fitlab.fitting.sn.strength import with_interval
from fitlab.summary import Listing, Summary, rounded
from fitlab.summary.chart import Chart, Layer

_COMPARED = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SnSeries(FitSeries[SnFit]):
    """An S-N curve for each series, and in `comparison` whether they may be pooled.

    Attributes
    ----------
    series : mapping of str to SnFit
        The fits, by their values of the column `by`.
    failures : mapping of str to str
        Why each of the other series has no fit.
    comparison : Pooling or None
        Tests of a common slope, strength and scatter, for 2 to 20 series.

    Examples
    --------
    >>> import fitlab, pandas as pd
    >>> files = [f"raw_data/sppv235-{kind}/tests.csv" for kind in ("smooth", "notched")]
    >>> tests = pd.concat([pd.read_csv(file, comment="#") for file in files], ignore_index=True)
    >>> fitlab.fit_sn(tests, by="Kt").comparison.to_dict()["may_pool"]
    False
    """

    title: str = "S-N curves"
    request: Request

    @property
    def comparison(self) -> pooling.Pooling | None:
        return None if isinstance(self._comparison, str) else self._comparison

    @cached_property
    def _comparison(self) -> pooling.Pooling | str:
        if len(self.series) < 2:
            return "There is no other to compare it with."
        if len(self.series) > _COMPARED:
            return f"To test whether they may be pooled, choose up to {_COMPARED} with --where."
        samples = {name: fit.sample for name, fit in self.series.items()}
        asked = self.request
        try:
            return pooling.compare(samples, asked.distribution, asked.slope, self.cycles)
        except FitError as error:
            return f"They cannot be compared: {error}"

    def summary(self) -> Summary:
        own, compared = super().summary(), self.comparison
        values, diagnostics = list(own.values), list(own.diagnostics)
        if compared:
            values.append(compared.listing())
            (values if len(self.series) <= SHOWN else diagnostics).append(_ratios(compared))
        estimates = [fit.estimate for fit in self.series.values()]
        methods = [*map(wording.description, estimates), *[pooling.METHOD] * bool(compared)]
        return replace(
            own,
            answer=self._answer(own.answer),
            values=values,
            diagnostics=diagnostics,
            method="\n\n".join(dict.fromkeys(methods)),
            equations=list(
                dict.fromkeys(text for item in estimates for text in wording.equations(item))
            ),
        )

    def _figure(self, fit: SnFit) -> Chart:
        return diagram(fit)

    def _overlaid(self, fit: SnFit, label: str, index: int) -> list[Layer]:
        median = Frame(fit.curve, fit.sample).line(
            fit.lines.median, label, "main", index, fit.curve
        )
        return [median, *markers(fit.sample, label, index)]

    @property
    def _detailed(self) -> bool:
        return super()._detailed or bool(self.request.code or self.request.against)

    def _json(self) -> Mapping[str, Any]:
        return {**super()._json(), "comparison": self.comparison and self.comparison.to_dict()}

    def _answer(self, start: str) -> str:
        compared = self._comparison
        if isinstance(compared, str):
            return f"{start} {compared}"
        if len(compared.strength_ratios) > 1:
            return f"{start} {compared.verdict}"
        ratios, where = compared.strength_ratios, f"At {rounded(compared.cycles)} cycles"
        if _parallel(compared):
            ratios, where = compared.parallel_ratios, "At a common slope"
        ((name, item),) = ratios.items()
        return (
            f'{start} {compared.verdict} {where} "{name}" has {with_interval(item)} times the '
            f'median strength of "{compared.reference}".'
        )


def _parallel(compared: pooling.Pooling) -> bool:
    """Whether only the test at a common slope shows a difference, which its ratios then give."""
    return (
        "level" in compared.differences
        and "slope" not in compared.differences
        and all(
            (item.lower or 0.0) <= 1 <= (item.upper or 1.0)
            for item in compared.strength_ratios.values()
        )
    )


def _ratios(compared: pooling.Pooling) -> Listing:
    ratios, where = compared.strength_ratios, f"at {rounded(compared.cycles)} cycles"
    if _parallel(compared):
        ratios, where = compared.parallel_ratios, "at a common slope"
    rows = [(name, item.value, item.lower, item.upper) for name, item in ratios.items()]
    title = f'Median strength over that of "{compared.reference}" {where}'
    return Listing(title, ("Series", "Ratio", "95% lower", "95% upper"), rows, digits=3)
