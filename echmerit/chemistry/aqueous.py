"""What dissolves in cloud water, how fast, and how it dissociates.

The numbers are MECCA's: Kerkweg (2005, thesis, Bonn), Tables C.6, C.7 and D.3, and for the gases
that those lack, the values of MESSy 2.55. An accommodation that neither gives is 0.1.
"""

import math
from dataclasses import dataclass

from echmerit.chemistry.expression import Expression, Term, as_expression, exp, sqrt
from echmerit.chemistry.rates import PRESS, TEMP
from echmerit.core.constants import GAS_CONSTANT, MOLAR_MASS_WATER, STANDARD_PRESSURE

Constant = tuple[float, float]  # the value at 298.15 K, and d ln(value) / d(1/T) [K]


@dataclass(frozen=True)
class Solubility:
    """A gas that enters droplets as the species "NAME_aq"."""

    grams: float  # per mole
    henry: Constant  # M atm-1, without dissociation
    accommodation: Constant  # the slope is that of alpha / (1 - alpha)


SOLUBLE = {
    "O3": Solubility(48.00, (1.2e-2, 2560.0), (0.002, 0.0)),
    "OH": Solubility(17.01, (30.0, 4300.0), (0.01, 0.0)),
    "HO2": Solubility(33.01, (3.9e3, 5900.0), (0.5, 0.0)),
    "H2O2": Solubility(34.01, (1.0e5, 6338.0), (0.077, 2769.0)),
    "NH3": Solubility(17.03, (58.0, 4085.0), (0.06, 0.0)),
    "NO2": Solubility(46.01, (1.2e-2, 2360.0), (0.0015, 0.0)),
    "NO3": Solubility(62.00, (3.8e-2, 2000.0), (0.04, 0.0)),
    "HONO": Solubility(47.01, (49.0, 4780.0), (0.04, 0.0)),
    "HNO3": Solubility(63.01, (1.7e5, 8694.0), (0.5, 0.0)),
    "HNO4": Solubility(79.01, (1.26e4, 6900.0), (0.1, 0.0)),
    "HCHO": Solubility(30.03, (7.0e3, 6425.0), (0.04, 0.0)),
    "HCOOH": Solubility(46.03, (8.9e3, 6100.0), (0.014, 0.0)),
    "CH3OH": Solubility(32.04, (220.0, 5200.0), (0.1, 0.0)),
    "CH3O2": Solubility(47.03, (6.0, 5600.0), (0.01, 0.0)),
    "CH3OOH": Solubility(48.04, (300.0, 5322.0), (0.0046, 0.0)),
    "SO2": Solubility(64.06, (1.2, 3120.0), (0.11, 0.0)),
}
N2O5 = Solubility(108.01, (math.inf, 0.0), (0.1, 0.0))  # becomes two HNO3 as it enters

# Too abundant to be used up, so always in equilibrium: mol mol-1, and M atm-1.
ABUNDANT = {"O2_aq": (0.21, (1.3e-3, 1500.0)), "CO2_aq": (370e-6, (3.1e-2, 2423.0))}

WATER_IONS: Constant = (1.0e-14, -6716.0)  # M2

# An acid, the base that it leaves, and the constant [M].
DISSOCIATIONS: dict[str, tuple[str, Constant]] = {
    "HO2_aq": ("O2m", (1.6e-5, 0.0)),
    "NH4p": ("NH3_aq", (5.88e-10, -2391.0)),
    "HONO_aq": ("NO2m", (5.1e-4, -1260.0)),
    "HNO3_aq": ("NO3m", (15.0, 0.0)),
    "HNO4_aq": ("NO4m", (1.0e-5, 0.0)),
    "CO2_aq": ("HCO3m", (4.3e-7, -913.0)),
    "HCOOH_aq": ("HCOOm", (1.8e-4, 0.0)),
    "SO2_aq": ("HSO3m", (1.7e-2, 2090.0)),
    "HSO3m": ("SO3mm", (6.0e-8, 1120.0)),
    "H2SO4_aq": ("HSO4m", (1.0e3, 0.0)),
    "HSO4m": ("SO4mm", (1.2e-2, 2720.0)),
}

# The gases that a species becomes when its droplet evaporates, besides those of SOLUBLE.
RESIDUES = {
    "H2SO4_aq": ("H2SO4",),
    "SO3m": ("SO2",),
    "SO4m": ("H2SO4",),
    "SO5m": ("H2SO4",),
    "HSO5m": ("H2SO4",),
    "CH2OHSO3m": ("SO2", "HCHO"),
}


def at_temperature(constant: Constant) -> Expression:
    """Return a constant by van 't Hoff's law."""
    return constant[0] * exp(constant[1] * (1.0 / TEMP - 1.0 / 298.15))


def water_to_air(gas: Solubility) -> Expression:
    """Return the ratio of a gas's concentrations in water and in air at equilibrium [1]."""
    return at_temperature(gas.henry) * TEMP * (1000.0 * GAS_CONSTANT / STANDARD_PRESSURE)


def diffusivity(gas: Solubility) -> Expression:
    """Return it in air [m2 s-1]: water's (Pruppacher and Klett 1997, Eq. 13-3), by Graham's law."""
    of_water = 2.11e-5 * (TEMP / 273.15) ** 1.94 * (STANDARD_PRESSURE / PRESS)
    return of_water * math.sqrt(1e3 * MOLAR_MASS_WATER / gas.grams)


def transfer_coefficient(gas: Solubility, radius: float, diffusion: Term) -> Expression:
    """Return Schwartz's (1986) k_mt [s-1] for a radius [m] and a diffusivity [m2 s-1].

    Jung et al. (2009), Eq. 4. Times the water's volume ratio, it is the rate at which a gas enters.
    """
    alpha, slope = gas.accommodation
    per_alpha = 1.0 + at_temperature((1.0 / alpha - 1.0, -slope))
    speed = sqrt(TEMP) * math.sqrt(8e3 * GAS_CONSTANT / (math.pi * gas.grams))
    return 1.0 / (
        radius**2 / 3.0 / as_expression(diffusion) + 4.0 / 3.0 * radius * per_alpha / speed
    )
