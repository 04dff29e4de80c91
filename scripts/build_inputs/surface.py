"""The lower boundary: orography, sea, soil and vegetation."""

import functools

import harmonics
import numpy as np
from land_cover import class_values, cover, is_class, weighted
from packages import read
from scipy.ndimage import distance_transform_edt
from writing import MAP, MONTHLY, Variable, coordinates

from echmerit.core.arrays import FloatArray
from echmerit.core.grid import Grid
from echmerit.prepare.regrid import Cells, Regridder

SEA_FREEZING_POINT = 271.38  # K
BLENDING_HEIGHT = 100.0  # m; drag is averaged there (Claussen 1991)
GROWTH_TEMPERATURES = (278.0, 298.0)  # K; Hagemann (2002)


@functools.cache
def from_t63(grid: Grid) -> Regridder:
    sines = np.concatenate([[-1.0], np.cumsum(np.polynomial.legendre.leggauss(96)[1]) - 1.0])
    sines[-1] = 1.0
    source = Cells(np.degrees(np.arcsin(sines)), (np.arange(193) - 0.5) * 1.875)
    return Regridder(source, Cells.of(grid))


@functools.cache
def from_degree(grid: Grid) -> Regridder:
    return Regridder(Cells.regular(1.0), Cells.of(grid))


def terrain(name: str) -> FloatArray:
    return read("jcm", "data/bc/t63/terrain.nc", name).T


def forcing(name: str) -> FloatArray:
    return read("jcm", "data/bc/t63/forcing.nc", name).T


def land_shares(grid: Grid) -> FloatArray:
    """Return each class's share of the land, (class, lat, lon).

    Where MODIS has no land it is grassland (islets), or ice beyond 60 degrees (shelves).
    """
    shares = from_degree(grid)(cover(1)) * (1.0 - is_class("water"))[:, None, None]
    unmapped = np.where(
        abs(grid.lat) > 60.0, is_class("ice")[:, None], is_class("grassland")[:, None]
    )
    shares += 1e-9 * unmapped[:, :, None] * (shares.sum(axis=0) == 0.0)
    return shares / shares.sum(axis=0)


def surface(grid: Grid) -> dict[str, Variable]:
    regrid, land, shares = from_t63(grid), terrain("lsm"), land_shares(grid)
    land_fraction = np.clip(regrid(land), 0.0, 1.0)
    temperature = regrid.mean(forcing("stl"), land)
    wetness = soil_wetness(grid)
    leaves = _leaf_area(shares, temperature, wetness)
    drag = weighted(shares, np.log(BLENDING_HEIGHT / class_values("roughness")) ** -2.0)
    sst = np.maximum(regrid.mean(forcing("sst"), 1.0 - land), SEA_FREEZING_POINT)

    def share(values: FloatArray, what: str) -> Variable:
        return Variable(MAP, weighted(shares, values), "1", f"share of the land that is {what}")

    def mean(column: str) -> FloatArray:
        return weighted(shares, class_values(column))

    orography = harmonics.scalar(terrain("orog"), grid, lanczos=True)
    fields = {
        "orography": Variable(MAP, orography, "m", "Lanczos-filtered height", exact=True),
        "land_fraction": Variable(MAP, land_fraction, "1", "share of the cell that is land"),
        "glacier_fraction": share(is_class("ice"), "glacier"),
        "forest_fraction": share(class_values("forest"), "forest"),
        "vegetation_fraction": share(class_values("vegetation"), "under plants, forest included"),
        "wetland_fraction": share(is_class("wetland"), "wetland"),
        "desert_fraction": share(is_class("barren"), "barren"),
        "land_albedo": Variable(
            MAP, _land_albedo(regrid, land), "1", "snow-free albedo of the land"
        ),
        "roughness_length": Variable(
            MAP, BLENDING_HEIGHT * np.exp(-(drag**-0.5)), "m", "roughness length of the land cover"
        ),
        "canopy_height": Variable(MAP, mean("height"), "m", "canopy height, mean of the land"),
        "soil_capacity": Variable(MAP, mean("soil_capacity"), "m", "water that the soil can hold"),
        "sst": Variable(MONTHLY, sst, "K", "sea surface temperature"),
        "sea_ice": Variable(
            MONTHLY, regrid.mean(forcing("icec"), 1.0 - land), "1", "share of the sea under ice"
        ),
        "leaf_area_index": Variable(MONTHLY, leaves, "1", "leaf area per area of land"),
        "land_temperature": Variable(MONTHLY, temperature, "K", "land surface temperature"),
        "soil_wetness": Variable(MONTHLY, wetness, "1", "soil water over its capacity"),
        "snow_cover": Variable(
            MONTHLY, regrid.mean(forcing("snowc"), land), "1", "snow cover, zero on glaciers"
        ),
    }
    return coordinates(grid) | fields | _subgrid_orography(regrid)


def soil_wetness(grid: Grid) -> FloatArray:
    """Return the fill of the root zone, from ECMWF's volumetric water in the top 28 cm.

    That model's wilting point (0.171) and field capacity (0.323) become 0.35 and 1 of the bucket.
    Cells that are mostly sea take the values of the nearest land.
    """
    source = Grid(31)
    top, below = (
        read("jcm", "data/bc/t30/clim/soil.nc", name)[:, ::-1] for name in ("swl1", "swl2")
    )
    water = 0.25 * top + 0.75 * below
    missing = ~np.isfinite(water[0]) | (from_t63(source)(terrain("lsm")) < 0.5)
    rows, meridians = distance_transform_edt(missing, return_distances=False, return_indices=True)
    fill = np.interp(water[:, rows, meridians], [0.0, 0.13, 0.171, 0.323], [0.0, 0.1, 0.35, 1.0])
    return np.minimum(Regridder(Cells.of(source), Cells.of(grid))(fill), 1.0)


def _land_albedo(regrid: Regridder, land: FloatArray) -> FloatArray:
    """The source holds the sea's albedo, 0.07, in cells with little land: leave those out."""
    albedo = forcing("alb")
    valid = albedo > 0.0701
    return regrid.mean(np.where(valid, albedo, 0.15), land * valid)


def _leaf_area(shares: FloatArray, temperature: FloatArray, wetness: FloatArray) -> FloatArray:
    """Return leaf area between the classes' least and most, as warmth and water allow.

    The temperature factor is Hagemann's (2002). The water factor rises from a soil at the wilting
    point (35% full) to one that is 90% full.
    """
    cold, warm = GROWTH_TEMPERATURES
    best = np.clip(temperature.max(axis=0), cold + 5.0, warm)
    warmth = 1.0 - np.clip((best - temperature) / (best - cold), 0.0, 1.0) ** 2
    water = np.clip((wetness - 0.35) / 0.55, 0.0, 1.0)
    least, most = (weighted(shares, class_values(name)) for name in ("lai_min", "lai_max"))
    return least + (most - least) * warmth * water


def _subgrid_orography(regrid: Regridder) -> dict[str, Variable]:
    """Merge the T63 statistics of Lott and Miller (1997).

    Variances add, with that of the T63 means. Slope, anisotropy and angle describe the covariance
    tensor of the gradient, and it is the tensor that is averaged.
    """
    height = terrain("orog")
    variance = regrid(terrain("orostd") ** 2 + height**2) - regrid(height) ** 2
    along = terrain("orosig") ** 2
    across = along * terrain("orogam") ** 2
    isotropic = regrid(0.5 * (along + across))
    directed = 0.5 * (along - across) * np.exp(2j * np.radians(terrain("orothe")))
    directed = regrid(directed.real) + 1j * regrid(directed.imag)
    along, across = isotropic + abs(directed), np.maximum(isotropic - abs(directed), 0.0)
    ratio = np.divide(across, along, out=np.zeros_like(along), where=along > 0.0)

    def extreme(choose: np.ufunc, name: str) -> FloatArray:
        weights = regrid.weights.multiply(regrid.weights > 1e-6).tocsr()
        weights.eliminate_zeros()
        values = terrain(name).ravel()[weights.indices]
        return choose.reduceat(values, weights.indptr[:-1]).reshape(regrid.target.shape)

    return {
        "oro_std": Variable(MAP, np.sqrt(np.maximum(variance, 0.0)), "m", "spread of the height"),
        "oro_peak": Variable(MAP, extreme(np.maximum, "oropic"), "m", "height of the peaks"),
        "oro_valley": Variable(MAP, extreme(np.minimum, "oroval"), "m", "height of the valleys"),
        "oro_slope": Variable(MAP, np.sqrt(along), "1", "slope along the steepest axis"),
        "oro_anisotropy": Variable(MAP, np.sqrt(ratio), "1", "gentlest over steepest slope"),
        "oro_angle": Variable(
            MAP, 0.5 * np.angle(directed, deg=True), "degrees", "steepest axis, from east"
        ),
    }
