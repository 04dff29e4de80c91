"""The particle surface on which gases react, as a formula of the model's sulphate."""

import math

from echmerit.chemistry.expression import Expression, exp, minimum
from echmerit.chemistry.rates import AIR, PRESS, TEMP, WATER_VAPOUR
from echmerit.core.constants import AVOGADRO
from echmerit.core.gases import GASES

_HYGROSCOPICITY = 0.6  # of ammonium sulphate (Petters and Kreidenweis 2007, ACP 7, 1961)
_HIGHEST_HUMIDITY = 0.95
_BACKGROUND = 1e-7 / 2.5e19  # cm2 per molecule of air: 10 um2 cm-3 at the ground


def aerosol_area(sulphate: Expression) -> Expression:
    """Return the wet surface [cm2 cm-3] of sulphate [mol mol-1], plus that of all other particles.

    A log-normal mode has a surface of 6 exp(ln(sigma)**2 / 2) / (mass-median diameter) per volume,
    and swells to 1 + kappa RH / (1 - RH) times that volume.
    """
    species = GASES["H2SO4"]
    mode = species.particles
    assert mode is not None
    per_volume = 6.0 * math.exp(0.5 * math.log(mode.sigma) ** 2) / mode.diameter  # m-1
    per_molecule = 1e4 * per_volume * species.molar_mass / (AVOGADRO * mode.density)  # cm2
    saturation = 611.21 * exp(17.502 * (TEMP - 273.16) / (TEMP - 32.19))  # Pa; Buck (1981)
    humidity = minimum(WATER_VAPOUR / AIR * PRESS / saturation, _HIGHEST_HUMIDITY)
    swelling = (1.0 + _HYGROSCOPICITY * humidity / (1.0 - humidity)) ** (2.0 / 3.0)
    return (per_molecule * swelling * sulphate + _BACKGROUND) * AIR
