"""Properties of moist air. Humidity is a mixing ratio: kg of vapour per kg of dry air.

Saturation pressures are Buck's (1981, J. Appl. Meteorol. 20, 1527) fits with the constants that the
ECMWF model uses.
"""

from echmerit.core.constants import EPSILON
from echmerit.core.jit import inline
from echmerit.core.vector_math import exp

_TRIPLE_POINT = 273.16  # K


@inline
def saturation_pressure(temperature: float, ice: bool) -> float:
    """Return the saturation vapour pressure [Pa] over ice or liquid water at a temperature [K]."""
    a, b = (22.587, -0.7) if ice else (17.502, 32.19)
    return 611.21 * exp(a * (temperature - _TRIPLE_POINT) / (temperature - b))


@inline
def saturation(temperature: float, pressure: float, ice: bool) -> tuple[float, float]:
    """Return the saturation mixing ratio [kg kg-1] and its slope [K-1] at T [K] and p [Pa]."""
    a, b = (22.587, -0.7) if ice else (17.502, 32.19)
    inverse = 1.0 / (temperature - b)
    vapour = 611.21 * exp(a * (temperature - _TRIPLE_POINT) * inverse)
    vapour = vapour if vapour < 0.5 * pressure else 0.5 * pressure
    per_dry = 1.0 / (pressure - vapour)
    ratio = EPSILON * vapour * per_dry
    return ratio, ratio * pressure * per_dry * a * (_TRIPLE_POINT - b) * inverse * inverse


@inline
def virtual_temperature(temperature: float, vapour: float, condensate: float) -> float:
    """Return the density temperature [K] of air that holds vapour and condensate [kg kg-1]."""
    return temperature * (1.0 + vapour * (1.0 / EPSILON)) / (1.0 + vapour + condensate)
