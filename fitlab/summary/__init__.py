"""The plain record that every result offers for display."""

from fitlab.summary.digits import rounded
from fitlab.summary.notices import Notice
from fitlab.summary.quantities import (
    amount,
    joined,
    labelled,
    log_constant,
    say,
    span,
    unit_name,
    varying,
)
from fitlab.summary.record import Cell, Listing, Parameter, Source, Summary
from fitlab.summary.result import Result, jsonable

__all__ = [
    "Cell",
    "Listing",
    "Notice",
    "Parameter",
    "Result",
    "Source",
    "Summary",
    "amount",
    "joined",
    "jsonable",
    "labelled",
    "log_constant",
    "rounded",
    "say",
    "span",
    "unit_name",
    "varying",
]
