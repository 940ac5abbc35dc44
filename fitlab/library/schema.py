"""What a library holds, as the types from which validation and the JSON Schema both follow."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, ValidationError

from fitlab.curves.calibrations import Duty, FatigueLimit, NotchCalibration
from fitlab.curves.curve import Curve
from fitlab.errors import FitlabError, LibraryError
from fitlab.summary import Notice, Parameter, Source, jsonable
from fitlab.summary.record import Record

AnyEntry: TypeAlias = Curve | NotchCalibration | Duty | FatigueLimit
_SET_ON_LOADING = ("name", "library_name", "library_version", "library_hash", "cautions")


@dataclass(frozen=True, kw_only=True)
class Published:
    """An entry with its provenance. Paths in `recipe` and `sources` start at the project."""

    entry: AnyEntry
    title: str | None = None
    material: str | None = None
    operator: str | None = None
    conditions: str | None = None
    notes: str | None = None
    simulated: bool = False
    recipe: Source | None = None
    sources: tuple[Source, ...] = ()
    depends_on: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    specimens: tuple[Record, ...] = ()
    warnings: tuple[Notice, ...] = ()

    @property
    def files(self) -> tuple[Source, ...]:
        """Every file behind the entry, its recipe first."""
        return (self.recipe, *self.sources) if self.recipe else self.sources

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = _trimmed(jsonable(self))
        for key in _SET_ON_LOADING:
            del data["entry"][key]
        if isinstance(self.entry, FatigueLimit) and self.entry.quantity == "stress":
            del data["entry"]["quantity"]  # format 1 has no such key
        return data


class Document(BaseModel):
    """A fitlab curve library."""

    # An unknown key could change what a curve means, so it is refused.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, title="fitlab library")

    format: Literal["fitlab-library"]
    format_version: Literal[1, 2]
    name: str
    version: str
    hash: str
    entries: dict[str, Published]


def validated(document: Mapping[str, Any], place: str) -> Document:
    try:
        return Document.model_validate(document)
    except ValidationError as error:
        # Of the complaints of a union's members, the deepest is that of the member meant.
        fault = max(error.errors(), key=lambda item: len(item["loc"]))
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    except FitlabError as error:
        cause = str(error)
    raise LibraryError(
        f"{place}: does not follow the library schema ({cause}). It is damaged, or was written "
        "by a later fitlab: restore it, run `fitlab build`, or upgrade."
    )


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **Document.model_json_schema(),
    }


def _trimmed(value: Any) -> Any:
    """Twelve figures: the rest is rounding that differs between machines."""
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if isinstance(value, dict):
        return {key: _trimmed(item) for key, item in value.items()}
    return list(map(_trimmed, value)) if isinstance(value, list) else value


if __name__ == "__main__":
    _text = json.dumps(json_schema(), indent=1, sort_keys=True) + "\n"
    Path(__file__).with_name("library.schema.json").write_bytes(_text.encode())
