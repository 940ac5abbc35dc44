"""The plans, with their few words and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitlab.arrays import Ints
from fitlab.fitting.plan.forecast import Gain, NextTest
from fitlab.fitting.plan.up_and_down import Rung
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.charts import diagram
from fitlab.fitting.sn.result import SnFit
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Result,
    Source,
    Summary,
    joined,
    labelled,
    rounded,
    say,
)
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points

_METHOD = (
    "Curves of every shape that the tests cannot reject are drawn from their posteriors, and "
    "tested in simulation. Each next level is the one whose outcome explains most of what is "
    "still unknown about the strength. Each third of the tested range keeps a sixth of the tests, "
    "so that the shape can be checked. The expected design strength is the mean over simulated "
    "campaigns, each of them fitted again."
)


@dataclass(frozen=True, eq=False, repr=False)
class SnPlan(Result):
    """The next tests of an S-N series, and what they are expected to gain.

    Attributes
    ----------
    fit : SnFit
        The fit of the tests so far.
    cycles, runout_at : float
        The life that is planned for, and the life at which the next tests are stopped.
    design_strength : float
        The design strength at `cycles` today, in the unit of the levels.
    next : list of NextTest
        Each has a `level`. The most useful comes first.
    gains : list of Gain
        For each number of `tests`, the `mean` factor on the design strength.
    """

    fit: SnFit
    cycles: float
    runout_at: float
    design_strength: float
    next: Sequence[NextTest]
    gains: Sequence[Gain]

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        short = Notice(
            "stopped-early",
            f"The next tests stop at {rounded(self.runout_at)} cycles, short of the "
            f"{rounded(self.cycles)} planned for, so the strength there stays an extrapolation. "
            "If the rig can run longer, say so with --runout-at.",
        )
        return (*self.fit.warnings, *[short] * (self.runout_at < self.cycles))

    def summary(self) -> Summary:
        amount, label = self.fit.curve.amount, self.fit.curve.axis_label
        count = len(self.next)
        gain = next(item for item in self.gains if item.tests == count)
        answer = say(
            "Test the next {} at {}, and stop {} at {} cycles. The design strength ({}) at {} "
            "cycles is {} now, and is expected to be {} then.",
            "specimen" if count == 1 else f"{count} specimens",
            joined(", ", (amount(test.level) for test in self.next)),
            "it" if count == 1 else "each",
            rounded(self.runout_at),
            self.fit.design,
            rounded(self.cycles),
            amount(self.design_strength),
            amount(self.design_strength * gain.mean),
        )
        tests: list[list[Cell]] = [
            [number, test.level, "checks the shape" if test.for_shape else "raises the strength"]
            for number, test in enumerate(self.next, 1)
        ]
        gains: list[list[Cell]] = [
            [item.tests, *self._strengths(item), f"{item.mean - 1:+.1%}"] for item in self.gains
        ]
        heads = (labelled(name, self.fit.curve.unit) for name in ("Expected", "From", "To"))
        return Summary(
            title=f"Test plan: {self.fit.subject}",
            answer=answer,
            values=[
                Listing("Next tests", ("Test", label, "Purpose"), tests, "Plan again after them."),
                Listing(
                    "Design strength after more tests",
                    ("More tests", *heads, "Gain"),
                    gains,
                    "Eight campaigns in ten end between From and To.",
                ),
            ],
            warnings=self.warnings,
            records=self.fit.summary().records,
            method=_METHOD,
            sources=self.fit.sources,
            options=self.fit.options,
        )

    def _strengths(self, gain: Gain) -> list[float]:
        return [self.design_strength * factor for factor in (gain.mean, gain.low, gain.high)]

    def charts(self) -> Sequence[Chart]:
        levels, now = [test.level for test in self.next], diagram(self.fit)
        lives = np.minimum(self.fit.lines.median.life(levels), self.runout_at)
        planned = Points(lives, levels, "Next test, at its median life", "open", series=1)
        counts = [0, *(item.tests for item in self.gains)]
        mean, low, high = np.array(
            [[self.design_strength] * 3, *map(self._strengths, self.gains)]
        ).T
        layers: list[Layer] = [
            Line(counts, mean, style="guide"),
            Points(counts, mean, "Expected, with 8 campaigns in 10", y_interval=(low, high)),
        ]
        title = f"Design strength at {rounded(self.cycles)} cycles"
        return [
            replace(now, name="plan", title="The next tests", layers=[*now.layers, planned]),
            Chart("gain", title, Axis("More tests"), Axis(self.fit.curve.axis_label), layers),
        ]

    def _json(self) -> Mapping[str, Any]:
        keys = ("design_strength", "lower", "upper")
        return {
            "cycles": self.cycles,
            "runout_at": self.runout_at,
            "survival": self.fit.design.survival,
            "confidence": self.fit.design.confidence,
            "unit": self.fit.curve.unit,
            "design_strength": self.design_strength,
            "next": self.next,
            "expected": [
                {"tests": item.tests, **dict(zip(keys, self._strengths(item), strict=True))}
                for item in self.gains
            ],
        }


@dataclass(frozen=True, eq=False, repr=False)
class StaircasePlan(Result):
    """The next test of a staircase.

    Attributes
    ----------
    level, step : float
        The next level, and its distance from the last, in the unit of the levels.
    """

    sample: Sample
    sequence: Ints
    rung: Rung
    source: Source
    findings: tuple[Notice, ...]

    @property
    def level(self) -> float:
        return self.rung.level

    @property
    def step(self) -> float:
        return self.rung.step

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        order = Notice(
            "staircase-order",
            "In this order the tests do not all go down after a failure and up after a runout. "
            f"Check that {self._last} really was the last one.",
        )
        return (*self.findings, *[order] * (not self.rung.follows_rule))

    @property
    def _last(self) -> str:
        return self.sample.names[int(self.sequence[-1])]

    @property
    def _label(self) -> str:
        return labelled(self.sample.role.replace("_", " ").capitalize(), self.sample.unit)

    def summary(self) -> Summary:
        sample, last = self.sample, self.sequence[-1]
        answer = say(
            "Test the next specimen at {}. The last, {}, {} at {}, and the step is {}.",
            sample.amount(self.level),
            self._last,
            "ran out" if sample.runout[last] else "failed",
            sample.amount(sample.levels[last]),
            sample.amount(self.step),
        )
        return Summary(
            title=f"Staircase plan: {self.source.file}",
            answer=answer,
            values=[Listing("Next test", ("Test", self._label), [[len(sample) + 1, self.level]])],
            warnings=self.warnings,
            method="The up-and-down rule: a step down after a failure, and up after a runout.",
            sources=[self.source],
        )

    def charts(self) -> Sequence[Chart]:
        levels, runout = self.sample.levels[self.sequence], self.sample.runout[self.sequence]
        places = np.arange(1, len(levels) + 2)
        layers: list[Layer] = [
            Line(places, np.r_[levels, self.level], style="guide"),
            Points(places[:-1][~runout], levels[~runout], "Failure"),
            Points(places[:-1][runout], levels[runout], "Runout", "open"),
            Points(places[-1:], [self.level], "Next test", "open", series=1),
        ]
        return [Chart("staircase", "Staircase", Axis("Test"), Axis(self._label), layers)]

    def _json(self) -> Mapping[str, Any]:
        return {"next": [{"level": self.level}], "step": self.step, "unit": self.sample.unit}
