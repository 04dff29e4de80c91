"""The [emissions] section."""

from dataclasses import dataclass
from datetime import datetime

from echmerit.core.errors import InputError
from echmerit.core.settings import setting

FIRST_YEAR, LAST_YEAR = 2000, 2015  # of the built-in inventory


def _scale(source: str) -> float:
    return setting(1.0, f"Factor on {source}; 0 turns it off.", minimum=0.0, maximum=1000.0)


@dataclass(frozen=True)
class MercuryScales:
    """A factor on each source of mercury."""

    anthropogenic: float = _scale("mercury from industry, fuels, mining and waste")
    fires: float = _scale("mercury from fires")
    ocean: float = _scale("mercury from the ocean")
    land: float = _scale("mercury from soil and vegetation")


@dataclass(frozen=True)
class PrecursorScales:
    """A factor on each source of the oxidants' precursors."""

    anthropogenic: float = _scale("gases from fuels, industry, farming and ships")
    aircraft: float = _scale("NOx from aircraft")
    fires: float = _scale("gases from fires")
    vegetation: float = _scale("isoprene and other gases from plants")
    soil: float = _scale("NOx and NH3 from soils")
    ocean: float = _scale("gases from the ocean")
    volcanoes: float = _scale("SO2 from volcanoes")
    lightning: float = _scale("NOx from lightning")


@dataclass(frozen=True)
class EmissionSettings:
    """The sources of mercury and of the oxidants' precursors."""

    year: int | None = setting(
        None, "The year of the mercury inventory; the model's own year if left out.",
        minimum=FIRST_YEAR, maximum=LAST_YEAR,
    )  # fmt: skip
    reemission: float = setting(
        0.2, "Share of the oxidised mercury deposited on land that returns at once as Hg0.",
        minimum=0.0, maximum=1.0,
    )  # fmt: skip
    mercury: MercuryScales = setting(MercuryScales(), "Factors on the sources of mercury.")
    precursors: PrecursorScales = setting(PrecursorScales(), "Factors on the other sources.")

    def check_period(self, start: datetime, end: datetime) -> None:
        """Refuse a run with mercury that needs a year which the inventory lacks."""
        covered = start.year >= FIRST_YEAR and end <= datetime(LAST_YEAR + 1, 1, 1)
        if not covered and self.year is None and self.mercury.anthropogenic > 0.0:
            nearest = FIRST_YEAR if start.year < FIRST_YEAR else LAST_YEAR
            raise InputError(
                f"emissions.year is not set, and the run ({start:%Y-%m-%d} to {end:%Y-%m-%d}) "
                f"leaves the years of the mercury inventory, {FIRST_YEAR} to {LAST_YEAR}. "
                f"To use one year throughout, write year = {nearest} under [emissions]."
            )
