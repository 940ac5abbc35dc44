"""The stable loop of each test: total, elastic and plastic strain, stress and modulus."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.fitting.sample import Sample, column, stated_measure, take_sample
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import rounded

STRAIN, STRESS, PLASTIC = "strain_amplitude", "stress_amplitude", "plastic_strain_amplitude"

PLASTIC_THRESHOLD = 5e-4  # below it, plastic strain is mostly the error of a difference

_MEAN_SHARE = 0.15  # of the amplitude: stable fully reversed loops stay well within this


@dataclass(frozen=True, eq=False)
class StableLoops:
    """The sample's level is the total strain amplitude. Stress and plastic strain may be NaN.

    `implied_modulus` is stress over the table's own elastic strain, where it has both.
    """

    sample: Sample
    modulus: float
    modulus_source: str
    implied_modulus: float | None
    threshold: float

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
        return np.asarray((self.plastic > 1e-12) & (self.plastic >= self.threshold * (1 - 1e-9)))

    @property
    def below_threshold(self) -> Bools:
        return np.asarray(np.isfinite(self.plastic) & ~self.yielded)


def mean_stressed(specimens: Specimens) -> Bools:
    """The tests that are not fully reversed, by their mean stress or else their strain ratio."""
    mean, ratio = column(specimens, "stress_mean"), column(specimens, "strain_ratio")
    by_stress = np.abs(mean) > _MEAN_SHARE * column(specimens, STRESS)
    return np.where(np.isfinite(mean), by_stress, np.abs(ratio + 1) > 0.2)


def take_loops(specimens: Specimens, modulus: float | None, threshold: float) -> StableLoops:
    stated_measure(specimens, "strain", "stress", "plastic_strain")
    stress, strain, plastic = (column(specimens, role) for role in (STRESS, STRAIN, PLASTIC))
    elastic = column(specimens, "elastic_strain_amplitude")
    elastic = np.where(np.isfinite(elastic), elastic, strain - plastic)
    measured = (elastic > 0) & (stress > 0) & (specimens.excluded == "")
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
    sample = take_sample(specimens, STRAIN, shown=(STRESS, PLASTIC), derived=derived, unit="mm/mm")
    loops = StableLoops(sample, float(moduli[sample.used].mean()), source, implied, threshold)
    _check_scale(loops, specimens.source.file)
    return loops


def _moduli(specimens: Specimens, given: float | None, implied: float | None) -> tuple[Floats, str]:
    if given is not None:
        return np.full(len(specimens), given), "given"
    own = column(specimens, "modulus")
    if (known := (own > 0) & (specimens.excluded == "")).any():
        return np.where(own > 0, own, own[known].mean()), "file"
    if implied is None:
        raise InputError(
            "there is no modulus and no plastic strain, so the strain cannot be split into its "
            "elastic and plastic parts. Give the modulus, such as --modulus 200GPa.",
            file=specimens.source.file,
        )
    return np.full(len(specimens), implied), "data"


def _check_scale(loops: StableLoops, file: str) -> None:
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
