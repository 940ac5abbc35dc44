"""The choice among the models, by AICc on one likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import basquin, knee, random_limit, stromeyer
from fitlab.fitting.sn.models.registry import Estimate, ModelName
from fitlab.fitting.sn.models.solution import NotFitted
from fitlab.stats import regression
from fitlab.stats.distributions import Distribution
from fitlab.summary import Cell, Listing

_AS_GIVEN = (
    "The design line takes the chosen model as given: its confidence does not cover the choice."
)
_AS_GOOD = 2.0  # in AICc: the customary difference within which data cannot tell models apart
# From the simplest to the least simple.
_CURVED: dict[ModelName, Any] = {"stromeyer": stromeyer, "knee": knee, "random-limit": random_limit}


@dataclass(frozen=True)
class _Candidate:
    name: ModelName
    parameters: int
    log_likelihood: float
    aicc: float | None
    estimate: Callable[[], Estimate]


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """The simplest model whose AICc is within 2 of the least, with the ranking."""
    line = basquin.fit(sample, distribution, slope)
    size = line.free_parameters
    aicc = _aicc(line.log_likelihood, size, len(sample))
    fitted = [_Candidate("basquin", size, line.log_likelihood, aicc, lambda: line)]
    refused: dict[ModelName, str] = {}
    for name, module in _CURVED.items():
        try:
            solution = module.solve(sample, distribution, slope)
        except FitError as error:
            refused[name] = error.reason if isinstance(error, NotFitted) else "no clear maximum"
            continue
        size, height = len(solution.theta), solution.log_likelihood
        aicc = _aicc(height, size, len(sample))
        fitted.append(_Candidate(name, size, height, aicc, partial(module.describe, solution)))
    least = min((item.aicc for item in fitted if item.aicc is not None), default=0.0)
    close = (item for item in fitted if item.aicc is not None and item.aicc <= least + _AS_GOOD)
    chosen = next(close, fitted[0])
    ranking = [
        _row(item.name, item, _verdict(item, chosen, least))
        for item in sorted(fitted, key=lambda item: (item.aicc is None, item.aicc))
    ]
    ranking += [_row(name, None, f"not fitted: {reason}") for name, reason in refused.items()]
    estimate = chosen.estimate()
    return replace(
        estimate,
        values=[*estimate.values, _listing(ranking)],
        extra={**estimate.extra, "ranking": ranking, "ranking_note": _AS_GIVEN},
        description=(
            f"{estimate.description}\n\nThe model is the simplest whose AICc is within 2 of the "
            f"least, among the straight line and the curves that identify a limit. {_AS_GIVEN}"
        ),
    )


def _aicc(log_likelihood: float, parameters: int, tests: int) -> float | None:
    score = regression.aicc(log_likelihood, parameters, tests)
    return score if math.isfinite(score) else None


def _verdict(item: _Candidate, chosen: _Candidate, least: float) -> str:
    if item is chosen:
        return "chosen: as good, and simpler" if item.aicc not in (least, None) else "chosen"
    if item.aicc is None:
        return "too few tests to rank"
    return "not clearly better" if item.aicc <= least + _AS_GOOD else "fits worse"


def _row(name: str, item: _Candidate | None, note: str) -> dict[str, Cell]:
    return {
        "model": name,
        "free_parameters": item.parameters if item else None,
        "log_likelihood": item.log_likelihood if item else None,
        "aicc": item.aicc if item else None,
        "note": note,
    }


def _listing(ranking: list[dict[str, Cell]]) -> Listing:
    rows = [
        [f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row.values()]
        for row in ranking
    ]
    columns = ("Model", "Parameters", "Log-likelihood", "AICc", "Result")
    return Listing("Models by AICc", columns, rows, _AS_GIVEN)
