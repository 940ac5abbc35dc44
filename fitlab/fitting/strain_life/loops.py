"""The stable loop of each test: total, elastic and plastic strain, stress and modulus."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.fitting.sample import Sample, column, stated_measure, take_sample
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import rounded

STRAIN, STRESS, PLASTIC = "strain_amplitude", "stress_amplitude", "plastic_strain_amplitude"
ELASTIC = "elastic_strain_amplitude"

PLASTIC_THRESHOLD = 5e-4  # below it, plastic strain is mostly the error of a difference

_MEAN_SHARE = 0.15  # of the amplitude: stable fully reversed loops stay well within this


@dataclass(frozen=True, eq=False)
class StableLoops:
    """The sample's level is the total strain amplitude. Stress and plastic strain may be NaN.

    `implied_modulus` is stress over the table's own elastic strain, where it has both. With
    neither stresses nor a `modulus`, stress is counted in moduli, and so is the elastic strain.
    """

    sample: Sample
    modulus: float | None
    modulus_source: str | None
    implied_modulus: float | None
    threshold: float

    @property
    def stiffness(self) -> float:
        """`stress` over the elastic strain."""
        return self.modulus or 1.0

    @property
    def stress(self) -> Floats:
        return self.sample.values[STRESS if self.modulus else ELASTIC]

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
    elastic = column(specimens, ELASTIC)
    elastic = np.where(np.isfinite(elastic), elastic, strain - plastic)
    measured = (elastic > 0) & (stress > 0) & (specimens.excluded == "")
    implied = float(np.median(stress[measured] / elastic[measured])) if measured.any() else None
    moduli, source = _moduli(specimens, modulus, implied)
    elastic = np.where(np.isfinite(elastic), elastic, stress / moduli)
    strain = np.where(np.isfinite(strain), strain, elastic + plastic)
    if not np.isfinite(strain).any() and not np.isfinite(plastic).any():
        specimens.column(STRAIN)  # raises the error that names the missing column
    if source is None and np.isfinite(stress).any():
        raise InputError(
            "there is no modulus, so the stresses cannot be turned into elastic strains. Give it, "
            "such as --modulus 200GPa.",
            file=specimens.source.file,
        )
    if not np.isfinite(strain).any():
        raise InputError(
            "there is a plastic strain, but no total strain and no stress. Name one with --column "
            "strain_amplitude=HEADER, or fit the Coffin-Manson line alone with `fit sn`.",
            file=specimens.source.file,
        )
    stress = np.where(np.isfinite(stress), stress, np.where(elastic > 0, elastic * moduli, np.nan))
    parts = {STRESS: stress} if source else {ELASTIC: elastic}
    parts[PLASTIC] = np.where(np.isfinite(plastic), plastic, strain - elastic)
    derived = {STRAIN: strain, **parts}
    sample = take_sample(specimens, STRAIN, shown=list(parts), derived=derived, unit="mm/mm")
    modulus = float(moduli[sample.used].mean()) if source else None
    loops = StableLoops(sample, modulus, source, implied, threshold)
    _check_scale(loops, specimens.source.file)
    return loops


def _moduli(
    specimens: Specimens, given: float | None, implied: float | None
) -> tuple[Floats, str | None]:
    if given is not None:
        return np.full(len(specimens), given), "given"
    own = column(specimens, "modulus")
    if (known := (own > 0) & (specimens.excluded == "")).any():
        return np.where(own > 0, own, own[known].mean()), "file"
    return np.full(len(specimens), implied or np.nan), "data" if implied else None


def _check_scale(loops: StableLoops, file: str) -> None:
    """The elastic strain cannot exceed the total; far more or far less is a slip of units."""
    if not (loops.modulus and loops.stressed.any()):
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
