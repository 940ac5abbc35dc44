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
    from fitlab.assessment.formulas import calculate
    from fitlab.assessment.loads import Load
    from fitlab.curves.curve import Curve
    from fitlab.fitting.duty.fit import fit_duty
    from fitlab.fitting.fit import Fit
    from fitlab.fitting.mean_stress.fit import fit_mean_stress
    from fitlab.fitting.notch.fit import fit_notch
    from fitlab.fitting.sn.fit import fit_sn
    from fitlab.fitting.staircase.fit import fit_staircase
    from fitlab.fitting.strain_life.fit import fit_strain_life
    from fitlab.fitting.swt.fit import fit_swt
    from fitlab.ingest.logs.read import read_log
    from fitlab.ingest.specimens.read import read_specimens
    from fitlab.library.library import Library, load_library
    from fitlab.reduction.count import count
    from fitlab.reduction.gauges import reduce_gauges
    from fitlab.reduction.rig.reduce import reduce_loops, reduce_stiffness
    from fitlab.reduction.rosette import reduce_rosette
    from fitlab.reduction.weld.hot_spot import reduce_hot_spot
    from fitlab.reduction.weld.structural import reduce_structural
    from fitlab.reporting.figure.draw import plot
    from fitlab.reporting.report import write_report
    from fitlab.signals.rainflow import rainflow
    from fitlab.workflows.assess import assess_case
    from fitlab.workflows.build.job import build

_MODULES = {
    "Curve": "curves.curve",
    "Fit": "fitting.fit",
    "Library": "library.library",
    "Load": "assessment.loads",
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
    "write_report": "reporting.report",
}

__all__ = [
    "Curve",
    "CurveError",
    "Fit",
    "FitError",
    "FitlabError",
    "FitlabWarning",
    "InputError",
    "Library",
    "LibraryError",
    "Load",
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
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'fitlab' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"fitlab.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
