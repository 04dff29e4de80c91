"""Dry deposition velocities, and the settling of particles."""

import numpy as np

from echmerit.core.clock import Step
from echmerit.core.fields import Field
from echmerit.core.process import Context, Process
from echmerit.core.species import Particles, SpeciesTable
from echmerit.core.state import State
from echmerit.deposition.dry import surfaces
from echmerit.deposition.dry.gas import Uptake, deposit_gases, find_uptake
from echmerit.deposition.dry.particles import deposit_particles, size_classes
from echmerit.deposition.dry.settings import DryDepositionSettings
from echmerit.deposition.dry.settling import find_leaving, settle, slinn_factor

_REPORTED_GASES = ("O3", "SO2", "NO2", "HNO3", "H2O2", "PAN", "NH3")


def _modes(species: SpeciesTable) -> dict[Particles, list[int]]:
    """Return the tracers that share each size distribution."""
    modes: dict[Particles, list[int]] = {}
    for index, one in enumerate(species):
        if one.particles:
            modes.setdefault(one.particles, []).append(index)
    return modes


class DryDeposition(Process):
    """Sets the deposition velocities, which the tracers' mixing takes as its lower boundary."""

    name = "dry deposition"
    reads = (
        "temperature", "vapour", "pressure", "height", "air_density", "tile_fraction",
        "tile_temperature", "leaf_area_index", "friction_velocity", "aerodynamic_resistance",
        "roughness_length", "snow_fraction", "wet_fraction", "stomatal_resistance",
    )  # fmt: skip
    updates = ("deposition_velocity",)

    def __init__(self, settings: DryDepositionSettings, context: Context) -> None:
        species = context.species
        self._plants = context.inputs.local("surface", "vegetation_fraction")
        self._canopy_height = context.inputs.local("surface", "canopy_height")
        self._rows = np.empty((surfaces.N_ROWS, len(context.columns)))
        uptakes = {
            index: find_uptake(one, settings.hg0_reactivity if one.mercury == "hg0" else None)
            for index, one in enumerate(species)
            if not one.particles and (one.surface_henry > 0.0 or one.reactivity > 0.0)
        }
        self._gases = np.array(list(uptakes), dtype=np.int64)
        self._uptakes = np.array(list(uptakes.values())).reshape(-1, len(Uptake._fields))
        self._modes = [
            (*size_classes(mode), float(mode.density), tracers)
            for mode, tracers in _modes(species).items()
        ]
        # A family of mercury is reported by its first species.
        names = {one.mercury: one.name for one in reversed(species.mercury)}
        names |= {name.lower(): name for name in _REPORTED_GASES if name in species}
        self._reported = {f"vd_{key}": species.index(names[key]) for key in sorted(names)}
        self.fields = tuple(
            Field(key, "m s-1", f"dry deposition velocity of {key[3:]}, no settling", output=key)
            for key in self._reported
        )

    def step(self, state: State, step: Step) -> None:
        if not (len(self._gases) or self._modes):
            return
        rows, velocity = self._rows, state["deposition_velocity"]
        temperature, pressure = state["temperature"][-1], state["pressure"][-1]
        surfaces.share_surfaces(
            state["tile_fraction"],
            state["snow_fraction"],
            state["wet_fraction"],
            self._plants,
            rows,
        )
        surfaces.resist_air(
            state["height"][-1], state["roughness_length"], state["friction_velocity"],
            state["aerodynamic_resistance"], rows,
        )  # fmt: skip
        surfaces.resist_ground(
            self._plants, self._canopy_height, state["leaf_area_index"],
            state["stomatal_resistance"], state["tile_temperature"], temperature,
            state["vapour"][-1], pressure, rows,
        )  # fmt: skip
        deposit_gases(self._uptakes, self._gases, rows, velocity)
        for radii, weights, density, (first, *others) in self._modes:
            deposit_particles(
                radii, weights, density, temperature, pressure, state["air_density"][-1],
                state["roughness_length"], rows, velocity[first],
            )  # fmt: skip
            for index in others:
                velocity[index] = velocity[first]
        for name, index in self._reported.items():
            state[name][:] = velocity[index]


class Sedimentation(Process):
    """Lets particles fall through the column and onto the ground."""

    name = "sedimentation"
    reads = ("temperature", "pressure", "air_density", "air_mass")
    updates = ("tracers",)

    def __init__(self, settings: DryDepositionSettings, context: Context) -> None:
        self._trapezoid = settings.settling == "trapezoid"
        self._modes = _modes(context.species)
        self._account = context.ledger.open("dry_deposition", "settling")
        self._leaving = np.empty((len(context.levels), len(context.columns)))

    def step(self, state: State, step: Step) -> None:
        air_mass = state["air_mass"]
        for mode, tracers in self._modes.items():
            find_leaving(
                0.5 * mode.diameter, float(mode.density), step.dt * slinn_factor(mode),
                state["temperature"], state["pressure"], state["air_density"], air_mass,
                self._leaving,
            )  # fmt: skip
            for index in tracers:
                landed = settle(self._leaving, air_mass, self._trapezoid, state["tracers"][index])
                if index < len(self._account):
                    self._account[index] += landed
