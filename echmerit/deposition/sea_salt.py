"""The loss of gaseous HgII to sea salt (Holmes et al. 2010, Atmos. Chem. Phys. 10, 12037)."""

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.clock import Step
from echmerit.core.fields import WATER
from echmerit.core.process import Context, Process
from echmerit.core.state import State
from echmerit.core.thermodynamics import relative_humidity


def uptake_rate(wind: FloatArray, humidity: FloatArray) -> FloatArray:
    """Return the loss [s-1] in the marine boundary layer, from the wind at 10 m [m s-1]."""
    wind, humidity = np.clip(wind, 1.0, 20.0), np.clip(humidity, 0.75, 0.99)
    root = np.sqrt(wind)
    by_wind = np.exp(-1.9351 * wind + 9.0047 * root + 0.14788 * wind * root)
    rate: FloatArray = -1e-10 * np.expm1(-57.758 * (1.0 - humidity)) * by_wind
    return rate


class SeaSaltUptake(Process):
    """Removes gaseous HgII from the boundary layer over open water; the salt carries it down."""

    name = "sea-salt uptake"
    reads = (
        "wind_10m", "vapour", "pressure", "temperature", "tile_fraction", "height_half",
        "boundary_layer_height", "air_mass",
    )  # fmt: skip
    updates = ("tracers",)

    def __init__(self, context: Context) -> None:
        self._gases = [n for n, one in enumerate(context.species.mercury) if one.mercury == "hg2"]
        self._account = context.ledger.open("dry_deposition", "sea_salt")

    def step(self, state: State, step: Step) -> None:
        lowest = (state[name][-1] for name in ("temperature", "pressure", "vapour"))
        rate = uptake_rate(state["wind_10m"], relative_humidity(*lowest))
        share = -np.expm1(-rate * step.dt) * state["tile_fraction"][WATER]
        heights, top = state["height_half"], state["boundary_layer_height"]
        for k in reversed(range(len(heights) - 1)):
            inside = np.clip((top - heights[k + 1]) / (heights[k] - heights[k + 1]), 0.0, 1.0)
            if not inside.any():
                break
            for row in self._gases:
                lost = share * inside * state["tracers"][row, k]
                state["tracers"][row, k] -= lost
                self._account[row] += lost * state["air_mass"][k]
