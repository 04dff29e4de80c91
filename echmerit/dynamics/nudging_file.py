"""Prepared nudging files: reanalysis on the model grid, in the format of docs/dynamics.md."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.errors import InputError, RunError
from echmerit.core.grid import Grid, Levels
from echmerit.core.guard import LIMITS
from echmerit.core.process import Context
from echmerit.dynamics.stack import level_rows
from echmerit.dynamics.tendencies import log_pressure
from echmerit.io.coordinates import define_horizontal, define_vertical
from echmerit.io.files import new_dataset, open_stamped, stamp

LONGEST_GAP = timedelta(hours=24)
_EPOCH = datetime(1970, 1, 1)
_TIME_UNITS = "seconds since 1970-01-01 00:00:00"
_AGAIN = "Prepare the file again."
# The state's field: the file's name for it, its units and its standard name.
_VARIABLES = {
    "u": ("ua", "m s-1", "eastward_wind"),
    "v": ("va", "m s-1", "northward_wind"),
    "temperature": ("ta", "K", "air_temperature"),
    "surface_pressure": ("ps", "Pa", "surface_air_pressure"),
}


def _check_range(place: str, field: str, values: FloatArray) -> None:
    low, high = LIMITS[field]
    wrong = values[(values < low) | (values > high)]
    if wrong.size:
        raise InputError(
            f"{place}: {field} is {wrong[0]:.6g}, outside {low:g} to {high:g} "
            f"{_VARIABLES[field][1]}. Check the source's units and missing values."
        )


def write_nudging(
    path: Path,
    grid: Grid,
    levels: Levels,
    records: Iterable[tuple[datetime, Mapping[str, FloatArray]]],
    resolved_wavenumber: int,
) -> None:
    """Write a prepared file, one record in memory at a time. It appears whole or not at all.

    Args:
        path: A file that does not exist yet.
        grid: The model's grid.
        levels: The model's levels.
        records: Ascending times in UTC, each with any of "u", "v", "temperature" (level, lat, lon)
            and "surface_pressure" (lat, lon) in SI units. NaN marks what the source does not cover.
        resolved_wavenumber: The highest total wavenumber that the source resolves.
    """
    if path.exists():
        raise InputError(f"{path}: it exists already. Choose another name, or remove it.")
    with new_dataset(path) as file:
        file.setncatts(stamp("nudging"))
        file.truncation = grid.truncation
        file.resolved_wavenumber = min(resolved_wavenumber, grid.truncation)
        file.createDimension("time", None)
        file.createDimension("bnds", 2)
        define_horizontal(file, grid)
        define_vertical(file, levels)
        times = file.createVariable("time", "f8", ("time",))
        times.setncatts({"units": _TIME_UNITS, "calendar": "proleptic_gregorian", "axis": "T"})
        last = datetime.min
        for number, (time, fields) in enumerate(records):
            place = f"{path}, {time:%Y-%m-%d %H:%M}"
            if time <= last:
                raise InputError(f"{place}: it follows {last}. Give each time once, in order.")
            if ("u" in fields) != ("v" in fields):
                raise InputError(f"{place}: only one wind component. Give both, or neither.")
            times[number], last = (time - _EPOCH).total_seconds(), time
            for field, values in fields.items():
                _check_range(place, field, values)
                variable = _variable(file, field)
                variable[number] = np.reshape(values, variable.shape[1:])
        if not any(name in file.variables for name, _, _ in _VARIABLES.values()):
            raise InputError(f"{path}: nothing to write. Give wind, temperature or pressure.")


def _variable(file: netCDF4.Dataset, field: str) -> netCDF4.Variable:
    """Return a field's variable, and define it at its first use."""
    name, units, standard_name = _VARIABLES[field]
    if name not in file.variables:
        dims = ("lat", "lon") if field == "surface_pressure" else ("lev", "lat", "lon")
        chunks = [1, *(len(file.dimensions[dim]) for dim in dims)]
        variable = file.createVariable(
            name, "f4", ("time", *dims), fill_value=np.nan, chunksizes=chunks, fletcher32=True
        )
        variable.setncatts({"units": units, "standard_name": standard_name})
    return file[name]


@dataclass(frozen=True, order=True)
class _Record:
    time: datetime
    path: Path
    number: int
    resolved_wavenumber: int


def _list_records(path: Path, grid: Grid, levels: Levels) -> list[_Record]:
    with open_stamped(path, "nudging") as file:
        if missing := {"time", "ap_half", "b_half"} - set(file.variables):
            raise InputError(f"{path}: it lacks {', '.join(sorted(missing))}. {_AGAIN}")
        a, b = file["ap_half"][:], file["b_half"][:]
        if (file.truncation, len(a) - 1) != (grid.truncation, len(levels)):
            raise InputError(
                f"{path}: it is for T{file.truncation} L{len(a) - 1}, and the run is "
                f"T{grid.truncation} L{len(levels)}. Prepare it for the run's grid."
            )
        if not (np.allclose(a, levels.a) and np.allclose(b, levels.b)):
            raise InputError(f"{path}: its hybrid levels are not the run's. {_AGAIN}")
        for axis, centres in (("lat", grid.lat), ("lon", grid.lon)):
            found = file[axis][:] if axis in file.variables else np.empty(0)
            if found.shape != centres.shape or not np.allclose(found, centres):
                raise InputError(f"{path}: its '{axis}' is not the model's. {_AGAIN}")
        names = [name for name, _, _ in _VARIABLES.values()]
        if not set(names) & set(file.variables):
            raise InputError(f"{path}: it has none of {', '.join(names)}. {_AGAIN}")
        for name, units, _ in _VARIABLES.values():
            if name in file.variables and getattr(file[name], "units", None) != units:
                raise InputError(f"{path}: the units of '{name}' must be {units}. {_AGAIN}")
        try:  # tools that cut or join files may choose other units of time
            times: Any = netCDF4.num2date(
                file["time"][:], file["time"].units, file["time"].calendar, False, True
            )
        except ValueError as error:
            raise InputError(f"{path}: its times cannot be read ({error}). {_AGAIN}") from None
        resolved = int(file.resolved_wavenumber)
        return [_Record(time, path, number, resolved) for number, time in enumerate(times)]


class NudgingSeries:
    """Prepared files as one series on this rank's columns, with two records in memory.

    Attributes:
        resolved_wavenumber: The highest that all of the run's records resolve.
    """

    def __init__(self, paths: Sequence[Path], context: Context) -> None:
        self._context = context
        found = [r for path in paths for r in _list_records(path, context.grid, context.levels)]
        self._records = _covering(sorted(found), context.start, context.end, paths)
        self._times = [record.time for record in self._records]
        self._held: dict[int, FloatArray] = {}
        self.resolved_wavenumber = min(record.resolved_wavenumber for record in self._records)

    def at(self, time: datetime) -> FloatArray:
        """Return the columns of a stack, linear in time, with NaN where a record has no value."""
        later = min(bisect_right(self._times, time), len(self._times) - 1)
        try:
            self._held = {
                n: self._held[n] if n in self._held else self._read(self._records[n])
                for n in (later - 1, later)
            }
        except InputError as error:
            raise RunError(f"{error} Then continue with --resume.") from None
        weight = (time - self._times[later - 1]) / (self._times[later] - self._times[later - 1])
        return (1.0 - weight) * self._held[later - 1] + weight * self._held[later]

    def _read(self, record: _Record) -> FloatArray:
        n, index = len(self._context.levels), self._context.columns.index
        stack = np.full((3 * n + 1, len(index)), np.nan)
        rows = level_rows(stack, n) | {"surface_pressure": stack[-1:]}
        with open_stamped(record.path, "nudging") as file:
            file.set_auto_mask(True)
            for field, (name, _, _) in _VARIABLES.items():
                if name in file.variables:
                    whole = np.ma.filled(file[name][record.number], np.nan)
                    rows[field][:] = whole.reshape(len(rows[field]), -1)[:, index]
                    _check_range(f"{record.path}, {record.time}", field, rows[field])
        no_wind = np.isnan(rows["u"] + rows["v"])
        rows["u"][no_wind] = rows["v"][no_wind] = np.nan
        pressure = stack[-1].copy()
        log_pressure(pressure, stack[-1])
        stack[-1, np.isnan(pressure)] = np.nan
        return stack


def _covering(
    records: list[_Record], start: datetime, end: datetime, paths: Sequence[Path]
) -> list[_Record]:
    """Return the records that a run needs, if they cover it."""
    times = [record.time for record in records]
    if len(times) < 2 or start < times[0] or end > times[-1]:
        have = f"{times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}" if times else "no time"
        names = f"{paths[0]}" + (f" to {paths[-1]}" if len(paths) > 1 else "")
        raise InputError(
            f"{names}: nudging.files cover {have}, and the run needs {start:%Y-%m-%d %H:%M} to "
            f"{end:%Y-%m-%d %H:%M}. Add files, or change run.start or run.length."
        )
    needed = [pair for pair in pairwise(records) if pair[1].time >= start and pair[0].time <= end]
    for earlier, later in needed:
        if earlier.time == later.time:
            raise InputError(
                f"{later.path}: {later.time:%Y-%m-%d %H:%M} is also in {earlier.path}. Give each "
                "time once in nudging.files."
            )
        inside = later.time > start and earlier.time < end
        if inside and later.time - earlier.time > LONGEST_GAP:
            raise InputError(
                f"{later.path}: nudging.files have nothing between {earlier.time:%Y-%m-%d %H:%M} "
                f"and {later.time:%Y-%m-%d %H:%M}. Add files: records may be a day apart at most."
            )
    return [needed[0][0], *(later for _, later in needed)]
