"""Places, and the share of a cell's emission that lies in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.errors import InputError
from echmerit.core.grid import Grid
from echmerit.core.process import Context
from echmerit.emissions import geography
from echmerit.emissions.geography import NO_COUNTRY, Countries
from echmerit.emissions.mask import Mask, read_mask
from echmerit.emissions.scenario_settings import Box, PlaceSettings, listed

Refuse = Callable[[str, str], InputError]  # takes a key of the configuration, and the cause


class Pieces:
    """The globe, cut along the edges of the model's cells, of the half-degree maps and of boxes."""

    def __init__(self, grid: Grid, boxes: Sequence[Box]) -> None:
        lats = [edge for box in boxes for edge in (box.south, box.north)]
        lons = [edge for box in boxes for edge in (box.west, box.east)]
        self.lat_edges = np.union1d(geography.LAT_EDGES, [*grid.lat_edges, *lats])
        self.lon_edges = np.union1d(geography.LON_EDGES, np.mod([*grid.lon_edges, *lons], 360.0))
        self._lat, self._lon = (0.5 * (e[1:] + e[:-1]) for e in (self.lat_edges, self.lon_edges))
        self.column = column_at(grid, self._lat[:, None], self._lon)
        self.fine_cell = _cell_at(
            geography.LAT_EDGES, geography.LON_EDGES, self._lat[:, None], self._lon
        )
        area = np.outer(np.diff(np.sin(np.radians(self.lat_edges))), np.diff(self.lon_edges))
        self._of_fine_cell = area / 720.0 / geography.AREA_SHARE.ravel()[self.fine_cell]
        self._shape = grid.n_columns, geography.AREA_SHARE.size

    def inside(self, shape: Box | Mask) -> FloatArray:
        """Return the share of each piece that is inside."""
        if isinstance(shape, Mask):
            return shape.averaged(self.lat_edges, self.lon_edges)
        width = (shape.east - shape.west) % 360.0 or 360.0
        rows = (shape.south < self._lat) & (self._lat < shape.north)
        return np.outer(rows, (self._lon - shape.west) % 360.0 < width).astype(np.float64)

    def at(self, lat: float, lon: float) -> int:
        return int(_cell_at(self.lat_edges, self.lon_edges, lat, lon))

    def gather(self, factors: FloatArray | float = 1.0) -> csr_array:
        """Return the matrix that sums half-degree amounts, times factors on pieces, by column."""
        positions = self.column.ravel(), self.fine_cell.ravel()
        return csr_array(((factors * self._of_fine_cell).ravel(), positions), shape=self._shape)

    @cached_property
    def gather_all(self) -> csr_array:
        return self.gather()


def _cell_at(
    lat_edges: FloatArray, lon_edges: FloatArray, lat: FloatArray | float, lon: FloatArray | float
) -> IntArray:
    row = np.searchsorted(lat_edges[1:-1], lat, "right")
    east = (lon - lon_edges[0]) % 360.0 + lon_edges[0]
    return row * (len(lon_edges) - 1) + np.searchsorted(lon_edges[1:-1], east, "right")


def column_at(grid: Grid, lat: FloatArray | float, lon: FloatArray | float) -> IntArray:
    """Return the position of the cell that holds a point, in the flattened grid."""
    return _cell_at(grid.lat_edges, grid.lon_edges, lat, lon)


@dataclass(frozen=True, eq=False)
class Place:
    """The part of the globe that is in one of the countries, and in all of the shapes.

    Attributes:
        countries: 1 for each country that belongs and else 0, and a last 0 for NO_COUNTRY; None if
            countries do not matter.
        outside: It is all but that part.
        domain: A box to which it is confined after that.
    """

    text: str = ""
    countries: FloatArray | None = None
    shapes: tuple[Box | Mask, ...] = ()
    outside: bool = False
    domain: Box | None = None

    @property
    def drawn(self) -> bool:
        """Whether it has edges other than borders."""
        return bool(self.shapes or self.domain)

    @property
    def everywhere(self) -> bool:
        return self.countries is None and not self.drawn


class Atlas:
    """A run's places. It reads no map until one is needed."""

    def __init__(self, context: Context, boxes: Sequence[Box], refuse: Refuse) -> None:
        self.context, self._boxes, self._refuse = context, boxes, refuse

    @cached_property
    def countries(self) -> Countries:
        return Countries(self.context.inputs.path("countries"))

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces(self.context.grid, self._boxes)

    def fine_map(self, name: str) -> FloatArray:
        self.context.inputs.used.add(geography.FINE_MAPS)
        return geography.fine_map(name)

    def place(self, entry: PlaceSettings, key: str) -> Place:
        """Return the place that an entry of the configuration names."""
        words, members = [], None
        shapes: list[Box | Mask] = []
        if entry.regions or entry.countries:
            members = np.zeros(len(self.countries.codes) + 1)
            for kind, find in (
                ("regions", self.countries.region),
                ("countries", self.countries.country),
            ):
                try:
                    for name in listed(getattr(entry, kind)):
                        members[find(name)] = 1.0
                except ValueError as error:
                    raise self._refuse(f"{key}.{kind}", str(error)) from None
            words.append(", ".join(listed(entry.regions) + listed(entry.countries)))
        if box := entry.box:
            shapes.append(box)
            words.append(f"{box.south:g} to {box.north:g} N, {box.west:g} to {box.east:g} E")
        if entry.mask:
            try:
                shapes.append(read_mask(entry.mask, entry.mask_variable, entry.mask_values))
            except ValueError as error:
                raise self._refuse(f"{key}.mask", f"{entry.mask}: {error}") from None
            words.append(f"the mask {entry.mask.name}")
        text = (" outside " if entry.outside else " in ") + " within ".join(words) if words else ""
        place = Place(text, members, tuple(shapes), entry.outside)
        if place.drawn and not self.shares(place).any():
            raise self._refuse(key, f"there is no place{text}. Check the box and the mask.")
        return place

    def shares(self, place: Place, stateless: bool = False) -> FloatArray:
        """Return the share of each piece in a place. What is `stateless` is in no country."""
        shares = np.ones(self.pieces.column.shape)
        if place.countries is not None:
            owner = NO_COUNTRY if stateless else self.countries.map.ravel()[self.pieces.fine_cell]
            shares *= place.countries[owner]
        for shape in place.shapes:
            shares *= self.pieces.inside(shape)
        shares = 1.0 - shares if place.outside else shares
        return shares * self.pieces.inside(place.domain) if place.domain else shares


@dataclass(frozen=True, eq=False)
class Scaling:
    """One factor inside a place, and another in the rest of the globe."""

    place: Place
    inside: float
    rest: float

    def of(self, shares: FloatArray) -> FloatArray:
        return self.inside * shares + self.rest * (1.0 - shares)


class Effect:
    """The product of some scalings, as it acts on emissions that lie unevenly in their cells.

    Attributes:
        uniform: The product of those that act everywhere.
        by_country: Of those that follow borders alone, as `Place.countries`; None without any.
    """

    def __init__(self, scalings: Sequence[Scaling], atlas: Atlas, stateless: bool) -> None:
        self._atlas, self._stateless = atlas, stateless
        self.uniform = 1.0
        self.by_country: FloatArray | None = None
        self._by_piece: FloatArray | None = None
        for one in scalings:
            if one.place.drawn:
                factors = one.of(atlas.shares(one.place, stateless))
                self._by_piece = factors * (1.0 if self._by_piece is None else self._by_piece)
            elif one.place.countries is not None:
                factors = one.of(np.abs(one.place.outside - one.place.countries))
                self.by_country = factors * (1.0 if self.by_country is None else self.by_country)
            else:
                self.uniform *= one.inside

    @property
    def varies(self) -> bool:
        return self.by_country is not None or self._by_piece is not None

    def on_proxy(self, name: str, region: str = "") -> FloatArray | float:
        """Return the columns' factors for a built-in map, or a region's part, with this proxy."""
        if not self.varies:
            return self.uniform
        amounts = self._atlas.fine_map(name)
        if region:
            countries = self._atlas.countries
            amounts = amounts * np.isin(countries.map, countries.regions[region])
        before, after = map(geography.spread_over_degrees, (amounts, amounts * self._by_cell))
        return self.uniform * self._ratio(after, before, geography.AREA_SHARE * self._by_cell)

    def beyond_borders(self, amounts: Callable[[], FloatArray]) -> FloatArray | float:
        """Return the columns' factors for what is left of half-degree amounts by `by_country`."""
        if self._by_piece is None:
            return self.uniform
        left = amounts() * self._by_cell
        return self.uniform * self._ratio(left, left, geography.AREA_SHARE)

    def at(self, lat: float, lon: float) -> float:
        if not self.varies:
            return self.uniform
        pieces = self._atlas.pieces
        piece = pieces.at(lat, lon)
        drawn = 1.0 if self._by_piece is None else self._by_piece.flat[piece]
        return float(self.uniform * drawn * self._by_cell.flat[pieces.fine_cell.flat[piece]])

    @cached_property
    def _by_cell(self) -> FloatArray:
        if self.by_country is None:
            return np.ones_like(geography.AREA_SHARE)
        owners = self._atlas.countries.map
        return self.by_country[np.full_like(owners, NO_COUNTRY) if self._stateless else owners]

    @cached_property
    def _gather(self) -> csr_array:
        pieces = self._atlas.pieces
        return pieces.gather_all if self._by_piece is None else pieces.gather(self._by_piece)

    def _ratio(self, after: FloatArray, before: FloatArray, area_after: FloatArray) -> FloatArray:
        """Return the ratio of the columns' sums; where nothing was before, that of their areas."""
        everything = self._atlas.pieces.gather_all
        ratio = (self._gather @ area_after.ravel()) / (everything @ geography.AREA_SHARE.ravel())
        whole = everything @ before.ravel()
        np.divide(self._gather @ after.ravel(), whole, out=ratio, where=whole > 0.0)
        return ratio[self._atlas.context.columns.index]
