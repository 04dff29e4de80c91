"""The interval means of `fields_YYYY-MM.nc`."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from echmerit.core.process import Context
from echmerit.io import coordinates
from echmerit.io.files import stamp
from echmerit.io.means import Means
from echmerit.io.series import Series


class FieldStream:
    """Writes a record of means to the file of the month in which its interval begins."""

    def __init__(
        self,
        folder: Path,
        means: Means,
        context: Context,
        attributes: Mapping[str, Any],
        compress: bool = False,
    ) -> None:
        self._folder = folder
        self._means = means
        self._context = context
        self._attributes = attributes
        self._compress = compress
        self.series = Series(context.start, self._define)

    def write(self, start: datetime, end: datetime) -> None:
        """Write the means since the last reset. All ranks call it."""
        layout, dt = self._context.layout, self._context.dt
        steps = (end - start) // timedelta(seconds=dt)
        if layout.rank == 0:
            self.series.begin_record(self._folder / f"fields_{start:%Y-%m}.nc", start, end)
        for diagnostic in self._means.diagnostics:
            whole = layout.gather(self._means.value(diagnostic, steps, dt))
            if whole is not None:
                self.series.put(diagnostic.name, whole)

    def _define(self, file: netCDF4.Dataset) -> None:
        file.setncatts({**stamp("fields"), **self._attributes})
        coordinates.define_horizontal(file, self._context.grid)
        coordinates.define_vertical(file, self._context.levels)
        for diagnostic in self._means.diagnostics:
            dims = ("time", *coordinates.vertical_dims(diagnostic), "lat", "lon")
            variable = file.createVariable(
                diagnostic.name,
                "f4",
                dims,
                compression="zlib" if self._compress else None,
                complevel=1,
                chunksizes=[1, *(len(file.dimensions[dim]) for dim in dims[1:])],
                fill_value=np.nan,
                chunk_cache=1,  # whole records are written once; a cache would only hold memory
            )
            variable.setncatts(coordinates.attributes_of(diagnostic))
            variable.setncatts({"cell_methods": "time: mean", "cell_measures": "area: cell_area"})
