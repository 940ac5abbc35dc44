"""Options: declared once in a job's signature, and checked in one place."""

from fitlab.options.check import (
    checked_value,
    checked_values,
    doubts_about,
    number,
    one_of,
    probability,
    several,
    typed_number,
)
from fitlab.options.declare import WRITTEN, Declared, Option, declared_keys, declared_options, flag
from fitlab.options.public import checked_options, checked_options_except

__all__ = [
    "WRITTEN",
    "Declared",
    "Option",
    "checked_options",
    "checked_options_except",
    "checked_value",
    "checked_values",
    "declared_keys",
    "declared_options",
    "doubts_about",
    "flag",
    "number",
    "one_of",
    "probability",
    "several",
    "typed_number",
]
