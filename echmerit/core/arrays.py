"""Array types used in annotations, and arrays that begin on a cache line."""

import math

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def aligned_zeros(shape: tuple[int, ...], alignment: int = 8) -> FloatArray:
    """Return zeros whose address is a multiple of so many numbers; eight fill a cache line."""
    size = math.prod(shape)
    memory = np.zeros(size + alignment)
    return memory[-(memory.ctypes.data // 8) % alignment :][:size].reshape(shape)
