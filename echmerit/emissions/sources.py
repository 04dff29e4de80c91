"""The built-in sources: which maps of emissions.nc each emits, as what, and at what height."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.process import Context
from echmerit.emissions import speciation as split
from echmerit.emissions.settings import EmissionSettings
from echmerit.io.inputs import Cycle

Layer = tuple[FloatArray | float, FloatArray | float]  # bottom and top above the ground [m]

STACKS: Layer = (50.0, 500.0)  # with the rise of the plume
CLIMB: Layer = (0.0, 9000.0)
CRUISE: Layer = (9000.0, 12000.0)
CRUISE_SHARE = 0.7
MARINE_AIR: Layer = (0.0, 1500.0)  # where dimethyl sulphide turns to SO2


@dataclass(frozen=True)
class Source:
    """Fluxes that are known before the run.

    Attributes:
        name: The ledger's account, if it emits mercury.
        species: What it emits.
        flux: Returns a day's fluxes [kg m-2 s-1], (species, column).
        layer: Where it emits; None for the ground.
    """

    name: str
    species: tuple[str, ...]
    flux: Callable[[date], FloatArray]
    layer: Layer | None = None


def builtin_sources(settings: EmissionSettings, context: Context) -> Iterator[Source]:
    """Yield the sources that are on and that emit a species of this run."""
    if not len(context.species):
        return
    if "Hg0" in context.species and settings.mercury.anthropogenic > 0.0:
        settings.check_period(context.start, context.end)
        yield from _anthropogenic_mercury(settings, context)
    for name, scale, layer, maps in _seasonal_table(settings, context):
        monthly: dict[str, FloatArray] = {}
        for variable, yields in maps.items():
            wanted = [species for species in yields if species in context.species]
            if wanted and scale > 0.0:
                flux = context.inputs.local("emissions", variable)
                flux = np.broadcast_to(flux, (12, len(context.columns)))
                for species in wanted:
                    monthly[species] = monthly.get(species, 0.0) + scale * yields[species] * flux
        if monthly:
            yield Source(name, tuple(monthly), _at_noon(list(monthly.values())), layer)


def _at_noon(monthly: list[FloatArray]) -> Callable[[date], FloatArray]:
    cycle = Cycle(np.stack(monthly, axis=1))
    return lambda day: cycle.at(datetime(day.year, day.month, day.day, 12))


def _seasonal_table(
    settings: EmissionSettings, context: Context
) -> list[tuple[str, float, Layer | None, dict[str, split.Yields]]]:
    hg, gases = settings.mercury, settings.precursors
    # Plumes are deeper toward the boreal forest (Dentener et al. 2006).
    smoke = (0.0, np.interp(abs(context.columns.lat), [30.0, 60.0], [1000.0, 3000.0]))
    craters = (
        context.inputs.local("emissions", "volcano_bottom"),
        context.inputs.local("emissions", "volcano_top"),
    )
    fuels = {
        "ground_nox": split.COMBUSTION_NOX,
        "ground_co": split.CO,
        "ground_voc": split.ANTHROPOGENIC_VOC,
        "ground_so2": split.PLUME_SULPHUR,
        "ground_nh3": split.NH3,
        "ship_nox": split.COMBUSTION_NOX,
        "ship_co": split.CO,
        "ship_voc": split.ANTHROPOGENIC_VOC,
        "ship_so2": split.PLUME_SULPHUR,
    }
    stacks = {"stack_nox": split.COMBUSTION_NOX, "stack_so2": split.PLUME_SULPHUR}
    fires = {
        "fire_nox": split.COMBUSTION_NOX,
        "fire_co": split.CO,
        "fire_voc": split.FIRE_VOC,
        "fire_so2": split.PLUME_SULPHUR,
        "fire_nh3": split.NH3,
    }
    aircraft = {"aircraft_nox": split.COMBUSTION_NOX}
    plants = {"plant_co": split.CO, "plant_voc": split.PLANT_VOC}
    return [
        ("fires", hg.fires, smoke, {"fire_hg0": split.HG0}),
        ("ocean", hg.ocean, None, {"ocean_hg0": split.HG0}),
        ("land", hg.land, None, {"land_hg0": split.HG0}),
        ("anthropogenic", gases.anthropogenic, None, fuels),
        ("anthropogenic", gases.anthropogenic, STACKS, stacks),
        ("aircraft", gases.aircraft * (1.0 - CRUISE_SHARE), CLIMB, aircraft),
        ("aircraft", gases.aircraft * CRUISE_SHARE, CRUISE, aircraft),
        ("fires", gases.fires, smoke, fires),
        ("vegetation", gases.vegetation, None, plants),
        ("soil", gases.soil, None, {"soil_nox": split.NO, "soil_nh3": split.NH3}),
        ("ocean", gases.ocean, None, {"ocean_co": split.CO, "ocean_nh3": split.NH3}),
        ("ocean", gases.ocean, MARINE_AIR, {"ocean_so2": split.SO2}),
        ("volcanoes", gases.volcanoes, craters, {"volcano_so2": split.PLUME_SULPHUR}),
    ]


def _anthropogenic_mercury(settings: EmissionSettings, context: Context) -> Iterator[Source]:
    """Yield each year's regional totals times the regions' patterns."""
    inputs = context.inputs
    years = inputs.whole("emissions", "year").tolist()

    def yearly(sector: str, *forms: str) -> Callable[[date], FloatArray]:
        patterns = inputs.local("emissions", f"{sector}_hg_pattern")
        totals = np.array([inputs.whole("emissions", f"{sector}_{form}_total") for form in forms])
        totals *= settings.mercury.anthropogenic

        def flux(day: date) -> FloatArray:
            regional = totals[:, years.index(settings.year or day.year)]
            result = np.zeros((len(forms), patterns.shape[1]))
            for total, pattern in zip(regional.T, patterns, strict=True):  # no BLAS: same bits
                result += total[:, None] * pattern
            return result

        return flux

    yield Source("anthropogenic", ("Hg0",), yearly("ground", "hg0"))
    stack = yearly("stack", "hg0", "hg2", "hgp")
    yield Source("anthropogenic", ("Hg0", "HgCl2", "HgP"), stack, STACKS)
