"""Transport of tracers by convection, and their scavenging in its updraughts."""

import numpy as np

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.clock import Step
from echmerit.core.columns import pack, unpack
from echmerit.core.jit import kernel
from echmerit.core.process import Context, Process
from echmerit.core.solubility import kept_by_precipitation, solubility
from echmerit.core.state import State
from echmerit.transport.plumes import apply_corrected_fluxes, draught_fluxes, scavenged_share
from echmerit.transport.settings import TransportSettings

_DRAUGHTS = (
    "updraught_flux",
    "updraught_entrainment",
    "downdraught_flux",
    "downdraught_entrainment",
)


@kernel
def _kept_in_levels(falling: FloatArray, formed: FloatArray) -> FloatArray:
    kept = np.empty(formed.shape)
    for k in range(len(formed)):
        for i in range(formed.shape[1]):
            kept[k, i] = kept_by_precipitation(falling[k, i] + formed[k, i], falling[k + 1, i])
    return kept


def _share(part: FloatArray, whole: FloatArray) -> FloatArray:
    return np.divide(part, whole, out=np.ones_like(part), where=whole > 0.0)


class ConvectiveTransport(Process):
    """Moves tracers with the weather's own convective air fluxes."""

    name = "convective transport"
    reads = (
        *_DRAUGHTS,
        "air_mass",
        "air_density",
        "temperature",
        "updraught_condensate",
        "updraught_conversion",
        "convective_formation",
        "convective_rain",
        "convective_snow",
    )
    updates = ("tracers",)

    def __init__(self, settings: TransportSettings, context: Context) -> None:
        self._most_parts = settings.convective_substeps
        self._species = [
            solubility(one) if settings.convective_scavenging else None for one in context.species
        ]
        self._deposition = context.ledger.open("wet_deposition", "convective")

    def step(self, state: State, step: Step) -> None:
        up, up_joining, down, down_joining = (state[name] for name in _DRAUGHTS)
        sinking = up - down
        leaving = up_joining + down_joining
        leaving += np.maximum(sinking[1:], 0.0) - np.minimum(sinking[:-1], 0.0)
        courant = (leaving / state["air_mass"]).max(axis=0) * step.dt
        parts = np.minimum(np.ceil(courant), self._most_parts)
        # Columns with the most sub-steps are few; each count is a group of its own.
        for count in np.unique(parts[parts > 0.0]):
            self._convect(state, np.flatnonzero(parts == count), int(count), step.dt / count)

    def _convect(self, state: State, columns: IntArray, parts: int, dt: float) -> None:
        here = {name: pack(state[name], columns) for name in self.reads}
        up, up_joining, down, down_joining = (here[name] * dt for name in _DRAUGHTS)
        up_air = up[1:] + up_joining
        up_fresh = _share(up_joining, up_air)
        draughts = up, up_air, up_fresh, down, _share(down_joining, down[:-1] + down_joining)
        water = here["updraught_condensate"] * here["air_density"]
        conversion = np.clip(here["updraught_conversion"], 0.0, 1.0)
        falling = here["convective_rain"] + here["convective_snow"]
        kept = _kept_in_levels(falling, here["convective_formation"])
        flux, scavenged, insoluble = np.zeros_like(up), np.empty_like(water), np.zeros_like(water)

        for index, species in enumerate(self._species):
            share = insoluble
            if species is not None:
                share = scavenged_share(species, here["temperature"], water, conversion)
            ratio = pack(state["tracers"][index], columns)
            for _ in range(parts):
                draught_fluxes(ratio, *draughts, share, flux, scavenged)
                deposited = apply_corrected_fluxes(ratio, here["air_mass"], flux, scavenged, kept)
                if species is not None and index < len(self._deposition):
                    self._deposition[index, columns] += deposited
            unpack(ratio, columns, state["tracers"][index])
