"""Whether several series share one straight line, and so may be pooled."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.diagnostics import p_text
from fitlab.fitting.sn.models.basquin import line
from fitlab.fitting.sn.strength import log_strength, ratio
from fitlab.stats.distributions import Distribution
from fitlab.stats.intervals import from_log
from fitlab.stats.regression import Regression, nested_test, regress
from fitlab.summary import Cell, Listing, Parameter

_FALSE_ALARMS = 0.05  # over all the tests together

METHOD = (
    "The series are compared as straight lines, with runouts censored. Slope, and then strength "
    "at a common slope, are tested by likelihood ratios referred to F, and scatter by Bartlett's "
    "correction of its likelihood ratio. The tests share a 5% risk of a false difference. A "
    "strength ratio comes from each series' own line, with Welch's interval; the more precise "
    "ratio at a common slope has Fieller's."
)


@dataclass(frozen=True)
class Pooling:
    """P-values of a common slope, level and scatter, and each strength over the first series'.

    `strength_ratios` come from each series' own line at `cycles`, and `parallel_ratios` from
    lines of one slope and scatter, as the test of level does.
    """

    p_values: Mapping[str, float]
    cycles: float
    reference: str
    strength_ratios: Mapping[str, Parameter]
    parallel_ratios: Mapping[str, Parameter]

    @property
    def differences(self) -> list[str]:
        limit = _FALSE_ALARMS / len(self.p_values)
        return [name for name, chance in self.p_values.items() if chance < limit]

    @property
    def verdict(self) -> str:
        differences = self.differences
        if "slope" in differences:  # then which is the stronger depends on the life
            differences = [name for name in differences if name != "level"]
        if differences:
            return f"They differ in {_listed(differences, 'and')}, and should not be pooled."
        return f"They show no difference in {_listed(self.p_values, 'or')}, and may be pooled."

    def listing(self) -> Listing:
        rows: list[list[Cell]] = [
            [
                "Strength at a common slope" if name == "level" else name.capitalize(),
                p_text(chance),
                "differs" if name in self.differences else "none shown",
            ]
            for name, chance in self.p_values.items()
        ]
        note = f"A difference counts below p = {_FALSE_ALARMS / len(self.p_values):.2g}."
        return Listing("Tests of a common line", ("Property", "Test", "Difference"), rows, note)

    def to_dict(self) -> dict[str, Any]:
        return {
            "p_values": self.p_values,
            "may_pool": not self.differences,
            "verdict": self.verdict,
            "cycles": self.cycles,
            "reference": self.reference,
            "strength_ratios": self.strength_ratios,
            "parallel_ratios": self.parallel_ratios,
        }


def compare(
    samples: Mapping[str, Sample], distribution: Distribution, slope: float | None, cycles: float
) -> Pooling:
    """Raises FitError if any series has no falling straight line with some scatter."""
    fits = {name: line(sample, distribution, slope) for name, sample in samples.items()}
    for name, fit in fits.items():
        if not fit.scatter or (slope is None and fit.coefficients[1] >= 0):
            raise FitError(f'"{name}" has no falling straight line with a known scatter.')
    p_values, parallel = _line_tests(list(samples.values()), distribution, slope)
    p_values["scatter"] = _bartlett(list(fits.values()))
    (reference, first), *others = (
        (name, log_strength(fit, slope, cycles)) for name, fit in fits.items()
    )
    ratios = {name: ratio(own, first) for name, own in others}
    shifts = {name: _shift(parallel, index, slope) for index, name in enumerate(ratios, 1)}
    return Pooling(p_values, cycles, reference, ratios, shifts)


def _shift(parallel: Regression, index: int, slope: float | None) -> Parameter:
    """The strength of one of the parallel lines over that of the first."""
    units = np.eye(len(parallel.coefficients))
    gap = units[index] - units[0]
    if slope is None:
        return from_log(parallel.ratio(gap, -units[-1]))
    return from_log(parallel.parameter(float(gap @ parallel.coefficients) / slope, gap / slope))


def _line_tests(
    samples: Sequence[Sample], distribution: Distribution, slope: float | None
) -> tuple[dict[str, float], Regression]:
    x = np.concatenate([sample.log_levels for sample in samples])[:, None]
    y = np.concatenate([sample.log_cycles for sample in samples])
    runout = np.concatenate([sample.runout for sample in samples])
    each = np.repeat(np.eye(len(samples)), [len(sample) for sample in samples], axis=0)
    x, ones, offset = x - x.mean(), np.ones_like(x), -(slope or 0.0) * x[:, 0]
    designs = [[ones], [each]] if slope else [[ones, x], [each, x], [each, each * x]]
    single, parallel, *separate = (
        regress(np.hstack(design), y, runout, offset=offset, distribution=distribution)
        for design in designs
    )
    slopes = {"slope": nested_test(parallel, separate[0])} if separate else {}
    return {**slopes, "level": nested_test(single, parallel)}, parallel


def _bartlett(fits: Sequence[Regression]) -> float:
    freedom = np.array([fit.freedom for fit in fits])
    variances = np.array([(fit.inflation * fit.scatter) ** 2 for fit in fits])
    statistic = freedom @ np.log(freedom @ variances / freedom.sum() / variances)
    correction = 1 + (np.sum(1 / freedom) - 1 / freedom.sum()) / (3 * (len(fits) - 1))
    return float(chdtrc(len(fits) - 1, max(statistic, 0.0) / correction))


def _listed(properties: Iterable[str], word: str) -> str:
    names = ["strength" if name == "level" else name for name in properties]
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
