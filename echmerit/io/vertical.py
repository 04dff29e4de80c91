"""Interpolation from the model's levels to heights and pressures."""

from collections.abc import Sequence

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.grid import Levels


def interpolate(values: FloatArray, position: FloatArray, target: FloatArray | float) -> FloatArray:
    """Return (level, column) values at a target in each column: linear, and constant past the ends.

    `position` rises from the first level to the last.
    """
    upper = np.clip((position <= target).sum(axis=0) - 1, 0, len(position) - 2)
    column = np.arange(position.shape[1])
    first, second = position[upper, column], position[upper + 1, column]
    weight = np.clip((target - first) / (second - first), 0.0, 1.0)
    return (1.0 - weight) * values[upper, column] + weight * values[upper + 1, column]


def pressure_of(values: FloatArray, levels: Levels, ground: FloatArray) -> FloatArray:
    """Return the pressure [Pa] of values that are on levels or on interfaces."""
    return (levels.full_pressure if len(values) == len(levels) else levels.half_pressure)(ground)


def on_pressure_levels(
    values: FloatArray, levels: Levels, ground: FloatArray, targets: Sequence[float]
) -> FloatArray:
    """Return values at pressures [Pa], linear in pressure; NaN where that is below the ground."""
    pressure = pressure_of(values, levels, ground)
    return np.array(
        [np.where(one <= ground, interpolate(values, pressure, one), np.nan) for one in targets]
    )
