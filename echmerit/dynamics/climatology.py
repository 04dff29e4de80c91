"""The zonal-mean climatology, and interpolation from pressure levels to the model's."""

from datetime import datetime

import numpy as np

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.jit import kernel
from echmerit.core.process import Context
from echmerit.core.vector_math import log
from echmerit.io.inputs import Cycle


@kernel
def to_levels(
    nodes: FloatArray, profiles: FloatArray, which: IntArray, pressure: FloatArray
) -> FloatArray:
    """Interpolate linearly in ln p, and hold the end values beyond the nodes.

    Args:
        nodes: Ascending pressures [Pa].
        profiles: Values (node, profile).
        which: The profile of each column.
        pressure: Where values are wanted [Pa], (level, column).
    """
    n_levels, n_columns = pressure.shape
    result, log_nodes = np.empty((n_levels, n_columns)), np.empty(len(nodes))
    for j in range(len(nodes)):
        log_nodes[j] = log(nodes[j])
    j = 0
    for k in range(n_levels):
        for i in range(n_columns):
            result[k, i] = log(pressure[k, i])
        for i in range(n_columns):
            x = min(max(result[k, i], log_nodes[0]), log_nodes[-1])
            while x < log_nodes[j]:
                j -= 1
            while j < len(nodes) - 2 and x >= log_nodes[j + 1]:
                j += 1
            weight = (x - log_nodes[j]) / (log_nodes[j + 1] - log_nodes[j])
            upper, lower = profiles[j, which[i]], profiles[j + 1, which[i]]
            result[k, i] = upper + weight * (lower - upper)
    return result


class Climatology:
    """One variable of the built-in seasonal zonal means, on this rank's columns."""

    def __init__(self, context: Context, variable: str, keep_means: bool = True) -> None:
        inputs, grid = context.inputs, context.grid
        lat, means = inputs.whole("climatology", "lat"), inputs.whole("climatology", variable)
        on_grid = np.apply_along_axis(lambda row: np.interp(grid.lat, lat, row), -1, means)
        self._cycle = Cycle(np.ascontiguousarray(on_grid), keep_means)
        self._nodes = inputs.whole("climatology", "plev").copy()
        self._row = context.columns.index // grid.n_lon

    def at(self, time: datetime, pressure: FloatArray) -> FloatArray:
        """Return the values at a time and at each cell's pressure [Pa], (level, column)."""
        return to_levels(self._nodes, self._cycle.at(time), self._row, pressure)
