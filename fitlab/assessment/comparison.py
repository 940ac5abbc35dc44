"""Several assessments side by side, with the formulas that go with them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from fitlab.assessment import view
from fitlab.assessment.formulas import Calculation
from fitlab.assessment.result import Assessment
from fitlab.summary import Cell, Listing, Notice, Result, Source, Summary, joined, rounded, say
from fitlab.summary.chart import Axis, Chart, Points

_FIGURES = re.compile(r"(?<= )-?\d[\d.,e%-]*")


@dataclass(frozen=True, eq=False, repr=False)
class Assessments(Result):
    """Several cases of one file.

    Attributes
    ----------
    cases : dict of Assessment
        Each case by its name.
    governing : str or None
        The case with the highest utilisation. `damage`, `utilisation`, `repeats_to_failure` and
        `life_years` are that one's.
    passes : bool or None
        False if any case fails, and true if all pass.
    calculations : tuple of Calculation
        The formulas that the file asks to show.
    """

    title: str
    cases: Mapping[str, Assessment]
    calculations: tuple[Calculation, ...]
    sources: tuple[Source, ...]
    warnings: tuple[Notice, ...]
    about: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        title: str,
        cases: Mapping[str, Assessment],
        calculations: tuple[Calculation, ...],
        sources: tuple[Source, ...],
        notices: tuple[Notice, ...],
    ) -> Self:
        return cls(title, cases, calculations, sources, (*_merged(cases), *notices))

    @property
    def governing(self) -> str | None:
        """Where every case has a time but no required life, the one that lasts the least."""
        cases = self.cases
        timed = all(c.life_years is not None and c.service.repeats is None for c in cases.values())
        if timed and self.passes is not False:
            return min(cases, key=lambda name: cases[name].life_years or 0.0, default=None)
        return max(cases, key=lambda name: cases[name].utilisation)

    @property
    def damage(self) -> float | None:
        return self.cases[self.governing].damage if self.governing else None

    @property
    def utilisation(self) -> float | None:
        return self.cases[self.governing].utilisation if self.governing else None

    @property
    def passes(self) -> bool | None:
        verdicts = {case.passes for case in self.cases.values()}
        return False if False in verdicts else (verdicts == {True} or None)

    @property
    def repeats_to_failure(self) -> float | None:
        return self.cases[self.governing].repeats_to_failure if self.governing else None

    @property
    def life_years(self) -> float | None:
        return self.cases[self.governing].life_years if self.governing else None

    def summary(self) -> Summary:
        parts = {name: case.summary() for name, case in self.cases.items()}
        formulas = [item.summary() for item in self.calculations]
        everything = [*parts.values(), *formulas]
        answer: str = joined(" ", (item.answer for item in formulas))
        if name := self.governing:
            answer = f'Of {len(parts)} cases, "{name}" governs. {parts[name].answer}'
        sources = [*self.sources, *(source for part in parts.values() for source in part.sources)]
        options = [dict(case.options) for case in self.cases.values()] or [{}]
        return Summary(
            self.title,
            answer,
            [*self._tables(), *(item.listing() for item in self.calculations)],
            self.warnings,
            diagnostics=list(_details(parts)),
            method="\n\n".join(
                dict.fromkeys(text for part in everything for text in part.method.split("\n\n"))
            ).strip(),
            equations=list(dict.fromkeys(line for part in everything for line in part.equations)),
            sources=list({(s.file, s.sha256): s for s in sources}.values()),
            options={k: v for k, v in options[0].items() if all(o.get(k) == v for o in options)},
        )

    def charts(self) -> Sequence[Chart]:
        if not self.governing:
            return [chart for item in self.calculations for chart in item.charts()]
        timed = all(case.life_years is not None for case in self.cases.values())
        lives = [c.life_years if timed else c.cycles_to_failure for c in self.cases.values()]
        x = Axis("Life (years)" if timed else "Life (cycles)", log=True)
        y = Axis("Case", categories=list(self.cases)[::-1])
        values = np.array(lives[::-1], dtype=np.float64)
        points = Points(values, np.arange(len(lives)), names=y.categories)
        drawable = (np.isfinite(values) & (values > 0)).any()
        own = [Chart("lives", "Life of each case", x, y, [points])] if drawable else []
        worst = self.cases[self.governing].charts()
        return [*own, *(replace(c, title=f"{c.title}: {self.governing}") for c in worst)]

    def _tables(self) -> Iterator[Listing]:
        rows = [{"Case": name, **_row(case)} for name, case in self.cases.items()]
        if not rows:
            return
        columns = [
            label
            for label in dict.fromkeys(label for row in rows for label in row)
            if any(row.get(label) is not None for row in rows)
        ]
        for label in ("Curve", "Line"):
            if len({row[label] for row in rows}) == 1:
                columns.remove(label)
        local = any(case.evaluation.local for case in self.cases.values())
        note = (
            "Strains and stresses are at the notch root. Morrow: median cycles by that rule."
            * local
        )
        yield Listing("Cases", columns, [[row.get(c) for c in columns] for row in rows], note)

    def _json(self) -> Mapping[str, Any]:
        return {
            "damage": self.damage,
            "utilisation": self.utilisation,
            "passes": self.passes,
            "repeats_to_failure": self.repeats_to_failure,
            "life_years": self.life_years,
            "governing": self.governing,
            "cases": [{"name": name, **case.to_dict()} for name, case in self.cases.items()],
            "calculations": {item.name: item for item in self.calculations},
        }


def _row(case: Assessment) -> dict[str, Cell]:
    found, required = case.evaluation, case.service.repeats is not None
    row: dict[str, Cell] = {"Curve": case.curve.name, "Line": str(found.line.basis)}
    if found.local:
        row |= {label: found.local[name] for name, label in view.LOCAL_LABELS.items()}
        row["Morrow"] = rounded(found.median_lives["morrow"])
    return row | {
        "Damage": case.damage if required or not found.local else None,
        "Utilisation": None if case.allowable_damage == 1 else case.utilisation,
        "Life (repeats)": case.repeats_to_failure,
        "Life (years)": case.life_years,
        "Safety factor": case.safety_factor if required else None,
        "Verdict": view.verdict_word(case),
    }


def _details(parts: Mapping[str, Summary]) -> Iterator[Listing]:
    """A table that cases share shows once, and tables of one row are stacked."""
    kinds: dict[tuple[str, ...], dict[str, Listing]] = {}
    for name, part in parts.items():
        for listing in (*part.values[1:], *part.diagnostics):
            kinds.setdefault((listing.title, *listing.columns), {})[name] = listing
    for (title, *columns), listings in kinds.items():
        holders: dict[str, list[str]] = {}
        for name, listing in listings.items():
            holders.setdefault(repr(listing), []).append(name)
        if len(holders) > 1 and all(len(t.rows) == 1 and not t.note for t in listings.values()):
            rows = [[name, *listing.rows[0]] for name, listing in listings.items()]
            yield Listing(title, ["Case", *columns], rows)
            continue
        for names in holders.values():
            which = "" if len(names) == len(parts) else f" ({'; '.join(names)})"
            yield replace(listings[names[0]], title=title + which)


def _merged(cases: Mapping[str, Assessment]) -> Iterator[Notice]:
    """Each warning once. Of those that differ only in their figures, the first stands for all."""
    kinds: dict[tuple[str, str], dict[str, Notice]] = {}
    for name, case in cases.items():
        for notice in case.warnings:
            wording = _FIGURES.sub("", notice.message)
            kinds.setdefault((notice.code, wording), {}).setdefault(name, notice)
    for holders in kinds.values():
        (first, notice), *rest = holders.items()
        if len(holders) == len(cases) and len(set(holders.values())) == 1:
            yield notice
        else:
            likewise = f" Likewise: {'; '.join(name for name, _ in rest)}." if rest else ""
            yield Notice(notice.code, say("{}: {}{}", first, notice.message, likewise))
