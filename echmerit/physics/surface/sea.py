"""The prescribed sea: the one source of its temperature and its ice."""

from datetime import datetime

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.io.inputs import Inputs

FREEZING_POINT = 271.38  # of sea water [K]


class SeaClimatology:
    """The built-in yearly cycle, interpolated so that monthly means are kept."""

    def __init__(self, inputs: Inputs) -> None:
        self._temperature = inputs.cycle("surface", "sst", keep_means=True)
        self._ice = inputs.cycle("surface", "sea_ice")

    def at(self, time: datetime) -> tuple[FloatArray, FloatArray]:
        """Return the temperature of open water [K] and the share of the sea that is under ice."""
        return np.maximum(self._temperature.at(time), FREEZING_POINT), self._ice.at(time)
