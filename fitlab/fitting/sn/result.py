"""The result of fitting one series, whatever its model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np

from fitlab.curves.curve import Basis, Curve, Line
from fitlab.errors import CurveError, FitError
from fitlab.fitting.conditions import unstated
from fitlab.fitting.fit import CurveFit
from fitlab.fitting.lines import Lines
from fitlab.fitting.misfit import NO_SCATTER
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn import charts, view
from fitlab.fitting.sn.against import Against, compare_with
from fitlab.fitting.sn.codes import CodeLine, CodeName, code_lines
from fitlab.fitting.sn.diagnostics import Diagnostics
from fitlab.fitting.sn.models.registry import Estimate
from fitlab.fitting.sn.request import Request
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice, Summary
from fitlab.summary.chart import Chart


def _all_warnings(fit: "SnFit") -> tuple[Notice, ...]:
    return tuple(dict.fromkeys((*fit.file_warnings, *fit.own_warnings)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SnFit(CurveFit):
    """A fitted S-N curve. Bounds, checks and warnings are worked out when first asked for.

    `name` is that of the series under `by`, and `at` the levels asked for, in the fit's unit.
    """

    name: str | None
    specimens: Specimens
    sample: Sample
    estimate: Estimate
    request: Request
    at: tuple[float, ...]
    warnings: tuple[Notice, ...] = field(
        init=False, default=cast(tuple[Notice, ...], cached_property(_all_warnings))
    )

    @property
    def model(self) -> str:
        return self.estimate.name

    @property
    def method(self) -> str:
        return self.estimate.method

    @property
    def log_likelihood(self) -> float:
        return self.estimate.log_likelihood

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
        return view.round_life(self.sample.log_cycles[~self.sample.runout])

    @property
    def file_warnings(self) -> tuple[Notice, ...]:
        """The warnings that every series of the file shares."""
        return (*self.specimens.warnings, *unstated(self.specimens.level()))

    @cached_property
    def own_warnings(self) -> tuple[Notice, ...]:
        return (
            *self.specimens.take(self.sample.used).mixed_conditions(),
            *self.sample.warnings,
            *self.estimate.warnings,
            *self.diagnostics.warnings(),
            *self.lines.warnings(self.shown_levels, self.at, self.request.at_cycles),
            *view.code_warnings(self),
            *(self.comparison.warnings if self.comparison else ()),
        )

    def summary(self) -> Summary:
        return view.summary(self)

    def charts(self) -> Sequence[Chart]:
        return charts.charts(self)

    def _json(self) -> Mapping[str, Any]:
        asked, curve = self.request, self.curve
        found = {
            **({} if self.name is None else {"name": self.name}),
            "model": self.model,
            "distribution": self.estimate.distribution,
            "method": self.method,
            "quantity": curve.quantity,
            "measure": curve.measure,
            "unit": curve.unit,
            "stress_ratio": curve.stress_ratio,
            "specimens": len(self.sample),
            "runouts": int(self.sample.runout.sum()),
            "left_out": len(self.records) - len(self.sample),
            "log_likelihood": self.log_likelihood if np.isfinite(self.log_likelihood) else None,
            "parameters": self.parameters,
            "survival": asked.survival,
            "confidence": asked.confidence,
            "design_method": self.lines.method,
            "at": self.lines.lives(self.at),
            "at_cycles": self.lines.strengths(asked.at_cycles),
            "diagnostics": {**self.diagnostics.to_dict(), "band": view.band(self, self.at)},
            **self.estimate.extra,
        }
        if self.codes:
            found["codes"] = view.code_json(self)
        if self.comparison:
            found["against"] = self.comparison.to_dict()
        return found
