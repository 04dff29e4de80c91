"""Vertical advection: the sweep that takes each layer's air to its target."""

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.jit import kernel
from echmerit.transport import ppm
from echmerit.transport.ppm import MOST_OUTFLOW, NEW_AIR, least, most

_HALO = 2  # levels above and below a block
_BLOCK = 128  # columns that are swept together, so that their work stays in the cache


@kernel
def _fluxes_from_continuity(
    air: FloatArray, target: FloatArray, first: int, flux: FloatArray, parts: FloatArray
) -> None:
    """Fill a block's downward air flux of one sub-step, and each column's number of sub-steps."""
    width = min(_BLOCK, air.shape[1] - first)
    for i in range(len(flux)):
        flux[i] = 0.0
    for i in range(_BLOCK):
        parts[i] = 1.0
    for k in range(len(air)):
        now, wanted = air[k, first:], target[k, first:]
        top, bottom = flux[(_HALO + k) * _BLOCK :], flux[(_HALO + k + 1) * _BLOCK :]
        is_open = 1.0 if k < len(air) - 1 else 0.0
        for i in range(width):
            bottom[i] = is_open * (top[i] + (now[i] - wanted[i]))
            outflow = most(-top[i], 0.0) + most(bottom[i], 0.0)
            parts[i] = most(parts[i], np.ceil(outflow / (MOST_OUTFLOW * least(now[i], wanted[i]))))
    for k in range(1, len(air)):
        top = flux[(_HALO + k) * _BLOCK :]
        for i in range(_BLOCK):
            top[i] /= parts[i]


@kernel
def _load(field: FloatArray, row: int, first: int, block: FloatArray) -> None:
    """Copy a block of columns of (level, row, column), with the end levels repeated in the halo."""
    n_levels, _, n_columns = field.shape
    for k in range(n_levels + 2 * _HALO):
        source, to = field[min(max(k - _HALO, 0), n_levels - 1), row, first:], block[k * _BLOCK :]
        for i in range(min(_BLOCK, n_columns - first)):
            to[i] = source[i]


@kernel
def _store(
    block: FloatArray, parts: FloatArray, part: int, field: FloatArray, row: int, first: int
) -> None:
    """Copy back the columns that take this sub-step, so that none depends on its neighbours."""
    for k in range(len(field)):
        source, to = block[(k + _HALO) * _BLOCK :], field[k, row, first:]
        for i in range(min(_BLOCK, field.shape[2] - first)):
            new, old = source[i], to[i]
            to[i] = new if parts[i] > part else old


@kernel
def advect_vertically(ratios: FloatArray, air: FloatArray, target: FloatArray) -> None:
    """Move air between layers until each holds its target, and carry the fields with it.

    Args:
        ratios: Mixing ratios (level, field, column), changed in place.
        air: Air in each layer (level, column), changed in place.
        target: The air to reach, with the same sum in each column.
    """
    n_levels, n_fields, n_columns = ratios.shape
    size = (n_levels + 2 * _HALO) * _BLOCK
    mass, flux, ratio, parts = np.ones(size), np.ones(size), np.ones(size), np.ones(_BLOCK)
    weights, plan = np.zeros((ppm.WEIGHT_ROWS, size)), np.zeros((ppm.PLAN_ROWS, size))
    work = np.zeros((ppm.WORK_ROWS, size))
    layers = air.reshape(n_levels, 1, n_columns)
    stride, only = len(parts), layers.shape[1] - 1  # literals would compile each kernel again
    for first in range(0, n_columns, _BLOCK):
        _fluxes_from_continuity(air, target, first, flux, parts)
        n_parts = 1.0
        for i in range(_BLOCK):
            n_parts = most(n_parts, parts[i])
        for part in range(int(n_parts)):
            _load(layers, only, first, mass)
            ppm.fill_weights(mass, stride, weights)
            ppm.plan_sweep(mass, flux, stride, plan)
            for field in range(n_fields):
                _load(ratios, field, first, ratio)
                ppm.uneven_edges(ratio, weights, stride, work)
                ppm.cut(ratio, plan, stride, _HALO * stride, work)
                ppm.join(work, plan, stride, _HALO * stride, ratio)
                _store(ratio, parts, part, ratios, field, first)
            _store(plan[NEW_AIR], parts, part, layers, only, first)
