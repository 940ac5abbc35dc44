"""fitlab: from a fatigue laboratory's files to curves that a designer can sign for.

The names in `__all__` are the supported Python interface; everything else is private. They
load on first use, so that importing fitlab costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fitlab.errors import (
    CurveError,
    FitError,
    FitlabError,
    FitlabWarning,
    InputError,
    LibraryError,
)
from fitlab.version import __version__

if TYPE_CHECKING:
    from fitlab.assessment.assess import assess
    from fitlab.assessment.comparison import Assessments
    from fitlab.assessment.formulas import Calculation, calculate
    from fitlab.assessment.loads import Load
    from fitlab.assessment.result import Assessment
    from fitlab.curves.curve import Curve
    from fitlab.fitting.duty.fit import fit_duty
    from fitlab.fitting.duty.result import DutyFit
    from fitlab.fitting.fit import CurveFit, Fit
    from fitlab.fitting.mean_stress.fit import fit_mean_stress
    from fitlab.fitting.mean_stress.result import MeanStressFit
    from fitlab.fitting.notch.fit import fit_notch
    from fitlab.fitting.notch.result import NotchFit
    from fitlab.fitting.plan.plan import plan_sn, plan_staircase
    from fitlab.fitting.plan.result import SnPlan, StaircasePlan
    from fitlab.fitting.series import FitSeries
    from fitlab.fitting.sn.fit import fit_sn
    from fitlab.fitting.sn.result import SnFit
    from fitlab.fitting.sn.series import SnSeries
    from fitlab.fitting.staircase.fit import fit_staircase
    from fitlab.fitting.staircase.result import StaircaseFit
    from fitlab.fitting.strain_life.fit import fit_strain_life
    from fitlab.fitting.strain_life.result import StrainLifeFit
    from fitlab.fitting.swt.fit import fit_swt
    from fitlab.fitting.swt.result import SwtFit
    from fitlab.ingest.logs.log import Log
    from fitlab.ingest.logs.read import read_log
    from fitlab.ingest.reading import Reading
    from fitlab.ingest.specimens.read import read_specimens
    from fitlab.ingest.specimens.table import Specimens
    from fitlab.library.library import Library, load_library
    from fitlab.reduction.count import count
    from fitlab.reduction.gauges import reduce_gauges
    from fitlab.reduction.history import ReducedLog
    from fitlab.reduction.rig.reduce import reduce_loops, reduce_stiffness
    from fitlab.reduction.rosette import reduce_rosette
    from fitlab.reduction.table import Reduced
    from fitlab.reduction.weld.hot_spot import reduce_hot_spot
    from fitlab.reduction.weld.structural import reduce_structural
    from fitlab.reporting.details import Details
    from fitlab.reporting.figure.draw import plot
    from fitlab.reporting.report import write_report
    from fitlab.signals.cycles import Cycles
    from fitlab.signals.rainflow import rainflow
    from fitlab.summary.notices import Notice
    from fitlab.summary.record import Parameter, Record, Source
    from fitlab.summary.result import Result
    from fitlab.workflows.assess import assess_case
    from fitlab.workflows.build.job import build
    from fitlab.workflows.build.outcome import Build
    from fitlab.workflows.release import Release, release_library

_MODULES = {
    "Assessment": "assessment.result",
    "Assessments": "assessment.comparison",
    "Build": "workflows.build.outcome",
    "Calculation": "assessment.formulas",
    "Curve": "curves.curve",
    "CurveFit": "fitting.fit",
    "Cycles": "signals.cycles",
    "Details": "reporting.details",
    "DutyFit": "fitting.duty.result",
    "Fit": "fitting.fit",
    "FitSeries": "fitting.series",
    "Library": "library.library",
    "Load": "assessment.loads",
    "Log": "ingest.logs.log",
    "MeanStressFit": "fitting.mean_stress.result",
    "NotchFit": "fitting.notch.result",
    "Notice": "summary.notices",
    "Parameter": "summary.record",
    "Reading": "ingest.reading",
    "Record": "summary.record",
    "Reduced": "reduction.table",
    "ReducedLog": "reduction.history",
    "Release": "workflows.release",
    "Result": "summary.result",
    "SnFit": "fitting.sn.result",
    "SnPlan": "fitting.plan.result",
    "SnSeries": "fitting.sn.series",
    "Source": "summary.record",
    "Specimens": "ingest.specimens.table",
    "StaircaseFit": "fitting.staircase.result",
    "StaircasePlan": "fitting.plan.result",
    "StrainLifeFit": "fitting.strain_life.result",
    "SwtFit": "fitting.swt.result",
    "assess": "assessment.assess",
    "assess_case": "workflows.assess",
    "build": "workflows.build.job",
    "calculate": "assessment.formulas",
    "count": "reduction.count",
    "fit_duty": "fitting.duty.fit",
    "fit_mean_stress": "fitting.mean_stress.fit",
    "fit_notch": "fitting.notch.fit",
    "fit_sn": "fitting.sn.fit",
    "fit_staircase": "fitting.staircase.fit",
    "fit_strain_life": "fitting.strain_life.fit",
    "fit_swt": "fitting.swt.fit",
    "load_library": "library.library",
    "plan_sn": "fitting.plan.plan",
    "plan_staircase": "fitting.plan.plan",
    "plot": "reporting.figure.draw",
    "rainflow": "signals.rainflow",
    "read_log": "ingest.logs.read",
    "read_specimens": "ingest.specimens.read",
    "reduce_gauges": "reduction.gauges",
    "reduce_hot_spot": "reduction.weld.hot_spot",
    "reduce_loops": "reduction.rig.reduce",
    "reduce_rosette": "reduction.rosette",
    "reduce_stiffness": "reduction.rig.reduce",
    "reduce_structural": "reduction.weld.structural",
    "release_library": "workflows.release",
    "write_report": "reporting.report",
}

__all__ = [
    "Assessment",
    "Assessments",
    "Build",
    "Calculation",
    "Curve",
    "CurveError",
    "CurveFit",
    "Cycles",
    "Details",
    "DutyFit",
    "Fit",
    "FitError",
    "FitSeries",
    "FitlabError",
    "FitlabWarning",
    "InputError",
    "Library",
    "LibraryError",
    "Load",
    "Log",
    "MeanStressFit",
    "NotchFit",
    "Notice",
    "Parameter",
    "Reading",
    "Record",
    "Reduced",
    "ReducedLog",
    "Release",
    "Result",
    "SnFit",
    "SnPlan",
    "SnSeries",
    "Source",
    "Specimens",
    "StaircaseFit",
    "StaircasePlan",
    "StrainLifeFit",
    "SwtFit",
    "__version__",
    "assess",
    "assess_case",
    "build",
    "calculate",
    "count",
    "fit_duty",
    "fit_mean_stress",
    "fit_notch",
    "fit_sn",
    "fit_staircase",
    "fit_strain_life",
    "fit_swt",
    "load_library",
    "plan_sn",
    "plan_staircase",
    "plot",
    "rainflow",
    "read_log",
    "read_specimens",
    "reduce_gauges",
    "reduce_hot_spot",
    "reduce_loops",
    "reduce_rosette",
    "reduce_stiffness",
    "reduce_structural",
    "release_library",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'fitlab' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"fitlab.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
