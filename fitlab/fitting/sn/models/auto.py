"""The choice among the models, by AICc on one likelihood."""

import math
from dataclasses import replace

from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.estimate import Candidate, Estimate, NotFitted
from fitlab.fitting.sn.models.registry import MODELS, estimate
from fitlab.stats.distributions import Distribution
from fitlab.stats.regression import aicc


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """The simplest model that no later one leads by its margin, with the ranking."""
    simplest, *others = MODELS
    fitted = {simplest: estimate(simplest, sample, distribution, slope)}
    refused = []
    for name in others:
        try:
            fitted[name] = estimate(name, sample, distribution, slope)
        except FitError as error:
            reason = error.reason if isinstance(error, NotFitted) else "no clear maximum"
            refused.append(Candidate(name, refusal=reason))
    candidates = [_candidate(item, len(sample)) for item in fitted.values()]
    ranked = sorted(candidates, key=lambda item: (item.aicc is None, item.aicc))
    return replace(fitted[_chosen(candidates)], ranking=(*ranked, *refused))


def _candidate(fitted: Estimate, tests: int) -> Candidate:
    size, height = fitted.free_parameters, fitted.log_likelihood
    score = aicc(height, size, tests)
    return Candidate(fitted.name, size, height, score if math.isfinite(score) else None)


def _chosen(candidates: list[Candidate]) -> str:
    scores = {item.model: item.aicc for item in candidates if item.aicc is not None}
    bar = min((score + MODELS[name].margin for name, score in scores.items()), default=0.0)
    return next((name for name, score in scores.items() if score <= bar), candidates[0].model)
