"""A worker in the peers' environment: MICM on the mixed cells."""

import time
from typing import Any

import numpy as np
from musica import mechanism_configuration as parts
from musica.micm import MICM, RosenbrockSolverParameters, SolverType
from musica.micm.micm import _VectorDouble, micm_solve, vector_size

from scripts.benchmark.tuning import STEP, MassAction, Setting, cheapest, ladder
from scripts.benchmark.workers import serve

_METHODS = "rosenbrock", "rosenbrock_dae4", "rosenbrock_dae6"  # of three, four and six stages


def _flat(rows: np.ndarray, lanes: int) -> Any:
    """Return (row, cell) in MICM's order: group of cells, row, cell of the group."""
    return _VectorDouble(rows.reshape(len(rows), -1, lanes).transpose(1, 0, 2).ravel().tolist())


class Micm:
    """Only the calls of its compiled solver are timed. It is given its rate constants."""

    def load(self, names: list[str], reactions: list[MassAction], start: np.ndarray) -> None:
        species = {name: parts.Species(name=name) for name in names}
        gas = parts.Phase(name="gas", species=list(species.values()))
        own = [
            parts.UserDefined(
                name=str(number),
                scaling_factor=1.0,
                reactants=[species[name] for name in one.reactants],
                products=[(species[name], n) for name, n in one.products.items() if n],
                gas_phase=gas,
            )
            for number, one in enumerate(reactions)
        ]
        self._mechanism = parts.Mechanism(
            name="cbmz", species=list(species.values()), phases=[gas], reactions=own
        )
        self._names, self._start = names, start
        self._constants = np.array([one.k for one in reactions])
        self._solvers: dict[str, Any] = {}

    def solve(self, setting: Setting, count: int) -> tuple[float, np.ndarray]:
        kind = getattr(SolverType, setting.method)
        if setting.method not in self._solvers:
            self._solvers[setting.method] = MICM(mechanism=self._mechanism, solver_type=kind)
        solver, lanes = self._solvers[setting.method], vector_size(kind)
        solver.set_solver_parameters(
            RosenbrockSolverParameters(
                relative_tolerance=setting.relative,
                absolute_tolerances=[setting.absolute] * len(self._names),
                h_start=setting.first_step,
                max_number_of_steps=1_000_000,
            )
        )
        state = solver.create_state(setting.block)  # one for all blocks, which stays in the cache
        state.set_conditions([288.0] * setting.block, [1e5] * setting.block)  # no rate uses them
        place, slots = (
            state.get_species_ordering(),
            state.get_user_defined_rate_parameters_ordering(),
        )
        gases = [self._names.index(name) for name in sorted(place, key=place.get)]
        constants = [int(name.split(".")[-1]) for name in sorted(slots, key=slots.get)]
        compiled, inner = solver._MICM__solver, state.get_internal_state()
        result, seconds = np.empty((len(gases), count)), 0.0
        for first in range(0, count, setting.block):
            cells = slice(first, first + setting.block)
            inner.concentrations[:] = _flat(self._start[gases, cells], lanes)
            inner.user_defined_rate_parameters[:] = _flat(self._constants[constants, cells], lanes)
            began = time.process_time()
            micm_solve(compiled, inner, STEP)
            seconds += time.process_time() - began
            groups = np.array(list(inner.concentrations)).reshape(-1, len(gases), lanes)
            result[gases, cells] = groups.transpose(1, 0, 2).reshape(len(gases), -1)
        return seconds, result

    def tune(self, tight: np.ndarray) -> Setting:
        """Choose the method and tolerances on blocks of one vector, and then the block."""
        best = cheapest(self.solve, ladder(_METHODS, block=4), tight)
        scalar = best._replace(method=f"{best.method}_standard_order", block=1)
        blocks = [best._replace(block=block) for block in (4, 8, 16, 64)]
        return cheapest(self.solve, [scalar, *blocks], tight)


if __name__ == "__main__":
    serve(Micm())
