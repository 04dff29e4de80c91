"""The quantities that stations measure, their names in files, and their units."""

import re
import unicodedata
from dataclasses import dataclass

from echmerit.core.constants import (
    GAS_CONSTANT,
    MELTING_POINT,
    MOLAR_MASS_HG,
    SECONDS_PER_DAY,
    SECONDS_PER_YEAR,
    STANDARD_PRESSURE,
)


@dataclass(frozen=True)
class Quantity:
    """Something that is scored. Its key in QUANTITIES is also its name in a run's output."""

    title: str
    unit: str
    from_model: float  # times the output's value gives `unit`
    aliases: str  # other names in files, in lower-case letters and digits


QUANTITIES = {
    "hg0": Quantity("Hg0", "ng/m3", 1.0, "gem gaseouselementalmercury elementalgaseousmercury"),
    "tgm": Quantity("TGM", "ng/m3", 1.0, "totalgaseousmercury"),
    "hg2": Quantity(
        "Gaseous HgII",
        "pg/m3",
        1e3,
        "hgii gom rgm reactivegaseousmercury gaseousoxidizedmercury gaseousoxidisedmercury",
    ),
    "hgp": Quantity(
        "Particulate Hg",
        "pg/m3",
        1e3,
        "pbm tpm particleboundmercury particulateboundmercury particulatemercury",
    ),
    "hg_wetdep": Quantity(
        "Hg wet deposition", "ug/m2/yr", 1e9 * SECONDS_PER_YEAR, "wetdep wetdeposition hgdep"
    ),
    "hg_in_rain": Quantity("Hg in precipitation", "ng/L", 1.0, "hgconc hginprecipitation"),
    "pr": Quantity(
        "Precipitation", "mm/day", SECONDS_PER_DAY, "precip precipitation precipitationamount rain"
    ),
    "o3": Quantity("O3", "ppb", 1e9, "ozone"),
    "co": Quantity("CO", "ppb", 1e9, "carbonmonoxide"),
}
NAMES = {
    alias: name
    for name, one in QUANTITIES.items()
    for alias in (name.replace("_", ""), *one.aliases.split())
}
IN_AIR = ("hg0", "tgm", "hg2", "hgp", "o3", "co")

_GRAMS = {"pg": 1e-12, "ng": 1e-9, "ug": 1e-6, "mg": 1e-3, "g": 1.0, "kg": 1e3}
_SECONDS = {"s": 1.0, "day": SECONDS_PER_DAY, "week": 7 * SECONDS_PER_DAY, "yr": SECONDS_PER_YEAR}
_FRACTIONS = {"ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12, "ppq": 1e-15, "mol/mol": 1.0}
_FRACTIONS |= {"umol/mol": 1e-6, "nmol/mol": 1e-9, "pmol/mol": 1e-12, "fmol/mol": 1e-15}
_SPELLINGS = {"d": "day", "wk": "week", "y": "yr", "a": "yr", "year": "yr", "l": "L", "sm3": "m3"}
_SPELLINGS |= {f"{name}v": name for name in ("ppm", "ppb", "ppt", "ppq")}
_GAS_MOLAR_MASS = {"o3": 47.9982, "co": 28.0101}  # g mol-1
_GAS_TEMPERATURE = 293.15  # K, at which European networks report O3 and CO by mass


def quantity_named(text: str) -> str | None:
    return NAMES.get(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold()))


def plain_unit(text: str) -> str:
    """Return a unit in one spelling: 'µg m⁻² a⁻¹' becomes 'ug/m2/yr'."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").casefold()
    text = re.sub(r"[\^{}]|\*\*", "", text.replace("\N{GREEK SMALL LETTER MU}", "u"))
    text = re.sub(r"^([pnumk]?g)(?=[ml]-\d)", r"\1 ", text)
    text = re.sub(r"/\(?m2[\s.·*]+([a-z]+)\)?$", r"/m2/\1", text)
    if text.startswith(("ng", "pg")):  # mercury, whose volumes are at STP anyway
        text = re.sub(r"[\s,(]+(at )?stp\)?$", "", text).replace("/nm3", "/m3")
    text = re.sub(r"[\s.·*]*([a-z]+)-([123])", lambda m: f"/{m[1]}{m[2].strip('1')}", text)
    return "/".join(_SPELLINGS.get(part.strip(), part.strip()) for part in text.split("/"))


def quantity_of_unit(unit: str) -> str | None:
    """Return the one quantity that is customarily given in a unit, if there is one."""
    unit = plain_unit(unit)
    if "m2" in unit.split("/"):
        return "hg_wetdep"
    usual = {"ng/m3": "hg0", "ppq": "hg0", "fmol/mol": "hg0", "pg/m3": "hg2", "ng/L": "hg_in_rain"}
    return "pr" if unit.split("/")[0] == "mm" else usual.get(unit)


def conversion(
    quantity: str, unit: str, temperature: float | None = None, pressure: float | None = None
) -> tuple[float, str]:
    """Return the factor that takes values to the unit in which they are listed, and that unit.

    Deposition and precipitation keep their unit, as they may be totals of a sample.

    Args:
        temperature: Of the air that a mass per volume refers to [K], if the file says.
        pressure: The same [Pa].

    Raises:
        ValueError: The unit is unknown, or is not one of this quantity.
    """
    plain, target = plain_unit(unit), QUANTITIES[quantity].unit
    mass, _, per = plain.partition("/")
    if quantity in IN_AIR:
        gas = quantity in _GAS_MOLAR_MASS
        molar_mass = _GAS_MOLAR_MASS.get(quantity, 1e3 * MOLAR_MASS_HG)
        at_standard = molar_mass * STANDARD_PRESSURE / (GAS_CONSTANT * MELTING_POINT)  # g m-3
        from_fraction = 1e9 if gas else at_standard / _GRAMS[target[:2]]
        if plain in _FRACTIONS:
            return _FRACTIONS[plain] * from_fraction, target
        if mass in _GRAMS and per == "m3":
            warmer = (temperature or (_GAS_TEMPERATURE if gas else MELTING_POINT)) / MELTING_POINT
            thinner = STANDARD_PRESSURE / (pressure or STANDARD_PRESSURE)
            return _GRAMS[mass] * warmer * thinner / at_standard * from_fraction, target
    elif quantity == "hg_in_rain":
        if mass in _GRAMS and per == "L":
            return _GRAMS[mass] / _GRAMS["ng"], target
    elif quantity == "pr":
        if mass == "mm" and per in ("", *_SECONDS, "month"):
            return 1.0, plain
    elif mass in _GRAMS and per in ("m2", *(f"m2/{time}" for time in (*_SECONDS, "month"))):
        return 1.0, plain
    raise ValueError(f"'{unit}' is not a clear unit of {quantity}. Use one such as {target}.")


def scored_value(quantity: str, value: float, unit: str, seconds: float, month: float) -> float:
    """Return a listed value in its quantity's own unit, given its length and its month's [s]."""
    if quantity not in ("pr", "hg_wetdep"):
        return value
    parts = unit.split("/")
    per_second = value / (_SECONDS | {"month": month}).get(parts[-1], seconds)
    return per_second * QUANTITIES[quantity].from_model * (1e-3 * _GRAMS.get(parts[0], 1e3))
