"""Run a case: resolve its names, read its files, evaluate its formulas, and assess."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from fitlab.assessment.assess import assess
from fitlab.assessment.comparison import Assessments
from fitlab.assessment.formulas import Calculation, calculate
from fitlab.assessment.loads import Blocks, Load, from_cycles, from_table, is_inline, stresses
from fitlab.assessment.result import Assessment
from fitlab.curves.base import Entry
from fitlab.curves.calibrations import Duty, NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.errors import FitlabError, InputError
from fitlab.library.library import Library
from fitlab.options import flag
from fitlab.signals.rainflow import rainflow
from fitlab.summary import Notice
from fitlab.workflows.case_file import (
    COUNTING_KEYS,
    FORMULA_KEYS,
    LOAD_KEYS,
    READING_KEYS,
    Case,
)
from fitlab.workflows.settings import known_keys

_KINDS: dict[str, type[Entry]] = {
    "curve": Curve,
    "cyclic_curve": Curve,
    "notch": NotchCalibration,
    "duty": Duty,
}


def run_case(
    case: Case, library: Library, jobs: int = 1, scheduler: str | None = None
) -> Assessment | Assessments:
    """An `Assessment`, or `Assessments` for a file of several cases or of formulas alone."""
    run = _CaseRun(library, jobs, scheduler)
    file = case.source.file if case.source else ""
    with _placed(file):
        shown = tuple(_calculated(name, table) for name, table in case.calculations.items())
    results = {}
    for name, options in case.variants.items():
        with _placed(", ".join(filter(None, (file, name and f'case "{name}"')))):
            results[name] = run.assessed(dict(options))
    title = case.about.get("title", "Fatigue assessment")
    title += " (simulated)" * (case.about.get("simulated", False) and "simulated" not in title)
    sources = (case.source,) if case.source else ()
    notices = tuple(notice for item in shown for notice in item.warnings)
    if list(results) != [""]:
        return replace(Assessments.of(title, results, shown, sources, notices), about=case.about)
    only = results[""]
    return replace(
        only,
        title=title,
        about=case.about,
        sources=sources,
        calculations=(*only.calculations, *shown),
        warnings=(*only.warnings, *notices),
    )


@dataclass
class _CaseRun:
    """Cases that share their logs count them once."""

    library: Library
    jobs: int
    scheduler: str | None
    _counted: dict[str, Any] = field(default_factory=dict)

    def assessed(self, options: dict[str, Any]) -> Assessment:
        if "curve" not in options:
            raise InputError(
                "No curve is named. Give --curve NAME, or a case file that has one; "
                "`fitlab library list --standards` shows the names."
            )
        recorded = {key: value for key, value in options.items() if key in COUNTING_KEYS}
        notices = self._resolve(options)
        fed: list[Calculation] = []
        for key in FORMULA_KEYS:
            if isinstance(table := options.get(key), Mapping):
                fed.append(_calculated(key, table, gives=key))
                options[key] = fed[-1].value
        loads = self._loads(options, fed)
        result = assess(options.pop("curve"), loads, **options)
        notices += [notice for item in fed for notice in item.warnings]
        return replace(
            result,
            calculations=tuple(fed),
            options={**result.options, **recorded},
            warnings=(*notices, *result.warnings),
        )

    def _resolve(self, options: dict[str, Any]) -> list[Notice]:
        """Turn names into entries, and say which of them rest on simulated data."""
        notices = []
        for key, kind in _KINDS.items():
            if isinstance(name := options.get(key), str):
                options[key] = self.library.entry(name, kind)
                notices += self.library.simulated(name)
        return notices

    def _loads(self, options: dict[str, Any], fed: list[Calculation]) -> Any:
        given = {key: options.pop(key) for key in LOAD_KEYS if key in options}
        if len(given) > 1:
            raise InputError(f"Give one kind of load, not {' and '.join(given)}.")
        counting = {key: options.pop(key) for key in COUNTING_KEYS if key in options}
        reading = {key: options.pop(key) for key in READING_KEYS if key in options}
        in_file = "log" in given or not is_inline(given.get("spectrum", {}))
        idle = dict.fromkeys(reading.keys() & {"runout_value", "runout_at"}, "a table of tests")
        idle |= dict.fromkeys(() if in_file else reading, "--spectrum FILE or --log")
        idle |= dict.fromkeys(() if "log" in given else counting, "--log")
        if "history" in given:
            idle.pop("residue", None)
        if "log" in given and "measure" in reading:
            idle["measure"] = "--spectrum"
        for key, owner in idle.items():
            raise InputError(f"{flag(key)} would have no effect here: it belongs to {owner}.")
        if "log" in given:
            return self._count(given["log"], counting | reading)
        if "spectrum" in given:
            return _spectrum(given["spectrum"], reading)
        if "history" in given:
            if len(history := stresses(given["history"], "The history")) < 2:
                raise InputError("A history needs two stresses or more. For a file, use --log.")
            return rainflow(history, residue=counting.get("residue", "repeat"), unit="MPa")
        if "load" in given:
            return [_load(name, table, fed) for name, table in given["load"].items()] or None
        return None

    def _count(self, logs: Any, options: dict[str, Any]) -> Any:
        from fitlab.reduction.count import count

        key = repr((id(logs), sorted(options.items())))
        if key not in self._counted:
            self._counted[key] = count(
                logs, to_stress=True, jobs=self.jobs, scheduler=self.scheduler, **options
            )
        return self._counted[key]


def _spectrum(source: Any, reading: dict[str, Any]) -> Blocks:
    if is_inline(source):
        return from_table(source)
    from fitlab.ingest.spectrum import read_spectrum
    from fitlab.reduction.cycle_file import read_cycles

    if isinstance(source, str | os.PathLike) and (cycles := read_cycles(source)) is not None:
        with _placed(cycles.sources[0].file):
            blocks = from_cycles(cycles)
            if not reading:
                return blocks
            if cycles.unit not in (None, "MPa"):
                raise InputError(f"it is in {cycles.unit}; leave out {flag(next(iter(reading)))}.")
    spectrum = read_spectrum(source, **reading)
    table = {"stress_range": spectrum.range, "stress_mean": spectrum.mean, "count": spectrum.count}
    with _placed(spectrum.source.file):
        blocks = from_table(table)
    return replace(blocks, sources=(spectrum.source,), warnings=spectrum.warnings)


def _load(name: str, table: Mapping[str, Any], fed: list[Calculation]) -> Load:
    inputs = {key: value for key, value in table.items() if key != "kt"}
    kt: Any = table.get("kt")
    if isinstance(kt, Mapping):
        fed.append(_calculated(f"kt of {name}", kt, gives="kt"))
        kt = fed[-1].value
    if "formula" in inputs:
        fed.append(_calculated(name, inputs, gives="stress"))
        return Load(fed[-1].value, kt, name)
    if "stress" not in inputs:
        raise InputError(f'The load "{name}" needs a stress or a formula.')
    known_keys(inputs, ("stress", "formula", "kt"), f'The load "{name}"')
    return Load(inputs["stress"], kt, name)


def _calculated(name: str, table: Mapping[str, Any], gives: str | None = None) -> Calculation:
    inputs = dict(table)
    with _placed(f'"{name}"'):
        if "formula" not in inputs:
            raise InputError('The table needs a formula, such as formula = "hoop".')
        result = calculate(inputs.pop("formula"), **inputs)
        if gives and result.formula.gives != gives:
            raise InputError(f"The {result.formula.name} formula does not give a {gives}.")
    return replace(result, name=name, shown=gives is None)


@contextmanager
def _placed(place: str) -> Iterator[None]:
    """Put the place in front of an error's message, and keep the error's type."""
    try:
        yield
    except FitlabError as error:
        if place:
            error.args = (f"{place}: {error}",)
        raise
