"""Gravitational settling by SEDI's two schemes: Kerkweg et al. (2006), Sect. 2.2."""

import math

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.jit import inline, kernel
from echmerit.core.thermodynamics import air_viscosity, slip_factor
from echmerit.deposition.dry.particles import fall_speed


def slinn_factor(sigma: float) -> float:
    """Return a mode's mean fall speed over that of its median particle: Eq. 17."""
    return math.exp(2.0 * math.log(sigma) ** 2)


@kernel
def find_leaving(
    radius: FloatArray,
    density: FloatArray,
    seconds: float,
    temperature: FloatArray,
    pressure: FloatArray,
    air_density: FloatArray,
    air_mass: FloatArray,
    leaving: FloatArray,
) -> None:
    """Fill the share of each layer that particles [m, kg m-3] fall through: Eq. 18, capped at 1."""
    for k in range(leaving.shape[0]):
        for i in range(leaving.shape[1]):
            slip = slip_factor(radius[k, i], temperature[k, i], pressure[k, i])
            excess = max(density[k, i] - air_density[k, i], 0.0)
            speed = fall_speed(radius[k, i], excess, slip, air_viscosity(temperature[k, i]))
            leaving[k, i] = min(speed * seconds * air_density[k, i] / air_mass[k, i], 1.0)


@inline
def _slope(upper: float, lower: float) -> float:
    """Choose between the slopes to the layers above and below; positive grows downward."""
    rising = lower if min(upper, lower) > 0.0 else 0.0
    return min(upper, lower) if max(upper, lower) < 0.0 else rising


@kernel
def settle(
    leaving: FloatArray, air_mass: FloatArray, trapezoid: bool, ratio: FloatArray
) -> FloatArray:
    """Let a tracer [kg kg-1] fall for one step, and return what reaches the ground [kg m-2].

    The upwind scheme (Eqs. 19-23) holds the ratio even in a layer. The trapezoid scheme (Eqs.
    24-27) gives it a slope, except at extrema and in the top and bottom layers.
    """
    n_levels, n_columns = ratio.shape
    falling, upper, tilt = np.zeros(n_columns), np.zeros(n_columns), np.zeros(n_columns)
    for k in range(n_levels):
        if trapezoid:
            below = min(k + 1, n_levels - 1)
            for i in range(n_columns):
                lower = (ratio[below, i] - ratio[k, i]) / (air_mass[below, i] + air_mass[k, i])
                tilt[i] = _slope(upper[i], lower) * air_mass[k, i] * (1.0 - leaving[k, i])
                upper[i] = lower
        for i in range(n_columns):
            lost = min(max(leaving[k, i] * (ratio[k, i] + tilt[i]), 0.0), ratio[k, i])
            ratio[k, i] = (ratio[k, i] - lost) + falling[i] / air_mass[k, i]
            falling[i] = lost * air_mass[k, i]
    return falling
