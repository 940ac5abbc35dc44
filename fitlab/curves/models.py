"""The table of life models that a curve can hold."""

from typing import TypeAlias

from fitlab.curves.basquin import Basquin
from fitlab.curves.knee import KneeLine
from fitlab.curves.nishijima import Nishijima
from fitlab.curves.piecewise import Piecewise
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.strain_life import StrainLife
from fitlab.curves.stromeyer import Stromeyer
from fitlab.curves.swt import Swt

Model: TypeAlias = (
    Basquin | KneeLine | Stromeyer | RandomLimit | Nishijima | Piecewise | StrainLife | Swt
)
