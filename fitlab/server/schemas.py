"""What a request may hold. The fields of an assessment come from the options' declarations."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from fitlab.assessment.loads import COLUMNS
from fitlab.assessment.options import Settings
from fitlab.curves.base import Measure
from fitlab.workflows.case_file import FORMULA_KEYS, CurveAndLoad, case_keys

MOST_VALUES = 1000
POSTED_OPTIONS = (*CurveAndLoad.__annotations__, *Settings.__annotations__, "residue")
POSTED_KEYS = (*POSTED_OPTIONS, "spectrum", "load")
_FORMULA = {"type": "object", "title": "formula", "required": ["formula"]}


def _numbers(description: str) -> Any:
    return Field(None, description=f"{description} Repeatable.", max_length=MOST_VALUES)


class LineQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    mean: list[float] | None = _numbers("The mean stress, for a curve that holds a rule.")
    survival: float | None = Field(None, description=case_keys()["survival"].option.help)
    confidence: float | None = Field(None, description=case_keys()["confidence"].option.help)
    constant_amplitude: bool = Field(
        False, description=case_keys()["constant_amplitude"].option.help
    )


class LifeQuery(LineQuery):
    amplitude: list[float] | None = _numbers("The amplitude, in the curve's unit.")
    range: list[float] | None = _numbers("The range, in the curve's unit.")
    maximum: list[float] | None = _numbers("The maximum, in the curve's unit.")


class StrengthQuery(LineQuery):
    cycles: list[float] = Field(description="The life. Repeatable.", max_length=MOST_VALUES)
    measure: Measure | None = Field(
        None, description="The answer's measure (default: the curve's)."
    )


def _spectrum(value: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": dict.fromkeys(COLUMNS, value),
        "required": ["count"],
        "additionalProperties": False,
    }


def assessment_schema() -> dict[str, Any]:
    """The JSON Schema of a posted case."""
    fields: dict[str, Any] = {}
    for name in POSTED_OPTIONS:
        declared = case_keys()[name]
        schema = TypeAdapter(declared.type).json_schema()
        if name in FORMULA_KEYS:
            schema = {"anyOf": [*schema.get("anyOf", [schema]), _FORMULA]}
        fields[name] = {**schema, "description": declared.option.help}
    fields["history"]["description"] = "The stresses of a history that repeats."
    column = TypeAdapter(Sequence[float]).json_schema()
    fields["spectrum"] = {
        "description": "stress_range or stress_amplitude, count, stress_mean: as columns or rows.",
        "anyOf": [_spectrum(column), {"type": "array", "items": _spectrum({"type": "number"})}],
    }
    fields["load"] = {
        "type": "object",
        "description": "Loads by name, each with a stress or a formula, as in a case file.",
        "additionalProperties": {"type": "object"},
    }
    example = {"curve": "en1993/71", "spectrum": {"stress_range": [100, 60], "count": [1e4, 1e6]}}
    return {
        "type": "object",
        "properties": fields,
        "required": ["curve"],
        "additionalProperties": False,
        "examples": [example],
    }
