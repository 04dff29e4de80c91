"""Where a new run starts from, if not from the processes' own first guesses."""

from pathlib import Path

import numpy as np

from echmerit.config.description import Config
from echmerit.core.arrays import FloatArray
from echmerit.core.constants import GRAVITY, R_DRY, STANDARD_PRESSURE
from echmerit.core.grid import Grid, Levels
from echmerit.core.process import Context
from echmerit.core.state import State
from echmerit.io import restart
from echmerit.io.bilinear import Bilinear, between_levels
from echmerit.io.files import open_stamped
from echmerit.io.inputs import Inputs
from echmerit.io.spun_up import read_spun_up
from echmerit.io.vertical import interpolate

_LAPSE_RATE = 0.0065  # K m-1, of air below another grid's ground


class Beginning:
    """The built-in start: the dynamics' own weather, and a spun-up or first-guess composition."""

    def __init__(self, config: Config, context: Context) -> None:
        self._context = context
        self._own = [tracer.name for tracer in config.tracers]
        self._spun_up: Path | None = None
        self.description = ""
        if config.chemistry.mechanism != "none":
            self.description = "The air's composition starts from a first guess, not a spin-up."
            if config.run.composition == "spun-up":
                self._spun_up = context.inputs.path("composition")
                self.description = (
                    "The air's composition starts from the built-in spin-up for 2001."
                )

    def set_weather(self, state: State) -> None:
        """Change the weather after the dynamics has started, and before the other processes do."""

    def set_rest(self, state: State) -> None:
        """Change the state after all processes have started."""
        for name, values in (
            read_spun_up(self._spun_up, self._context) if self._spun_up else {}
        ).items():
            if name not in self._own:
                state.tracer(name)[:] = values


class Branch(Beginning):
    """A start from another run's restart. What that lacks comes from the built-in start.

    On the same grid it takes the whole state. From another it takes the weather and the tracers,
    interpolated, and the ground starts from its climatology.
    """

    def __init__(self, config: Config, context: Context, path: Path) -> None:
        super().__init__(config, context)
        restart.verify(path)
        header, grid, columns = restart.read_header(path), context.grid, context.columns
        self._path, self._grid = path, Grid(header["truncation"])
        self._levels = Levels.echam(header["levels"])
        self._same = (self._grid, len(self._levels)) == (grid, len(context.levels))
        self._to_columns = Bilinear(self._grid.lat, self._grid.lon, columns.lat, columns.lon)
        with open_stamped(path, "restart") as file:
            self._shapes = {name: variable.shape for name, variable in file.variables.items()}
        lacking = [name for name in context.species.names if f"tracer.{name}" not in self._shapes]
        self.description = (
            f"The run starts from the state of {header['time']} in {path.name}"
            + (
                ""
                if self._same
                else f", interpolated from T{header['truncation']} L{header['levels']}"
            )
            + (f"; {', '.join(lacking)} start as in a new run." if lacking else ".")
        )

    def _read(self, name: str) -> FloatArray:
        """Return a field of the restart on this rank's columns, on its own levels."""
        with open_stamped(self._path, "restart") as file:
            values = file[name][...]
        if self._same:
            return values[..., self._context.columns.index]
        return self._to_columns(values.reshape(*values.shape[:-1], self._grid.n_lat, -1))

    def set_weather(self, state: State) -> None:
        context = self._context
        theirs = Inputs(self._grid, self._grid.columns()).whole("surface", "orography")
        rise = context.inputs.local("surface", "orography") - self._to_columns(theirs)
        ground, lowest = self._read("surface_pressure"), self._read("temperature")[-1]
        shift = np.exp(-GRAVITY * rise / (R_DRY * (lowest - 0.5 * _LAPSE_RATE * rise)))
        state["surface_pressure"][:] = ground * shift
        source = self._levels.full_pressure(ground)
        targets = context.levels.full_pressure(state["surface_pressure"])
        for name in ("u", "v", "temperature", "vapour", "cloud_liquid", "cloud_ice"):
            values = self._read(name)
            state[name][:] = [interpolate(values, source, target) for target in targets]
        below = np.maximum(targets / source[-1], 1.0)
        state["temperature"][:] *= below ** (R_DRY * _LAPSE_RATE / GRAVITY)

    def set_rest(self, state: State) -> None:
        super().set_rest(state)
        ground = np.array([STANDARD_PRESSURE])
        theirs, ours = (
            one.full_pressure(ground)[:, 0] for one in (self._levels, self._context.levels)
        )
        for name in state.species.names:
            if f"tracer.{name}" in self._shapes:
                state.tracer(name)[:] = between_levels(self._read(f"tracer.{name}"), theirs, ours)
        if self._same:
            memory = restart.Memory.of_fields(state)
            for arrays in (memory.by_column, memory.whole):
                for name, array in list(arrays.items()):
                    if (
                        self._shapes.get(name, (0,))[:-1] != array.shape[:-1]
                        or name not in self._shapes
                    ):
                        del arrays[name]
            restart.read_restart(self._path, memory, self._context.layout)


def beginning_of(config: Config, context: Context) -> Beginning:
    initial = config.run.initial
    return Beginning(config, context) if initial is None else Branch(config, context, initial)
