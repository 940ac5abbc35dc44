"""What every fit offers: parameters, its specimens, and an entry for the library."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats, Numbers
from fitlab.curves.base import Entry, Measure
from fitlab.curves.curve import Curve
from fitlab.curves.design_line import tabulate
from fitlab.curves.line import Basis, CurveLine
from fitlab.errors import CurveError, FitError, some_of
from fitlab.fitting.exclusion import DesignValue, Exclusion
from fitlab.fitting.lines import Lines, round_life
from fitlab.fitting.sample import Sample
from fitlab.summary import Cell, Notice, Parameter, Result, Source, Summary, rounded, say
from fitlab.summary.record import Record, record_listing

DEFAULT_DESIGN = Basis(0.9, 0.9)


@dataclass(frozen=True)
class Bound:
    """A lower confidence bound of log10 N at one survival, and the name of its method.

    `log_life` takes a 1-d array of positive levels, is cheap to call, and never rises with the
    level. It is +inf for an infinite life and -inf where the data bound nothing.
    """

    method: str
    log_life: Callable[[Floats], Floats]


Bounds: TypeAlias = Callable[[float, float], Bound]
"""From survival and confidence to a bound. Raises FitError if the data can give none."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """The result of any fit.

    Attributes
    ----------
    parameters : mapping of str to Parameter
        The estimates, with their standard errors and 95% intervals.
    records : tuple of Record
        Every specimen, as used or as left out with the reason.
    sources : tuple of Source
        The files, and how they were read.
    options : mapping
        The options of the fit, in the stored units.
    """

    parameters: Mapping[str, Parameter]
    records: tuple[Record, ...] = ()
    sources: tuple[Source, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @abstractmethod
    def entry(self, design: Sequence[Basis] = ()) -> Entry:
        """What a library stores. Raises if the result is not fit to be published."""

    def __getstate__(self) -> dict[str, Any]:
        # What was cached may hold closures, and is worked out again when asked for.
        return {item.name: getattr(self, item.name) for item in fields(self) if item.init}


def _all_warnings(fit: "SpecimenFit") -> tuple[Notice, ...]:
    return tuple(dict.fromkeys((*fit.file_warnings, *fit.own_warnings)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpecimenFit(Fit):
    """A fit of a table of specimens, which accounts for every one of them.

    Bounds, checks and warnings are worked out when first asked for.

    Attributes
    ----------
    name : str or None
        The series, in a fit by a column.
    excluded : tuple of Record
        The specimens that `exclude` left out. `exclusion` says what that did.
    restored : fit, str or None
        The same fit with those specimens included, or why there is none.
    filtered_out : int
        The number of rows that `where` removed.
    """

    name: str | None = None
    excluded: tuple[Record, ...] = ()
    restored: "SpecimenFit | str | None" = None
    filtered_out: int = 0
    file_warnings: tuple[Notice, ...] = ()  # those that every series of the file shares
    findings: tuple[Notice, ...] = ()  # what was noticed while fitting
    warnings: tuple[Notice, ...] = field(
        init=False, default=cast(tuple[Notice, ...], cached_property(_all_warnings))
    )

    @cached_property
    def own_warnings(self) -> tuple[Notice, ...]:
        """The warnings that concern this series alone."""
        return (*self._warnings(), *([self.exclusion.notice()] if self.exclusion else []))

    @cached_property
    def exclusion(self) -> Exclusion | None:
        """The design values without and with the excluded specimens, if there are any."""
        if self.restored is None:
            return None
        own = self._design_values(self)
        if isinstance(self.restored, str):
            return Exclusion(self.excluded, own, [None] * len(own), self.restored)
        other = self._design_values(cast(Self, self.restored))
        return Exclusion(self.excluded, own, [item.value for item in other])

    @property
    def subject(self) -> str:
        """The files and the series, for a title."""
        files = some_of([source.file for source in self.sources])
        return f"{files}, {self.name}" if self.name else files

    def record_labels(self) -> Mapping[str, str]:
        """The headers in the table of specimens, by role."""
        return {}

    def summary(self) -> Summary:
        own, records = self._summary(), record_listing(self.records, self.record_labels())
        effects = self.exclusion.listings() if self.exclusion else []
        return replace(
            own,
            title=f"{own.title}: {self.subject}" if self.sources else own.title,
            warnings=self.warnings,
            records=records,
            exclusions=[*effects, unselected(self.filtered_out)],
            sources=self.sources,
            options=self.options,
        )

    @abstractmethod
    def _summary(self) -> Summary:
        """The fit's own words and tables. `summary` adds the specimens, warnings and sources."""

    @abstractmethod
    def _design_values(self, fit: Self) -> list[DesignValue]:
        """What `fit` answers to the questions that this fit's summary answers."""

    def _warnings(self) -> Sequence[Notice]:
        return self.findings

    def _json(self) -> Mapping[str, Any]:
        return {
            **({} if self.name is None else {"name": self.name}),
            "parameters": self.parameters,
            "excluded": _accounts(self.excluded),
            "exclusion_effect": self.exclusion.to_dict() if self.exclusion else [],
            "filtered_out": self.filtered_out,
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampleFit(SpecimenFit):
    """A fit of one series of tests.

    Attributes
    ----------
    sample : Sample
        The tests that were used.
    design : Basis
        The survival and confidence that the summary shows and a library stores.
    """

    sample: Sample
    design: Basis = DEFAULT_DESIGN

    def _json(self) -> Mapping[str, Any]:
        return {
            **super()._json(),
            "specimens": len(self.sample),
            "runouts": int(self.sample.runout.sum()),
            "left_out": len(self.records) - len(self.sample),
            "survival": self.design.survival,
            "confidence": self.design.confidence,
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveFit(SampleFit):
    """A fit of life against level. It holds the data, so it gives a bound at any confidence.

    Attributes
    ----------
    curve : Curve
        The median curve and its scatter.
    at, at_cycles : tuple of float
        The levels, in the curve's unit, and the lives that were asked about.
    """

    curve: Curve
    bounds: Bounds | None = None
    at: tuple[float, ...] = ()
    at_cycles: tuple[float, ...] = ()

    def life(
        self,
        *,
        amplitude: ArrayLike | None = None,
        range: ArrayLike | None = None,
        maximum: ArrayLike | None = None,
        mean: ArrayLike | None = None,
        survival: float | None = None,
        confidence: float | None = None,
    ) -> Numbers:
        """As `Curve.life`, at any confidence; the median unless a survival is given."""
        level = self.curve.level_of(amplitude, range, maximum, mean)
        return self.curve.life_on(self.line(survival, confidence), level)

    def strength(
        self,
        *,
        cycles: ArrayLike,
        survival: float | None = None,
        confidence: float | None = None,
        measure: Measure | None = None,
        mean: ArrayLike | None = None,
    ) -> Numbers:
        """As `Curve.strength`, at any confidence; the median unless a survival is given."""
        return self.curve.strength_on(self.line(survival, confidence), cycles, measure, mean)

    def line(self, survival: float | None = None, confidence: float | None = None) -> CurveLine:
        basis = self.curve.basis(survival, confidence)
        if basis.confidence is None:
            return self.curve.line(basis.survival)
        return CurveLine(basis, self.bound(basis.survival, basis.confidence).log_life)

    def bound(self, survival: float, confidence: float) -> Bound:
        basis = Basis(survival, confidence)
        if self.bounds is None:
            raise CurveError(f"This fit has no known scatter, so it gives no line at {basis}.")
        if basis not in self._found:
            self._found[basis] = self.bounds(survival, confidence)
        return self._found[basis]

    @cached_property
    def _found(self) -> dict[Basis, Bound]:
        return {}

    @cached_property
    def lines(self) -> Lines:
        """The median, survival and design lines, at the fit's own design basis."""
        basis, median = self.design, self.line(0.5)
        survival: CurveLine | None
        try:
            survival = self.line(basis.survival)
            survival.life([1.0])
        except CurveError:  # the scatter is unknown
            survival = None
        try:
            bound = self.bound(basis.survival, basis.confidence or 0.5)
        except (CurveError, FitError) as error:
            return Lines(self.curve, basis, median, survival, None, None, str(error))
        return Lines(
            self.curve, basis, median, survival, CurveLine(basis, bound.log_life), bound.method
        )

    @property
    def gives_lives(self) -> bool:
        """Whether `life`, `strength` and `lines` answer."""
        return True

    @property
    def shown_levels(self) -> tuple[float, ...]:
        """The levels asked for; with no question at all, the ends and the middle of the tests."""
        if self.at or self.at_cycles:
            return self.at
        levels = np.unique(self.sample.levels)
        middle = levels[np.argmin(np.abs(np.log(levels**2 / (levels[0] * levels[-1]))))]
        return tuple(dict.fromkeys(map(float, (levels[0], middle, levels[-1]))))

    @property
    def reference_cycles(self) -> float:
        """The first life asked for, or else a round one amid the failures."""
        if self.at_cycles:
            return self.at_cycles[0]
        return round_life(self.sample.log_cycles[~self.sample.runout])

    def loads(self) -> list[str]:
        """`shown_levels` as a sentence names them."""
        return [self.curve.amount(level) for level in self.shown_levels]

    def constants(self) -> Mapping[str, Cell]:
        """The few values that stand for this fit in a table of series, by their headers."""
        return {}

    def record_labels(self) -> Mapping[str, str]:
        return {self.sample.role: self.curve.axis_label}

    def entry(self, design: Sequence[Basis] = ()) -> Curve:
        return self.tabulated(design or (self.design,)).stated()

    def tabulated(self, design: Sequence[Basis]) -> Curve:
        """The curve with these design lines stored in it; the first becomes its default."""
        if self.curve.tested is None:
            raise CurveError("A fitted curve must record its tested range.")
        lines = []
        for basis in design:
            if basis.confidence is None:
                continue
            bound = self.bound(basis.survival, basis.confidence)
            line = tabulate(
                bound.log_life,
                self.curve.tested.levels,
                basis.survival,
                basis.confidence,
                bound.method,
            )
            if line is None:
                raise FitError(
                    f"The data cannot bound the life at {basis}. Test more specimens, or "
                    "publish a lower survival or confidence."
                )
            lines.append(line)
        return replace(self.curve, design=design[0], design_lines=tuple(lines))

    def _design_values(self, fit: Self) -> list[DesignValue]:
        # The level that a load amounts to can depend on the fit, as it does on Walker's exponent.
        levels, cycles = fit.at or self.shown_levels, self.at_cycles or (self.reference_cycles,)
        values: list[float | None] = [None] * (len(levels) + len(cycles))
        if fit.gives_lives:
            values = [item.design_cycles for item in fit.lines.lives(levels)]
            values += [item.design_level for item in fit.lines.strengths(cycles)]
        names: list[tuple[str, str | None]]
        names = [(say("design life at {}", load), "cycles") for load in self.loads()]
        names += [(f"design strength at {rounded(n)} cycles", self.curve.unit) for n in cycles]
        return [DesignValue(name, x, unit) for (name, unit), x in zip(names, values, strict=True)]

    def _json(self) -> Mapping[str, Any]:
        curve, lines = self.curve, self.lines if self.gives_lives else None
        return {
            **super()._json(),
            **{key: getattr(curve, key) for key in ("quantity", "measure", "unit", "stress_ratio")},
            **dict.fromkeys(("design_method", "bound_method"), lines and lines.method),
            "at": lines.lives(self.at) if lines else [],
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifeFit(CurveFit):
    """A strain-life, SWT or mean-stress fit. With a `flaw`, it is shown but not published."""

    flaw: str | None = None

    def entry(self, design: Sequence[Basis] = ()) -> Curve:
        if self.flaw:
            raise FitError(f"This fit cannot be published. {self.flaw}")
        return super().entry(design)

    def _warnings(self) -> Sequence[Notice]:
        beyond = self.lines.warnings(self.at, self.at, ()) if self.gives_lives else ()
        return (*self.findings, *beyond)

    def _json(self) -> Mapping[str, Any]:
        left_out = _accounts([record for record in self.records if record.status == "left-out"])
        return {**super()._json(), "left_out": left_out, "publishable": self.flaw is None}


def unselected(count: int) -> str:
    """The sentence that counts the rows which were filtered out."""
    rows = "row of the file was" if count == 1 else "rows of the file were"
    return f"{count:,} more {rows} outside the selection, and not evaluated." if count else ""


def _accounts(records: Sequence[Record]) -> list[dict[str, Any]]:
    return [{"specimen": item.name, "row": item.row, "reason": item.note} for item in records]
