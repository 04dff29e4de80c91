"""Physical constants in SI units. The meteorological ones are ECHAM's."""

GRAVITY = 9.80665  # m s-2
EARTH_RADIUS = 6.371e6  # m
EARTH_ROTATION = 7.292e-5  # s-1
R_DRY = 287.04  # J kg-1 K-1
R_VAPOUR = 461.51  # J kg-1 K-1
EPSILON = R_DRY / R_VAPOUR
VIRTUAL = 1.0 / EPSILON - 1.0  # virtual temperature is T (1 + VIRTUAL x specific humidity)
CP_DRY = 1004.64  # J kg-1 K-1
DRY_LAPSE_RATE = GRAVITY / CP_DRY  # K m-1
STANDARD_LAPSE_RATE = 0.0065  # K m-1, of the standard atmosphere
STANDARD_LAPSE_POWER = R_DRY * STANDARD_LAPSE_RATE / GRAVITY  # there, T goes as p to this power
STANDARD_TEMPERATURE, STANDARD_TROPOPAUSE = 288.15, 216.65  # K, at its ground and its tropopause
LATENT_VAPORISATION = 2.5008e6  # J kg-1
LATENT_SUBLIMATION = 2.8345e6  # J kg-1
LATENT_FUSION = LATENT_SUBLIMATION - LATENT_VAPORISATION
MELTING_POINT = 273.15  # K
WATER_DENSITY = 1000.0  # kg m-3
ICE_DENSITY = 917.0  # kg m-3, of solid ice
SALT_DENSITY = 2165.0  # kg m-3, of dry sea salt
# Saturation is e0 exp(a (T - T0) / (T - b)): Buck (1981, J. Appl. Meteorol. 20, 1527), with the
# constants that the ECMWF model uses.
TRIPLE_POINT, TRIPLE_PRESSURE = 273.16, 611.21  # T0 [K] and e0 [Pa]
OVER_WATER, OVER_ICE = (17.502, 32.19), (22.587, -0.7)  # a, and b [K]
VON_KARMAN = 0.4
STEFAN_BOLTZMANN = 5.670374e-8  # W m-2 K-4
SOLAR_CONSTANT = 1361.0  # W m-2

BOLTZMANN = 1.380649e-23  # J K-1
AVOGADRO = 6.02214076e23  # mol-1
GAS_CONSTANT = BOLTZMANN * AVOGADRO  # J mol-1 K-1
MOLAR_MASS_AIR = 28.9647e-3  # kg mol-1
MOLECULES_PER_DENSITY = 1e-6 * AVOGADRO / MOLAR_MASS_AIR  # cm-3 of air, for 1 kg m-3
MOLAR_MASS_WATER = 18.015e-3  # kg mol-1
MOLAR_MASS_HG = 200.59e-3  # kg mol-1
STANDARD_PRESSURE = 101325.0  # Pa
# Stations report mercury per volume of air at 273.15 K and 1013.25 hPa.
STANDARD_AIR_DENSITY = STANDARD_PRESSURE * MOLAR_MASS_AIR / (GAS_CONSTANT * MELTING_POINT)

SECONDS_PER_DAY = 86400.0
SECONDS_PER_YEAR = 365.25 * SECONDS_PER_DAY
