"""The numbers of one fitted series, from which its view and its charts are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis, CurveLine
from fitlab.errors import CurveError, FitError
from fitlab.fitting.fit import CurveFit
from fitlab.fitting.misfit import NO_SCATTER
from fitlab.fitting.sn.against import Against, compare_with
from fitlab.fitting.sn.codes import CodeLine, CodeName, code_lines
from fitlab.fitting.sn.diagnostics import Diagnostics
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.request import Request
from fitlab.fitting.sn.shape_check import ShapeCheck, check_shape
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Parameter


def _parameters(fit: "FittedSeries") -> Mapping[str, Parameter]:
    return fit.estimate.parameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedSeries(CurveFit):
    """Intervals, bounds and checks are worked out when first asked for."""

    specimens: Specimens
    estimate: Estimate
    request: Request
    parameters: Mapping[str, Parameter] = field(
        init=False, default=cast(Mapping[str, Parameter], cached_property(_parameters))
    )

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

    def line(self, survival: float | None = None, confidence: float | None = None) -> CurveLine:
        # A curved model always holds a scatter, which for exact lives is only the least allowed.
        if self.bounds is None and survival not in (None, 0.5):
            raise CurveError(NO_SCATTER.message)
        return super().line(survival, confidence)

    def entry(self, design: Sequence[Basis] = ()) -> Curve:
        if self.bounds is None:
            raise FitError(f"This fit cannot be published. {NO_SCATTER.message}")
        return super().entry(design)

    @cached_property
    def shape_check(self) -> ShapeCheck:
        """How a straight line that was asked for stands to the design line of `auto`."""
        line, design = self.estimate.regression, self.lines.design
        if line is None or design is None or self.estimate.ranking or not self.diagnostics.measured:
            return ShapeCheck()
        return check_shape(self.sample, line, self.request.slope, design, self.at)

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
