"""The full calculation: long-wave and short-wave fluxes of any number of columns."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.physics.radiation.block import LANES, N_FLUXES, Sky, load_block
from echmerit.physics.radiation.longwave import longwave_block
from echmerit.physics.radiation.shortwave import shortwave_block


class Fluxes(NamedTuple):
    """Fluxes at interfaces, (interface, column)."""

    down: FloatArray
    up: FloatArray
    clear_down: FloatArray
    clear_up: FloatArray
    skin_response: FloatArray  # d(up) / d(surface emission); zero in the short-wave


def terms_path(spectrum: str) -> Path:
    return Path(__file__).with_name(f"{spectrum}_terms.csv")


@functools.cache
def read_terms(spectrum: str) -> FloatArray:
    """Return the fitted k-terms of "longwave" or "shortwave": (term, the module's COLUMNS)."""
    return np.loadtxt(terms_path(spectrum), delimiter=",", encoding="utf-8")


def solve(sky: Sky) -> tuple[Fluxes, Fluxes]:
    """Return the long-wave [W m-2], and the short-wave per unit of sunlight on the top."""
    n_interfaces, n_columns = sky.pressure_half.shape
    result = np.empty((2, N_FLUXES, n_interfaces, n_columns))
    solvers = (longwave_block, read_terms("longwave")), (shortwave_block, read_terms("shortwave"))
    for first in range(0, n_columns, LANES):
        block = load_block(sky, first)
        for fluxes, (solver, terms) in zip(result, solvers, strict=True):
            lanes = solver(block, terms).reshape(n_interfaces, N_FLUXES, LANES).swapaxes(0, 1)
            fluxes[..., first : first + LANES] = lanes[..., : n_columns - first]
    return Fluxes(*result[0]), Fluxes(*result[1])
