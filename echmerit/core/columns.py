"""Copies between all of a rank's columns and the few in which something happens.

A kernel that works on the packed copy vectorises, and spends nothing on the other columns.
"""

import numpy as np

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.jit import kernel


@kernel
def pack(field: FloatArray, columns: IntArray) -> FloatArray:
    """Return these columns of (level, column)."""
    packed = np.empty((len(field), len(columns)))
    for k in range(len(field)):
        source, to = field[k], packed[k]
        for i in range(len(columns)):
            to[i] = source[np.uint64(columns[i])]
    return packed


@kernel
def unpack(packed: FloatArray, columns: IntArray, field: FloatArray) -> None:
    """Write packed columns back into (level, column)."""
    for k in range(len(field)):
        source, to = packed[k], field[k]
        for i in range(len(columns)):
            to[np.uint64(columns[i])] = source[i]
