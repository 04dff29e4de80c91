"""Turbulent mixing of tracers, with emission and dry deposition as its lower boundary."""

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.clock import Step
from echmerit.core.jit import kernel
from echmerit.core.process import Context, Process
from echmerit.core.state import State


@kernel
def mix_implicitly(
    tracers: FloatArray,
    air: FloatArray,
    exchange: FloatArray,
    emission: FloatArray,
    uptake: FloatArray,
    dt: float,
) -> FloatArray:
    """Take a backward Euler step of vertical diffusion, and return the deposition [kg m-2].

    The tridiagonal system is eliminated from the top, so all tracers share the factors. Each step
    of the solution is a weighted mean of two values: it is positive, and exact if they are equal.

    Args:
        tracers: Mixing ratios [kg kg-1], (tracer, level, column), changed in place.
        air: Air in each layer [kg m-2].
        exchange: Air exchanged across each interface [kg m-2 s-1].
        emission: Flux from the ground [kg m-2 s-1], (tracer, column).
        uptake: Deposition velocity times air density [kg m-2 s-1], (tracer, column).
        dt: Time step [s].
    """
    n_tracers, n_levels, n_columns = tracers.shape
    from_above, from_below = np.empty(air.shape), np.empty(air.shape)
    coupled = np.empty(n_columns)  # a layer's air and that above which it draws on
    deposited = np.empty(emission.shape)
    for i in range(n_columns):
        coupled[i] = air[0, i]
    for k in range(1, n_levels):
        for i in range(n_columns):
            link = exchange[k, i] * dt
            share = link / (coupled[i] + link)
            from_below[k - 1, i] = share
            drawn = share * coupled[i]
            coupled[i] = air[k, i] + drawn
            from_above[k, i] = drawn / coupled[i]
    for t in range(n_tracers):
        for k in range(1, n_levels):
            _blend(tracers[t, k], tracers[t, k - 1], from_above[k])
        lowest = tracers[t, n_levels - 1]
        for i in range(n_columns):
            sink = uptake[t, i] * dt
            whole = coupled[i] + sink
            lowest[i] = lowest[i] * (coupled[i] / whole) + emission[t, i] * dt / whole
            deposited[t, i] = sink * lowest[i]
        for k in range(n_levels - 2, -1, -1):
            _blend(tracers[t, k], tracers[t, k + 1], from_below[k])
    return deposited


@kernel
def _blend(own: FloatArray, other: FloatArray, share: FloatArray) -> None:
    for i in range(len(own)):
        own[i] += share[i] * (other[i] - own[i])


class TracerMixing(Process):
    """Mixes tracers with the weather's own exchange coefficients."""

    name = "tracer mixing"
    reads = ("air_mass", "air_exchange", "air_density", "deposition_velocity")
    updates = ("tracers", "surface_emission")

    def __init__(self, context: Context) -> None:
        self._deposition = context.ledger.open("dry_deposition", "turbulent")

    def step(self, state: State, step: Step) -> None:
        emission = state["surface_emission"]
        uptake = state["deposition_velocity"] * state["air_density"][-1]
        deposited = mix_implicitly(
            state["tracers"], state["air_mass"], state["air_exchange"], emission, uptake, step.dt
        )
        self._deposition += deposited[: len(self._deposition)]
        emission[:] = 0.0
