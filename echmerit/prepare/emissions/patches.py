"""Conservative regridding that keeps each country's emission apart within the model's cells."""

import numpy as np
from scipy.sparse import csr_array, kron

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.grid import Grid
from echmerit.emissions import geography
from echmerit.emissions.geography import NO_COUNTRY, Countries
from echmerit.prepare.regrid import Cells, Regridder

_STRIP = np.array([0.0, 1.0])
_FINE = Cells(geography.LAT_EDGES, geography.LON_EDGES)
_EMPTY_LAND = 1e-6  # of the most crowded cell's people, over the whole globe


class Separable:
    """ESMF's conservative weights, found for latitude and for longitude apart.

    A cell's overlap is the product of the two, and a grid of 0.1° then takes no longer than one
    of 1°.
    """

    def __init__(self, source: Cells, target: Cells) -> None:
        self._rows = Regridder(*(Cells(one.lat_edges, _STRIP) for one in (source, target))).weights
        strips = (Cells(_STRIP, one.lon_edges) for one in (source, target))
        self._meridians = Regridder(*strips).weights

    def __call__(self, values: FloatArray) -> FloatArray:
        return (self._meridians @ (self._rows @ values).T).T

    def matrix(self) -> csr_array:
        """Return the share of each target cell that each source cell covers."""
        return kron(self._rows, self._meridians, format="csr")


class Patches:
    """Takes one grid's fluxes to patches: the pieces of the model's cells in each country.

    A source cell with any land belongs wholly to the countries in it, by their people there.

    Attributes:
        keys: Each patch's (country + 1) * columns + column, ascending. The first `columns` are
            those of no country.
    """

    def __init__(self, source: Cells, grid: Grid, countries: Countries) -> None:
        self.area = source.area
        self._whole, self._fine = Separable(source, Cells.of(grid)), Separable(source, _FINE)
        shares = self._country_shares(countries)
        counts = np.diff(shares.indptr)
        self._at_sea = (counts == 0).reshape(source.shape)
        on_land = np.flatnonzero(counts)
        overlap = self._whole.matrix()[:, on_land].tocoo()
        cell = on_land[overlap.col]
        # A row for each overlap and each country of its source cell.
        row = np.repeat(np.arange(len(cell)), counts[cell])
        entry = shares.indptr[cell][row] + np.arange(len(row)) - np.searchsorted(row, row)
        keys = (shares.indices[entry].astype(np.int64) + 1) * grid.n_columns + overlap.row[row]
        owned, patch = np.unique(keys, return_inverse=True)
        weights = overlap.data[row] * shares.data[entry]
        self._owned = csr_array((weights, (patch, cell[row])), shape=(len(owned), self.area.size))
        self.keys: IntArray = np.concatenate([np.arange(grid.n_columns), owned])

    def _country_shares(self, countries: Countries) -> csr_array:
        """Return each country's share of each source cell, (cell, country)."""
        owners = countries.map.ravel()
        land = np.flatnonzero(owners != NO_COUNTRY)
        people = (geography.fine_map("population") + _EMPTY_LAND * geography.AREA_SHARE).ravel()
        shape = len(countries.codes), len(owners)
        overlap = self._fine.matrix()
        overlap.data[overlap.data < 1e-9] = 0.0  # edges that only round-off keeps apart
        shares = (csr_array((people[land], (owners[land], land)), shape=shape) @ overlap).T.tocsr()
        shares.eliminate_zeros()
        shares.data /= np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
        return shares

    def __call__(self, flux: FloatArray, stateless: bool) -> FloatArray:
        """Return each patch's emission per m2 of its whole cell."""
        if stateless:
            return np.concatenate([self._whole(flux).ravel(), np.zeros(self._owned.shape[0])])
        return np.concatenate(
            [self._whole(flux * self._at_sea).ravel(), self._owned @ flux.ravel()]
        )

    def fine_amounts(self, flux: FloatArray) -> FloatArray:
        """Return what each half-degree cell emits, over the area of the globe."""
        return self._fine(flux) * geography.AREA_SHARE
