"""What a case may say besides the settings of an assessment: its curve, its load and its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypedDict

from fitlab.assessment.options import Settings
from fitlab.ingest.reading import Reading
from fitlab.options import Option
from fitlab.reduction.conversion import Area, BridgeType, GaugeFactor, Modulus, Scale, Zero
from fitlab.signals.cycles import Residue
from fitlab.units import Quantity


class Subject(TypedDict, total=False):
    """The curve, and a load that needs no file."""

    curve: Annotated[str | None, Option("The curve, such as en1993/71.", "NAME")]
    amplitude: Annotated[Quantity | None, Option("A constant stress amplitude.", "MPA")]
    range: Annotated[Quantity | None, Option("A constant stress range.", "MPA")]
    maximum: Annotated[Quantity | None, Option("The highest stress of the cycle.", "MPA")]
    minimum: Annotated[Quantity | None, Option("The lowest stress of the cycle.", "MPA")]
    mean: Annotated[Quantity | None, Option("The mean stress of the cycle.", "MPA")]
    history: Annotated[
        Sequence[Quantity] | None, Option("The next stress of a history that repeats.", "MPA")
    ]
    duty: Annotated[str | None, Option("A published duty, for the number of repeats.", "NAME")]
    notch: Annotated[str | None, Option("A published calibration, for Kf from Kt.", "NAME")]
    cyclic_curve: Annotated[
        str | None, Option("The strain-life curve that lends its stress-strain curve.", "NAME")
    ]


class Counting(TypedDict, total=False):
    """How logs become cycles of stress."""

    channel: Annotated[str | None, Option("The channel of the logs, of several.", "NAME")]
    residue: Annotated[
        Residue | None, Option("What becomes of open cycles (default: half; a history repeats).")
    ]
    gate: Annotated[float | None, Option("Leave out smaller ranges of the logs.", "MPA")]
    area: Area
    modulus: Modulus
    gauge_factor: GaugeFactor
    bridge: BridgeType
    scale: Scale
    zero: Zero


class Files(TypedDict, total=False):
    """A load in files."""

    spectrum: Annotated[
        Path | None, Option("A table of stress_range or stress_amplitude, and count.", "FILE")
    ]
    log: Annotated[Sequence[Path] | None, Option("A log; several are one history.", "FILE")]


class CaseOptions(Subject, Files, Settings, Counting, Reading, total=False):
    """The flags of `fitlab assess`, which are also the keys of a case file."""
