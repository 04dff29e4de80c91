"""Maps from the spherical harmonics of ECMWF's and ECHAM's files.

Coefficients are (real, imaginary) pairs, with the order m outermost and the degree n from m up. The
Legendre functions have a mean square of 1 and no sign of (-1)^m.
"""

import functools

import numpy as np

from echmerit.core.arrays import FloatArray

_HIGHEST = 106  # shorter waves are dropped: they are far below the model's grids


def gaussian_axes(truncation: int) -> tuple[FloatArray, FloatArray]:
    """Return the ascending latitudes and longitudes [degrees] of the maps from a truncation."""
    rows = 2 * -(-(3 * min(truncation, _HIGHEST) + 1) // 4)
    sines = np.polynomial.legendre.leggauss(rows)[0]
    return np.degrees(np.arcsin(sines)), np.linspace(0.0, 360.0, 2 * rows, endpoint=False)


@functools.lru_cache(maxsize=2)
def _legendre(truncation: int) -> FloatArray:
    """Return P (m, n, lat), by the recursion in n."""
    sine = np.sin(np.radians(gaussian_axes(truncation)[0]))
    table = np.zeros((truncation + 1, truncation + 1, len(sine)))
    diagonal = np.ones_like(sine)
    for m in range(truncation + 1):
        table[m, m] = diagonal
        n = np.arange(m, truncation + 1.0)
        epsilon = np.sqrt((n**2 - m**2) / (4.0 * n**2 - 1.0))
        for j in range(1, len(n)):
            before = epsilon[j - 1] * table[m, m + j - 2] if j > 1 else 0.0
            table[m, m + j] = (sine * table[m, m + j - 1] - before) / epsilon[j]
        diagonal = diagonal * np.sqrt((1.0 - sine**2) * (2 * m + 3) / (2 * m + 2))
    return table


def synthesise(pairs: FloatArray, truncation: int) -> FloatArray:
    """Return the map (lat, lon) on `gaussian_axes`."""
    kept = min(truncation, _HIGHEST)
    m, n = np.triu_indices(truncation + 1)
    waves = np.zeros((kept + 1, kept + 1), dtype=complex)
    waves[m[n <= kept], n[n <= kept]] = (pairs[0::2] + 1j * pairs[1::2])[n <= kept]
    fourier = np.einsum("mn,mnl->lm", waves, _legendre(kept))
    return np.fft.irfft(fourier, 2 * len(fourier), norm="forward")
