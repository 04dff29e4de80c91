"""The splitting correction of Kerkweg et al. (2007, Atmos. Chem. Phys. 7, 2973), Eqs. 10 and 11."""

import numpy as np

from echmerit.core.clock import Step
from echmerit.core.modes import MOLAR_MASSES, SALT_MODES, SEA_WATER
from echmerit.core.process import Context, Process
from echmerit.core.state import State


class SplittingCorrection(Process):
    """Gives the newly emitted share of the salt that has just deposited the ions of sea water.

    Without it, new salt mixes with old before any falls back, and the air keeps too much of its
    alkalinity and bromide. Sodium and the number of particles do not change.
    """

    name = "splitting correction"
    reads = (
        "deposition_velocity", "air_density", "air_mass",
        *(mode.field("fresh") for mode in SALT_MODES),
    )  # fmt: skip
    updates = ("tracers",)

    def __init__(self, context: Context) -> None:
        self._species = context.species
        self._account = context.ledger.open("dry_deposition", "turbulent")

    def step(self, state: State, step: Step) -> None:
        lowest, air, species = state["tracers"][:, -1], state["air_mass"][-1], self._species
        for mode in SALT_MODES:
            sodium = species.index(mode.tracer("NA"))
            swept = state["deposition_velocity"][sodium] * state["air_density"][-1] * step.dt / air
            share = swept * state[mode.field("fresh")]
            chloride = lowest[sodium] / (MOLAR_MASSES["NA"] * SEA_WATER["NA"])  # if all were fresh
            ratios = {mode.tracer(name): ratio for name, ratio in SEA_WATER.items()}
            for row in (row for row in mode.mass_rows(species) if row != sodium):
                one = species[species.names[row]]
                fresh = chloride * (ratios.get(one.name, 0.0) * one.molar_mass)
                gain = np.maximum(share * (lowest[row] - fresh), -lowest[row])
                lowest[row] += gain
                if one.mercury:
                    self._account[row] -= gain * air
