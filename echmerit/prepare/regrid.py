"""Conservative regridding between longitude-latitude grids, with ESMF.

ESMF joins the corners of a cell on the sphere by great circles, whereas these cells are bounded by
parallels. So the overlaps are found in the equal-area plane of longitude and sine of latitude,
where every cell is a rectangle. Totals and uniform fields then both hold to round-off.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from echmerit.core.arrays import FloatArray
from echmerit.core.constants import EARTH_RADIUS
from echmerit.core.errors import InputError
from echmerit.core.grid import Grid

_SINE_SCALE = 1000.0  # keeps polar rows well above ESMF's absolute geometric tolerances


@dataclass(frozen=True)
class Cells:
    """A grid that covers the globe or a part of it, by its ascending edges [degrees]."""

    lat_edges: FloatArray
    lon_edges: FloatArray

    def __post_init__(self) -> None:
        for name, edges in (("latitude", self.lat_edges), ("longitude", self.lon_edges)):
            if len(edges) < 2 or not (np.diff(edges) > 0).all():
                raise ValueError(f"{name} edges must be at least two numbers that ascend")
        if np.abs(self.lat_edges).max() > 90.0:
            raise ValueError("latitude edges must lie between -90 and 90 degrees")
        if self.lon_edges[-1] - self.lon_edges[0] > 360.0 + 1e-9:
            raise ValueError("longitude edges span more than 360 degrees: drop the repeated column")

    @classmethod
    def of(cls, grid: Grid) -> "Cells":
        """Return the cells of the model's grid."""
        return cls(grid.lat_edges, grid.lon_edges)

    @classmethod
    def regular(cls, spacing: float, west: float = 0.0) -> "Cells":
        """Return a global grid of this spacing [degrees], with its first edge at `west`."""
        rows = round(180.0 / spacing)
        return cls(np.linspace(-90.0, 90.0, rows + 1), west + np.linspace(0, 360.0, 2 * rows + 1))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat_edges) - 1, len(self.lon_edges) - 1

    @property
    def area(self) -> FloatArray:
        """Cell areas [m2], (lat, lon)."""
        rows = np.diff(np.sin(np.radians(self.lat_edges)))
        return EARTH_RADIUS**2 * np.outer(rows, np.radians(np.diff(self.lon_edges)))


class Regridder:
    """First-order conservative regridding. Whatever the source does not cover counts as zero.

    Attributes:
        weights: (target cell, source cell): the share of the target cell that the source covers.
    """

    def __init__(self, source: Cells, target: Cells) -> None:
        self.source, self.target = source, target
        self.weights = _weights(source, target)

    def __call__(self, values: FloatArray) -> FloatArray:
        """Return the area means of a quantity per area, (..., lat, lon), on the target."""
        if values.shape[-2:] != self.source.shape:
            raise ValueError(f"expected (lat, lon) = {self.source.shape}, not {values.shape[-2:]}")
        flat = np.asarray(values, dtype=np.float64).reshape(-1, self.weights.shape[1])
        return (self.weights @ flat.T).T.reshape(values.shape[:-2] + self.target.shape)

    def mean(self, values: FloatArray, share: FloatArray) -> FloatArray:
        """Return means over a share of each cell, such as its land; plain means where it is nil."""
        share = share + 1e-9
        return self(values * share) / self(share)


def _weights(source: Cells, target: Cells) -> csr_array:
    """Return ESMF's weights, with the source repeated every 360 degrees to cover the target."""
    west, east = target.lon_edges[0], target.lon_edges[-1]
    first = int(np.floor((west - source.lon_edges[-1]) / 360.0))
    last = int(np.ceil((east - source.lon_edges[0]) / 360.0))
    shape = (int(np.prod(target.shape)), int(np.prod(source.shape)))
    weights = csr_array(shape)
    for turn in range(first, last + 1):
        edges = source.lon_edges + 360.0 * turn
        inside = np.flatnonzero((edges[1:] > west) & (edges[:-1] < east))
        if len(inside):
            part = Cells(source.lat_edges, edges[inside[0] : inside[-1] + 2])
            factors, to, origin = _overlaps(part, target)
            row, meridian = np.divmod(origin, len(inside))
            origin = row * source.shape[1] + inside[meridian]
            weights = weights + csr_array((factors, (to, origin)), shape=shape)
    return weights


def _esmpy() -> Any:
    """Import esmpy only when it is needed: that takes seconds, and pip cannot install it."""
    try:
        import esmpy
    except ImportError:
        raise InputError(
            "conservative regridding needs ESMF, which pip cannot install. Get it with 'conda "
            "install -c conda-forge esmpy', or work through scripts/env.sh."
        ) from None
    return esmpy


def _overlaps(source: Cells, target: Cells) -> tuple[FloatArray, np.ndarray, np.ndarray]:
    """Return ESMF's weights with their target and source positions in the flattened grids."""
    esmpy = _esmpy()
    fields = [esmpy.Field(_plane_grid(cells)) for cells in (source, target)]
    regrid = esmpy.Regrid(
        *fields,
        regrid_method=esmpy.RegridMethod.CONSERVE,
        unmapped_action=esmpy.UnmappedAction.IGNORE,
        factors=True,
    )
    found = regrid.get_weights_dict(deep_copy=True)
    regrid.destroy()
    for field in fields:
        field.grid.destroy()
        field.destroy()
    return found["weights"], found["row_dst"] - 1, found["col_src"] - 1


def _plane_grid(cells: Cells) -> Any:
    esmpy = _esmpy()
    centre, corner = esmpy.StaggerLoc.CENTER, esmpy.StaggerLoc.CORNER
    grid = esmpy.Grid(
        np.array(cells.shape[::-1]), staggerloc=[centre, corner], coord_sys=esmpy.CoordSys.CART
    )
    x, y = cells.lon_edges, _SINE_SCALE * np.sin(np.radians(cells.lat_edges))
    grid.get_coords(0, corner)[...] = x[:, None]
    grid.get_coords(1, corner)[...] = y[None, :]
    grid.get_coords(0, centre)[...] = 0.5 * (x[1:] + x[:-1])[:, None]
    grid.get_coords(1, centre)[...] = 0.5 * (y[1:] + y[:-1])[None, :]
    return grid
