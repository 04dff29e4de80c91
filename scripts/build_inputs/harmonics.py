"""Spherical-harmonic truncation of fields from one Gaussian grid to another."""

import functools

import numpy as np
import shtns

from echmerit.core.arrays import FloatArray
from echmerit.core.grid import Grid


@functools.cache
def _transform(truncation: int, n_lat: int) -> shtns.sht:
    transform = shtns.sht(truncation, truncation, nthreads=1)
    transform.set_grid(n_lat, 2 * n_lat, shtns.sht_quick_init | shtns.SHT_PHI_CONTIGUOUS, 0.0)
    return transform


def _flipped(field: FloatArray) -> FloatArray:
    """shtns runs from north to south."""
    return np.ascontiguousarray(field[::-1])


def scalar(field: FloatArray, grid: Grid, lanczos: bool = False) -> FloatArray:
    """Return a field (lat, lon) on the grid, with the waves that both grids resolve.

    The Lanczos filter multiplies wavenumber n by sinc(n / (truncation + 1)).
    """
    truncation = min(grid.truncation, len(field) - 1)
    source = _transform(truncation, len(field))
    waves = source.analys(_flipped(field))
    if lanczos:
        waves *= np.sinc(source.l / (truncation + 1.0))
    return _transform(truncation, grid.n_lat).synth(waves)[::-1]


def wind(u: FloatArray, v: FloatArray, grid: Grid) -> tuple[FloatArray, FloatArray]:
    """Return eastward and northward wind on the grid, through vorticity and divergence."""
    truncation = min(grid.truncation, len(u) - 1)
    waves = _transform(truncation, len(u)).analys(_flipped(-v), _flipped(u))
    southward, eastward = _transform(truncation, grid.n_lat).synth(*waves)
    return eastward[::-1], -southward[::-1]
