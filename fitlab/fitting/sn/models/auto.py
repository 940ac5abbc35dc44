"""The choice among the models by AICc, with a design line that holds whichever is true."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from fitlab.errors import FitError
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.bound import capped
from fitlab.fitting.sn.models.estimate import Candidate, Estimate, NotFitted
from fitlab.fitting.sn.models.registry import AS_GOOD, MODELS, estimate, out_of_running
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds
from fitlab.stats.distributions import Distribution
from fitlab.stats.regression import aicc


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """The simplest model that is as good as the best, with the ranking."""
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
    chosen = fitted[_chosen(candidates)]
    bounds = chosen.bounds
    if bounds is not None and np.isfinite(chosen.log_likelihood):
        bounds = partial(_bound, ShapeBounds(CentredTests(sample, distribution, slope)), chosen)
    # A model that lacks its lead is out of the running, and stands last.
    ranking = sorted([*ranked, *refused], key=lambda item: out_of_running(item.model, chosen.name))
    return replace(chosen, bounds=bounds, ranking=tuple(ranking))


def _bound(shapes: ShapeBounds, chosen: Estimate, survival: float, confidence: float) -> Bound:
    """Never above the chosen survival line, nor above a chosen straight line's own bound."""
    bound = shapes(survival, confidence)
    if chosen.regression is not None and chosen.bounds is not None:
        with suppress(FitError):
            bound = capped(bound, chosen.bounds(survival, confidence).log_life)
    if confidence < 0.5:
        return bound
    return capped(bound, partial(chosen.model.log_life, survival=survival))


def _candidate(fitted: Estimate, tests: int) -> Candidate:
    size, height = fitted.free_parameters, fitted.log_likelihood
    score = aicc(height, size, tests)
    return Candidate(fitted.name, size, height, score if np.isfinite(score) else None)


def _chosen(candidates: list[Candidate]) -> str:
    scores = {item.model: item.aicc for item in candidates if item.aicc is not None}
    serious = {
        name: score
        for name, score in scores.items()
        if not (lead := MODELS[name].lead)
        or all(score + lead < scores[other] for other in scores if other != name)
    }
    bar = min(serious.values(), default=0.0) + AS_GOOD
    return next((name for name, score in serious.items() if score <= bar), candidates[0].model)
