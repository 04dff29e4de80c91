"""Dry deposition velocities, and the settling of particles."""

import math
from collections.abc import Iterator

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.clock import Step
from echmerit.core.fields import WATER, Field
from echmerit.core.modes import carried_modes
from echmerit.core.process import Context, Process
from echmerit.core.species import Particles, SpeciesTable
from echmerit.core.state import State
from echmerit.deposition.dry import surfaces
from echmerit.deposition.dry.drydep import drydep_velocity
from echmerit.deposition.dry.gas import Uptake, deposit_gases, find_uptake
from echmerit.deposition.dry.particles import deposit_particles, size_classes
from echmerit.deposition.dry.settings import DryDepositionSettings
from echmerit.deposition.dry.settling import find_leaving, settle, slinn_factor

_MASS_MEDIAN, _MASS_MEAN = 3.0, 3.5  # for settling, and for DRYDEP
_REPORTED_GASES = ("O3", "SO2", "NO2", "HNO3", "H2O2", "PAN", "NH3")


def _modes(species: SpeciesTable) -> dict[Particles, list[int]]:
    """Return the tracers that share each fixed size distribution."""
    modes: dict[Particles, list[int]] = {}
    for index, one in enumerate(species):
        if one.particles and not one.mode:
            modes.setdefault(one.particles, []).append(index)
    return modes


def _sizes(state: State, power: float) -> Iterator[tuple[FloatArray, FloatArray, float, list[int]]]:
    """Yield the radius [m], density [kg m-3] and width of each size distribution, and its tracers.

    The radius for mass is the count median times exp(power ln(sigma)**2). A mode's number, which
    comes apart, has the count median itself.
    """
    for fixed, tracers in _modes(state.species).items():
        radius = 0.5 * fixed.diameter * math.exp((power - 3.0) * math.log(fixed.sigma) ** 2)
        own = (np.full(state["pressure"].shape, value) for value in (radius, float(fixed.density)))
        yield next(own), next(own), fixed.sigma, tracers
    for mode in carried_modes(state.species):
        median, density = state[mode.field("radius")], state[mode.field("density")]
        yield median, density, mode.sigma, [state.species.index(mode.tracer("N"))]
        of_mass = median * math.exp(power * mode.variance)
        yield of_mass, density, mode.sigma, mode.mass_rows(state.species)


class DryDeposition(Process):
    """Sets the deposition velocities, which the tracers' mixing takes as its lower boundary."""

    name = "dry deposition"
    reads = (
        "temperature", "vapour", "pressure", "height", "air_density", "tile_fraction",
        "tile_temperature", "leaf_area_index", "friction_velocity", "aerodynamic_resistance",
        "roughness_length", "snow_fraction", "wet_fraction", "stomatal_resistance", "u", "v",
        "wind_10m", "surface_temperature",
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
            if settings.particles == "echmerit"
        ]
        self._by_drydep = {n for n, one in enumerate(species) if one.particles}
        self._by_drydep -= {n for *_, tracers in self._modes for n in tracers}
        # A family of mercury is reported by its first species.
        names = {one.mercury: one.name for one in reversed(species.mercury)}
        names |= {name.lower(): name for name in _REPORTED_GASES if name in species}
        self._reported = {f"vd_{key}": species.index(names[key]) for key in sorted(names)}
        self.fields = tuple(
            Field(key, "m s-1", f"dry deposition velocity of {key[3:]}, no settling", output=key)
            for key in self._reported
        )

    def step(self, state: State, step: Step) -> None:
        if not (len(self._gases) or self._modes or self._by_drydep):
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
        for radius, densities, _, tracers in _sizes(state, _MASS_MEAN) if self._by_drydep else ():
            if tracers[0] in self._by_drydep:
                drydep_velocity(
                    radius[-1], densities[-1], state["surface_temperature"],
                    np.hypot(state["u"][-1], state["v"][-1]), state["wind_10m"],
                    state["roughness_length"][WATER], rows, velocity[tracers[0]],
                )  # fmt: skip
                velocity[tracers[1:]] = velocity[tracers[0]]
        for name, index in self._reported.items():
            state[name][:] = velocity[index]


class Sedimentation(Process):
    """Lets particles fall through the column and onto the ground."""

    name = "sedimentation"
    reads = ("temperature", "pressure", "air_density", "air_mass")
    updates = ("tracers",)

    def __init__(self, settings: DryDepositionSettings, context: Context) -> None:
        self._trapezoid = settings.settling == "trapezoid"
        self._account = context.ledger.open("dry_deposition", "settling")
        self._leaving = np.empty((len(context.levels), len(context.columns)))

    def step(self, state: State, step: Step) -> None:
        air_mass = state["air_mass"]
        for radius, density, sigma, tracers in _sizes(state, _MASS_MEDIAN):
            find_leaving(
                radius, density, step.dt * slinn_factor(sigma),
                state["temperature"], state["pressure"], state["air_density"], air_mass,
                self._leaving,
            )  # fmt: skip
            for index in tracers:
                landed = settle(self._leaving, air_mass, self._trapezoid, state["tracers"][index])
                if index < len(self._account):
                    self._account[index] += landed
