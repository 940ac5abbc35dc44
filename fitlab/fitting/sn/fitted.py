"""The numbers of one fitted series, from which its view and its charts are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, cast

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.curve import Basis, Curve, Line
from fitlab.errors import CurveError, FitError
from fitlab.fitting.fit import CurveFit
from fitlab.fitting.lines import Lines
from fitlab.fitting.misfit import NO_SCATTER
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.against import Against, compare_with
from fitlab.fitting.sn.codes import CodeLine, CodeName, code_lines
from fitlab.fitting.sn.diagnostics import Diagnostics
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.request import Request
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Parameter


def _parameters(fit: "FittedSeries") -> Mapping[str, Parameter]:
    return fit.estimate.parameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedSeries(CurveFit):
    """Intervals, bounds and checks are worked out when first asked for.

    `name` is that of the series under `by`, and `at` the levels asked for, in the fit's unit.
    """

    name: str | None
    specimens: Specimens
    sample: Sample
    estimate: Estimate
    request: Request
    at: tuple[float, ...]
    parameters: Mapping[str, Parameter] = field(
        init=False, default=cast(Mapping[str, Parameter], cached_property(_parameters))
    )

    def __getstate__(self) -> dict[str, Any]:
        """What has been worked out holds functions, and is worked out again."""
        given = {item.name: getattr(self, item.name) for item in fields(self) if item.init}
        return {**given, "_found": {}}

    @property
    def model(self) -> str:
        return self.estimate.name

    @property
    def method(self) -> str:
        return self.estimate.method

    @property
    def log_likelihood(self) -> float:
        return np.inf if self.bounds is None else self.estimate.log_likelihood

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics(self.sample, self.estimate, self.request.slope, self.request.survival)

    @cached_property
    def lines(self) -> Lines:
        return Lines.of(self)

    def line(self, survival: float | None = None, confidence: float | None = None) -> Line:
        # A curved model always holds a scatter, which for exact lives is only the least allowed.
        if self.bounds is None and survival not in (None, 0.5):
            raise CurveError(NO_SCATTER.message)
        return super().line(survival, confidence)

    def entry(self, design: Sequence[Basis] = ()) -> Curve:
        if self.bounds is None:
            raise FitError(f"This fit cannot be published. {NO_SCATTER.message}")
        return super().entry(design)

    @cached_property
    def codes(self) -> dict[CodeName, CodeLine | str]:
        """The line of each code asked for, or why there is none."""
        asked = self.request
        return code_lines(
            asked.code, self.sample, self.curve, asked.slope, asked.survival, asked.confidence
        )

    @cached_property
    def comparison(self) -> Against | None:
        """The series against the library curve that was named."""
        asked = self.request
        if asked.against is None:
            return None
        return compare_with(asked.against, self, self.sample, self.estimate, self.reference_cycles)

    @property
    def shown_levels(self) -> tuple[float, ...]:
        """The levels asked for; with no question at all, the ends and the middle of the tests."""
        if self.at or self.request.at_cycles:
            return self.at
        levels = np.unique(self.sample.levels)
        middle = levels[np.argmin(np.abs(np.log(levels**2 / (levels[0] * levels[-1]))))]
        return tuple(dict.fromkeys(map(float, (levels[0], middle, levels[-1]))))

    @property
    def reference_cycles(self) -> float:
        """The first life asked for, or else a round one amid the failures."""
        if self.request.at_cycles:
            return float(self.request.at_cycles[0])
        return round_life(self.sample.log_cycles[~self.sample.runout])


def round_life(log_cycles: Floats) -> float:
    """The life of the form 1, 2 or 5 x 10^k that lies nearest the middle of these."""
    middle = float(np.mean(log_cycles))
    choices = 10 ** np.floor(middle) * np.array([1.0, 2.0, 5.0, 10.0])
    return float(choices[np.argmin(np.abs(np.log10(choices) - middle))])
