"""A worker in the peers' environment: dinosaur's dry baroclinic wave at T42 with 19 levels."""

import time
from typing import Any

import jax
import numpy as np
from dinosaur import (
    coordinate_systems,
    primitive_equations,
    primitive_equations_states,
    scales,
    sigma_coordinates,
    spherical_harmonic,
    time_integration,
    units,
    xarray_utils,
)

from scripts.benchmark.workers import serve

_STEP = 1200  # s, as ours


def _hour_and_state(harmonics: type) -> tuple[Any, Any]:
    """Return a compiled function that advances a state by an hour, and the first state."""
    grid = spherical_harmonic.Grid.T42(spherical_harmonics_impl=harmonics)
    levels = sigma_coordinates.SigmaCoordinates.equidistant(19)
    coords, specs = coordinate_systems.CoordinateSystem(grid, levels), units.SimUnits.from_si()
    steady, given = primitive_equations_states.steady_state_jw(coords, specs)
    state = steady() + primitive_equations_states.baroclinic_perturbation_jw(coords, specs)
    ground = primitive_equations.truncated_modal_orography(given[xarray_utils.OROGRAPHY], coords)
    equations = primitive_equations.PrimitiveEquationsSigma(
        given[xarray_utils.REF_TEMP_KEY], ground, coords, specs
    )
    dt, damping = (specs.nondimensionalize(s * scales.units.s) for s in (_STEP, 14 * 3600))
    step = time_integration.step_with_filters(
        time_integration.imex_rk_sil3(equations, dt),
        [time_integration.horizontal_diffusion_step_filter(grid, dt, damping, order=2)],
    )
    hour = jax.jit(time_integration.repeated(step, 3600 // _STEP))
    return hour.lower(state).compile(), state


class Dinosaur:
    """Uses the faster of its two spherical transforms."""

    def start(self) -> str:
        jax.config.update("jax_enable_x64", True)
        trials = {}
        for name in ("RealSphericalHarmonics", "FastSphericalHarmonics"):
            self._hour, self._state = _hour_and_state(getattr(spherical_harmonic, name))
            trials[name] = min(self.seconds(1) for _ in range(3)), self._hour, self._state
        fastest = min(trials, key=lambda name: trials[name][0])
        _, self._hour, self._state = trials[fastest]
        return fastest

    def seconds(self, hours: int) -> float:
        """Return the CPU time for so many hours."""
        began = time.process_time()
        for _ in range(hours):
            self._state = self._hour(self._state)
        jax.block_until_ready(self._state)
        spent = time.process_time() - began
        vorticity = np.asarray(self._state.vorticity)
        if vorticity.dtype != np.float64 or not np.isfinite(vorticity).all():
            raise RuntimeError("dinosaur's state is not finite, or not in double precision")
        return spent


if __name__ == "__main__":
    serve(Dinosaur())
