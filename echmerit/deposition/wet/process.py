"""Wet deposition by large-scale clouds, and by all precipitation below its cloud."""

from collections.abc import Collection

import numpy as np

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.clock import Step
from echmerit.core.columns import pack, unpack
from echmerit.core.jit import kernel
from echmerit.core.process import Context, Process
from echmerit.core.solubility import SMALLEST_AREA, kept_by_precipitation, solubility
from echmerit.core.state import State
from echmerit.deposition.wet.rainout import describe_clouds, rained_share
from echmerit.deposition.wet.settings import WetDepositionSettings
from echmerit.deposition.wet.washout import describe_precipitation, gas_washout, particle_washout

_CLOUDS = ("cloud_fraction", "cloud_liquid", "cloud_ice", "liquid_conversion", "ice_conversion")
_AIR = ("temperature", "air_density", "air_mass")
_BLOCK = 512  # columns that are worked on together, so that their arrays stay in the cache


@kernel
def carry_down(
    ratio: FloatArray,
    air: FloatArray,
    area: FloatArray,
    exposed: FloatArray,
    supplied: FloatArray,
    leaving: FloatArray,
    rained: FloatArray,
    washed: FloatArray,
    returned: FloatArray,
) -> FloatArray:
    """Follow precipitation down, and return its rained-out and washed-out loads [kg m-2].

    Args:
        ratio: A tracer's mixing ratio (level, column), changed in place.
        air: Air in each layer [kg m-2].
        area: Share of the cell that the precipitation falls through.
        exposed: Share of that area which is outside clouds.
        supplied: Precipitation that enters each level or forms in it.
        leaving: Precipitation that leaves it.
        rained: Share of the cell's tracer that rains out.
        washed: Share of the tracer in its path that the precipitation collects.
        returned: Share of its load that it gives back to the air on that path.
    """
    n_levels, n_columns = ratio.shape
    loads, released = np.zeros((2, n_columns)), np.empty(n_columns)
    rainout, washout = loads[0], loads[1]
    for k in range(n_levels):
        for i in range(n_columns):
            lost = exposed[k, i] * returned[k, i]
            stays = 1.0 - lost if lost < 1.0 else 0.0
            from_cloud, from_air = rainout[i] * stays, washout[i] * stays
            released[i] = (rainout[i] - from_cloud) + (washout[i] - from_air)
            rainout[i], washout[i] = from_cloud, from_air
        for i in range(n_columns):
            in_cloud = ratio[k, i] * rained[k, i]
            rest = ratio[k, i] - in_cloud
            below = ratio[k, i] * area[k, i] * exposed[k, i] * washed[k, i]
            below = below if below < rest else rest
            rainout[i] += in_cloud * air[k, i]
            washout[i] += below * air[k, i]
            ratio[k, i] = rest - below
        for i in range(n_columns):
            kept = kept_by_precipitation(supplied[k, i], leaving[k, i])
            from_cloud, from_air = rainout[i] * kept, washout[i] * kept
            back = released[i] + (rainout[i] - from_cloud) + (washout[i] - from_air)
            rainout[i], washout[i] = from_cloud, from_air
            ratio[k, i] += back / air[k, i]
    return loads


class Scavenging(Process):
    """Rain-out and wash-out. Scavenging inside updraughts is part of convective transport.

    Gases that are `kinetic` enter liquid water in another process, and meet only the ice here.
    """

    name = "wet deposition"
    reads = (
        *_CLOUDS,
        *_AIR,
        "precipitation_fraction",
        "stratiform_formation",
        "stratiform_rain",
        "stratiform_snow",
        "convective_formation",
        "convective_rain",
        "convective_snow",
    )
    updates = ("tracers",)

    def __init__(
        self, settings: WetDepositionSettings, context: Context, kinetic: Collection[str] = ()
    ) -> None:
        self._settings, self._weather_dt = settings, context.dt
        properties = enumerate(map(solubility, context.species))
        self._soluble = {index: one for index, one in properties if one is not None}
        for index in map(context.species.index, kinetic):
            if (one := self._soluble.pop(index, None)) and one.ice_partition:
                self._soluble[index] = one._replace(henry=0.0)
        self._rainout = context.ledger.open("wet_deposition", "rainout")
        self._washout = context.ledger.open("wet_deposition", "washout")

    def step(self, state: State, step: Step) -> None:
        for kind in ("stratiform", "convective") if self._soluble else ():
            forming = state[f"{kind}_formation"] > 0.0
            wet = np.flatnonzero(forming.any(axis=0))
            for first in range(0, len(wet), _BLOCK):
                columns = wet[first : first + _BLOCK]
                top = int(forming[:, columns].any(axis=1).argmax())
                self._scavenge(state, kind, top, columns, step.dt)

    def _scavenge(self, state: State, kind: str, top: int, columns: IntArray, dt: float) -> None:
        """Apply one kind of precipitation to these columns, from level `top` down."""

        def here(name: str) -> FloatArray:
            return pack(state[name][top:], columns)

        temperature, density, air = map(here, _AIR)
        rain, snow, formed = (here(f"{kind}_{name}") for name in ("rain", "snow", "formation"))
        total = rain + snow
        supplied, leaving = total[:-1] + formed, total[1:]
        nothing, t, clouds = np.zeros(air.size), temperature.ravel(), None
        if kind == "convective":
            area = np.full_like(air, self._settings.convective_area)
            exposed = np.where(formed > 0.0, 0.0, 1.0)
        else:
            cover, liquid, ice, to_rain, to_snow = (here(name).ravel() for name in _CLOUDS)
            area = np.maximum(here("precipitation_fraction"), SMALLEST_AREA)
            exposed = np.maximum(1.0 - cover.reshape(air.shape) / area, 0.0)  # maximum overlap
            if self._settings.rainout:
                cover *= formed.ravel() > 0.0
                clouds = describe_clouds(
                    cover, liquid, ice, to_rain, to_snow, density.ravel(), dt, self._weather_dt
                )
                frozen = (snow[1:] / np.maximum(leaving, 1e-300)).ravel()
        exposed *= (total[:-1] > 0.0) & self._settings.washout
        rain, snow = ((0.5 * (flux[:-1] + flux[1:]) / area).ravel() for flux in (rain, snow))
        falling = describe_precipitation(rain, snow, t, density.ravel(), air.ravel(), dt)

        for index, species in self._soluble.items():
            rained = nothing if clouds is None else rained_share(species, clouds, t, frozen)
            if species.is_particle:
                washed, returned = particle_washout(species, falling, dt), nothing
            else:
                washed, returned = gas_washout(species, falling, t)
            shares = [share.reshape(air.shape) for share in (rained, washed, returned)]
            tracer = state["tracers"][index, top:]
            ratio = pack(tracer, columns)
            loads = carry_down(ratio, air, area, exposed, supplied, leaving, *shares)
            unpack(ratio, columns, tracer)
            if index < len(self._rainout):
                self._rainout[index, columns] += loads[0]
                self._washout[index, columns] += loads[1]
