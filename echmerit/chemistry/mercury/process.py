"""Mercury's oxidation, uptake and reduction in the air."""

import numpy as np

from echmerit.chemistry.mercury import droplets
from echmerit.chemistry.mercury.settings import MercurySettings
from echmerit.chemistry.mercury.stage import LAND_DROPLETS, SEA_DROPLETS, stage_of
from echmerit.core.arrays import FloatArray
from echmerit.core.clock import Step
from echmerit.core.fields import (
    ALL_OXIDANTS,
    LAND,
    LEVEL,
    OXIDANTS,
    SALT_WATER,
    Field,
)
from echmerit.core.jit import kernel
from echmerit.core.modes import COARSE, carried_modes
from echmerit.core.process import Context, Process
from echmerit.core.state import State

_CONDITIONS = (
    "temperature", "pressure", "air_density", "cloud_fraction", "cloud_liquid", "j_no2", "vapour",
)  # fmt: skip
_CUMULUS = ("updraught_flux", "updraught_entrainment", "updraught_condensate")


@kernel
def _book(
    converted: FloatArray, air_mass: FloatArray, dt: float, flux: FloatArray, column: FloatArray
) -> None:
    """Fill each layer's flux [kg m-2 s-1] and the column's total [kg m-2], from [kg kg-1]."""
    per_second = 1.0 / dt
    for i in range(len(column)):
        column[i] = 0.0
    for k in range(len(flux)):
        amount, air, layer = converted[k], air_mass[k], flux[k]
        for i in range(len(column)):
            mass = amount[i] * air[i]
            layer[i] = mass * per_second
            column[i] += mass


def _field(pathway: str, change: dict[str, float]) -> Field:
    used, made = (" and ".join(n for n in change if sign * change[n] > 0.0) for sign in (-1, 1))
    name = f"hg_{pathway}"
    description = f"net conversion of {used} to {made} in the layer by {pathway}"
    return Field(name, "kg m-2 s-1", description, LEVEL, output=name)


class MercuryChemistry(Process):
    """Reacts mercury on the oxidant fields, with an account and an output for each pathway.

    Under shah2021 it does so at all heights, and otherwise in the troposphere.

    Attributes:
        pathways: The change of each tracer per mercury converted.
        converted: What each converted in the last step [kg kg-1], (pathway, level, column).
    """

    name = "mercury chemistry"
    updates = ("tracers",)

    def __init__(self, mercury: MercurySettings, context: Context, shah: bool = False) -> None:
        waters = {"": COARSE.sigma} if carried_modes(context.species) else {}
        self._stage, self._shah = stage_of(mercury, shah, waters), shah
        oxidants = (*ALL_OXIDANTS, *SALT_WATER * len(waters)) if shah else OXIDANTS
        self._conditions = (*_CONDITIONS, *(field.name for field in oxidants))
        self.reads = (
            *self._conditions,
            *_CUMULUS,
            "air_mass",
            "tropopause_pressure",
            "tile_fraction",
        )
        self._lifetime = float(mercury.cloud_residence_time)
        self._cloud = np.empty((len(droplets.FIELDS), len(context.levels), len(context.columns)))
        self.reacts_with = self._stage.inputs
        self.pathways = pathways = self._stage.pathways
        self.fields = tuple(_field(*pathway) for pathway in pathways.items())
        self._accounts = [context.ledger.open("chemistry", pathway) for pathway in pathways]

    def step(self, state: State, step: Step) -> None:
        tracers = {name: state.tracer(name) for name in self._stage.tracers}
        below = state["pressure"] > state["tropopause_pressure"]
        dt = np.where(below | self._shah, float(step.dt), 0.0)
        droplets.wet_cloud(
            state["cloud_fraction"], state["cloud_liquid"], state["cloud_h"],
            state["cloud_chloride"], state["temperature"], state["air_mass"],
            state["updraught_flux"], state["updraught_entrainment"], state["updraught_condensate"],
            self._lifetime, self._cloud,
        )  # fmt: skip
        cells = {name: state[name] for name in self._conditions} | tracers | {"dt": dt}
        if self._shah:
            radius = SEA_DROPLETS + (LAND_DROPLETS - SEA_DROPLETS) * state["tile_fraction"][LAND]
            cells |= {"troposphere": 1.0 * below, "cloud_radius": np.broadcast_to(radius, dt.shape)}
        result = self._stage.advance(cells | dict(zip(droplets.FIELDS, self._cloud, strict=True)))
        for tracer, after in zip(tracers.values(), result, strict=False):
            tracer[:] = after
        self.converted = result[len(tracers) :]
        column = np.empty(dt.shape[1])
        for converted, field, account, change in zip(
            self.converted, self.fields, self._accounts, self._stage.pathways.values(),
            strict=True,
        ):  # fmt: skip
            flux = state[field.name]
            earlier = step.part * flux if step.part else None
            _book(converted, state["air_mass"], float(step.dt), flux, column)
            if earlier is not None:  # the output is the mean of all the step's parts
                flux[:] = (earlier + flux) / (step.part + 1)
            for name, share in change.items():
                account[state.species.index(name)] += share * column
