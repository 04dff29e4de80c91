"""Small inventories in the forms that users have, and the command that prepares them."""

import contextlib
import io

import netCDF4
import numpy as np
import xarray as xr

from echmerit.cli import main

RADIUS, YEAR = 6.371e6, 365.25 * 86400.0
FLUX = {"units": "kg m-2 s-1"}


def axes(step=5.0, south=-90.0, north=90.0, west=0.0, east=360.0):
    return {
        "lat": np.arange(south + step / 2, north, step),
        "lon": np.arange(west + step / 2, east, step),
    }


def area(coords):
    """Return the areas [m2] of square cells around these centres."""
    lat, step = np.radians(coords["lat"]), np.radians(abs(coords["lat"][1] - coords["lat"][0]))
    rows = RADIUS**2 * step * 2.0 * np.cos(lat) * np.sin(step / 2)
    return np.outer(rows, np.ones(len(coords["lon"])))


def flux_of(kg_per_year, seed=0, coords=None):
    """Return an uneven map [kg m-2 s-1] with this total."""
    cells = area(coords or axes())
    values = np.random.default_rng(seed).random(cells.shape) ** 6
    return values * kg_per_year / YEAR / (values * cells).sum()


def dataset(coords=None, attrs=FLUX, dims=(), **maps):
    variables = {name: ((*dims, "lat", "lon"), one, dict(attrs)) for name, one in maps.items()}
    return xr.Dataset(variables, axes() | (coords or {}))


def years(*numbers):
    return {"time": np.array([f"{year}-01-01" for year in numbers], "datetime64[ns]")}


def save(folder, data, name="inventory.nc", **options):
    data.to_netcdf(folder / name, **options)
    return folder / name


def command(*arguments):
    """Return the exit status and all that `prepare emissions` printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            status = main(["prepare", "emissions", "--truncation", "21", *map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
    return status, printed.getvalue()


def prepare(*arguments, name="prepared.nc", folder=None):
    output = (folder or arguments[0].parent) / name
    status, printed = command(*arguments, "-o", output, "--overwrite")
    assert status == 0, printed
    return output


def refusal(*arguments):
    output = arguments[0].parent / "refused.nc"
    status, printed = command(*arguments, "-o", output)
    assert status == 2, printed
    assert not list(output.parent.glob("refused.nc*"))
    return printed


def read(path, name):
    with netCDF4.Dataset(path) as file:
        return np.asarray(file[name][...])


def yearly_kg(path, species):
    """Return each record's rate [kg in 365.25 days]."""
    return (read(path, species) * read(path, "cell_area")).sum(axis=(-2, -1)) * YEAR


def parts(path, species):
    names = ("sector", "bottom", "top")
    return list(zip(*(read(path, f"detail/{species}/{name}") for name in names), strict=True))
