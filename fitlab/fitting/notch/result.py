"""The result of a notch calibration."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Numbers, as_floats
from fitlab.curves.calibrations import NotchCalibration
from fitlab.curves.line import Basis
from fitlab.errors import FitlabWarning
from fitlab.fitting.exclusion import DesignValue
from fitlab.fitting.fit import SpecimenFit
from fitlab.fitting.notch import view
from fitlab.fitting.notch.calibrate import KfLine, Notches, scores
from fitlab.fitting.notch.strengths import BESIDE, StrengthRatios
from fitlab.summary import Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NotchFit(SpecimenFit):
    """The line Kf = a Kt + b. Ask it for `kf(kt)`.

    Attributes
    ----------
    parameters : mapping of str to Parameter
        `a` and `b`; with root radii, `peterson_length` and `neuber_length` in mm.
    calibration : NotchCalibration
        The line, with the range of Kt, the life and the survival for which it holds.
    notches : Notches
        The Kt, Kf and root radius of each point.
    ratios : StrengthRatios or None
        The curves behind the Kf; None for a table of them.
    """

    calibration: NotchCalibration
    line: KfLine
    notches: Notches
    ratios: StrengthRatios | None
    excluded_notches: Notches | None = None

    def kf(self, kt: ArrayLike) -> Numbers:
        """Kf on the line, with a `FitlabWarning` where it cannot be trusted."""
        found, values = self.calibration.kf(kt), np.unique(as_floats(kt, "kt")).tolist()
        for value in dict.fromkeys(values[:1] + values[-1:]):
            for notice in self.calibration.notices(value):
                warnings.warn(notice.message, FitlabWarning, stacklevel=2)
        return found

    def entry(self, design: Sequence[Basis] = ()) -> NotchCalibration:
        return self.calibration

    def record_labels(self) -> Mapping[str, str]:
        smooth = self.ratios.series[0] if self.ratios else None
        level = {smooth.sample.role: smooth.curve.axis_label} if smooth and smooth.sample else {}
        return view.COLUMNS | level

    def charts(self) -> Sequence[Chart]:
        line = view.line_chart(
            self.calibration, self.parameters, self.notches, self.excluded_notches
        )
        return [line, *(view.curve_charts(self.ratios) if self.ratios else ())]

    def _summary(self) -> Summary:
        return view.summary(self.calibration, self.parameters, self.line, self.notches, self.ratios)

    def _design_values(self, fit: Self) -> list[DesignValue]:
        ends = dict.fromkeys([self.notches.kt.min(), self.notches.kt.max()])
        return [DesignValue(f"Kf at Kt = {kt:g}", float(fit.calibration.kf(kt))) for kt in ends]

    def _json(self) -> Mapping[str, Any]:
        notches, errors = self.notches, self.notches.std_errors
        points = [
            {"kt": kt, "kf": kf, "std_error": error, "radius": radius}
            for kt, kf, error, radius in zip(
                notches.kt, notches.kf, errors, notches.radius, strict=True
            )
        ]
        if self.ratios:
            lives = self.ratios.cycles * BESIDE
            for point, row in zip(points, self.ratios.kf_at(lives), strict=True):
                point["by_life"] = [{"cycles": n, "kf": x} for n, x in zip(lives, row, strict=True)]
        return {
            **super()._json(),
            "through_unity": self.line.through_unity,
            "kt_range": self.calibration.kt_range,
            "at_cycles": self.calibration.cycles,
            "survival": self.calibration.survival,
            "points": points,
            "comparison": scores(notches, self.line, self.parameters),
        }
