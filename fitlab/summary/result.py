"""The base of every result: one summary, its charts, and strict JSON."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from fitlab.summary.chart import Chart
from fitlab.summary.notices import Notice
from fitlab.summary.plain import as_html, as_text
from fitlab.summary.record import Summary


class Result(ABC):
    """Subclasses are declared `@dataclass(frozen=True, eq=False, repr=False)`."""

    warnings: tuple[Notice, ...]

    @abstractmethod
    def summary(self) -> Summary:
        """The result in words and tables."""

    @abstractmethod
    def _json(self) -> Mapping[str, Any]:
        """The keys of `to_dict` besides the warnings."""

    def charts(self) -> Sequence[Chart]:
        """The figures, the main one first."""
        return ()

    @property
    def exit_status(self) -> int:
        """Not zero for a check that found a difference or a failure."""
        return 0

    @property
    def errors(self) -> Sequence[str]:
        """The messages of parts that failed while the rest went on."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        warnings = [notice.to_dict() for notice in self.warnings]
        return dict(jsonable({**self._json(), "warnings": warnings}))

    def __repr__(self) -> str:
        return as_text(self.summary())

    def _repr_html_(self) -> str:
        return as_html(self.summary())


def jsonable(value: Any) -> Any:
    """`value` as strict JSON data: infinity becomes "infinite", and NaN null."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return "infinite" if value > 0 else None
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, PurePath):
        return value.as_posix()
    if dataclasses.is_dataclass(value):
        return {f.name: jsonable(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return [jsonable(item) for item in value]
