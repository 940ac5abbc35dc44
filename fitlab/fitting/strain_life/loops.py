"""The stable loop of each test: total, elastic and plastic strain, stress and modulus."""

from dataclasses import dataclass, replace

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError, some_of
from fitlab.fitting.conditions import column, runout_limit, stated_measure
from fitlab.fitting.sample import Sample, take_sample
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice, rounded

STRAIN, STRESS, PLASTIC = "strain_amplitude", "stress_amplitude", "plastic_strain_amplitude"

DEFAULT_CUT = 5e-4  # below it, plastic strain is mostly the error of a difference

_MEAN_SHARE = 0.15  # of the amplitude: stable fully reversed loops stay well within this
_MODULUS_MISMATCH = 1.25


@dataclass(frozen=True, eq=False)
class Loops:
    """The sample's level is the total strain amplitude. Stress and plastic strain may be NaN."""

    sample: Sample
    modulus: float
    modulus_source: str
    cut: float
    warnings: tuple[Notice, ...] = ()

    @property
    def stress(self) -> Floats:
        return self.sample.values[STRESS]

    @property
    def plastic(self) -> Floats:
        return self.sample.values[PLASTIC]

    @property
    def stressed(self) -> Bools:
        """The tests of the elastic line."""
        return np.asarray(self.stress > 0)

    @property
    def yielded(self) -> Bools:
        """The tests of the plastic line."""
        return np.asarray((self.plastic > 1e-12) & (self.plastic >= self.cut * (1 - 1e-9)))


def mean_stressed(specimens: Specimens) -> Bools:
    """The tests that are not fully reversed, by their mean stress or else their strain ratio."""
    mean, ratio = column(specimens, "stress_mean"), column(specimens, "strain_ratio")
    by_stress = np.abs(mean) > _MEAN_SHARE * column(specimens, STRESS)
    return np.where(np.isfinite(mean), by_stress, np.abs(ratio + 1) > 0.2)


def take_loops(specimens: Specimens, modulus: float | None, cut: float) -> Loops:
    stated_measure(specimens, "strain", "stress", "plastic_strain")
    stress, strain, plastic = (column(specimens, role) for role in (STRESS, STRAIN, PLASTIC))
    elastic = column(specimens, "elastic_strain_amplitude")
    elastic = np.where(np.isfinite(elastic), elastic, strain - plastic)
    measured = (elastic > 0) & (stress > 0)
    implied = float(np.median(stress[measured] / elastic[measured])) if measured.any() else None
    moduli, source = _moduli(specimens, modulus, implied)
    elastic = np.where(np.isfinite(elastic), elastic, stress / moduli)
    strain = np.where(np.isfinite(strain), strain, elastic + plastic)
    if not np.isfinite(strain).any():
        specimens.column(STRAIN)  # raises the error that names the missing column
    derived = {
        STRAIN: strain,
        STRESS: np.where(
            np.isfinite(stress), stress, np.where(elastic > 0, elastic * moduli, np.nan)
        ),
        PLASTIC: np.where(np.isfinite(plastic), plastic, strain - elastic),
    }
    sample = take_sample(
        specimens,
        STRAIN,
        shown=(STRESS, PLASTIC),
        derived=derived,
        runout_at=runout_limit(specimens),
    )
    loops = Loops(sample, float(moduli[sample.used].mean()), source, cut)
    _check_scale(loops, specimens.source.file)
    found = (*sample.warnings, *_modulus_notices(loops, implied), *_partly_used(loops))
    return replace(loops, sample=_annotated(loops), warnings=found)


def _moduli(specimens: Specimens, given: float | None, implied: float | None) -> tuple[Floats, str]:
    if given is not None:
        return np.full(len(specimens), given), "given"
    own = column(specimens, "modulus")
    if (known := own > 0).any():
        return np.where(known, own, own[known].mean()), "file"
    if implied is None:
        raise InputError(
            "there is no modulus and no plastic strain, so the strain cannot be split into its "
            "elastic and plastic parts. Give the modulus, such as --modulus 200GPa.",
            file=specimens.source.file,
        )
    return np.full(len(specimens), implied), "data"


def _check_scale(loops: Loops, file: str) -> None:
    """The elastic strain cannot exceed the total; far more or far less is a slip of units."""
    if not loops.stressed.any():
        return
    shares = (loops.stress / loops.modulus / loops.sample.levels)[loops.stressed]
    if np.median(shares) > 1.3 or shares.max() < 0.015:
        raise InputError(
            f"with a modulus of {rounded(loops.modulus)} MPa, stress / modulus is typically "
            f"{rounded(float(np.median(shares)), 2)} times the total strain, which cannot be "
            "right. A bare modulus is in MPa: write --modulus 200GPa, or state the file's units "
            "with --unit modulus=GPa, --unit stress=ksi or --unit strain=%.",
            file=file,
        )


def _modulus_notices(loops: Loops, implied: float | None) -> list[Notice]:
    if loops.modulus_source == "data":
        message = (
            f"No modulus was given. It is taken as {rounded(loops.modulus, 3)} MPa, the median of "
            "stress over elastic strain in these tests; overrule it with --modulus."
        )
        return [Notice("modulus-from-data", message)]
    if implied is None or 1 / _MODULUS_MISMATCH < implied / loops.modulus < _MODULUS_MISMATCH:
        return []
    message = (
        f"The modulus is {rounded(loops.modulus)} MPa, but stress over the file's own elastic "
        f"strain is about {rounded(implied, 3)} MPa. Check the modulus, the units, and which "
        "columns are ranges."
    )
    return [Notice("modulus-mismatch", message)]


def _partly_used(loops: Loops) -> list[Notice]:
    names, found = np.array(loops.sample.names, dtype=object), []
    if (low := np.isfinite(loops.plastic) & ~loops.yielded).any():
        message = (
            f"Left out of the plastic line and the cyclic curve, because the plastic strain is "
            f"{_below(loops)}: {some_of(list(names[low]))}. See --min-plastic-strain."
        )
        found.append(Notice("small-plastic-strain", message))
    if loops.stressed.any() and not loops.stressed.all():
        message = (
            "Left out of the elastic line and the cyclic curve, for want of a stress amplitude "
            f"above zero: {some_of(list(names[~loops.stressed]))}."
        )
        found.append(Notice("left-out", message))
    return found


def _below(loops: Loops) -> str:
    return f"under {loops.cut:g}" if loops.cut else "not above zero"


def _annotated(loops: Loops) -> Sample:
    """The sample, whose records say which line a test stays out of."""
    records = list(loops.sample.records)
    for index, row in enumerate(np.flatnonzero(loops.sample.used)):
        if not loops.stressed[index]:
            records[row] = replace(records[row], note="no stress; not in the elastic line")
        elif not loops.yielded[index]:
            note = f"plastic strain {_below(loops)}; not in the plastic line"
            records[row] = replace(records[row], note=note)
    return replace(loops.sample, records=tuple(records))
