"""Make inputs/oxidants.nc and inputs/composition.nc, the built-in archive and spun-up state.

    scripts/env.sh mpirun -n 2 python -m scripts.spin_up WORK

WORK is a folder outside the checkout, for about 2 GB of restarts. Start it again to resume.
"""

import argparse
import shutil
from datetime import datetime
from pathlib import Path

import netCDF4

from echmerit.core.arrays import FloatArray
from echmerit.core.grid import Grid, Levels
from echmerit.core.species import MERCURY
from echmerit.io.inputs import builtin_folder
from echmerit.io.spun_up import write_spun_up
from echmerit.parallel.world import launched_rank
from scripts.long_runs import YEAR, make, restart

GRID, LEVELS = Grid(21), Levels.echam(19)
DAYS = [datetime(YEAR, month, 1) for month in (1, 4, 7, 10)]


def tracers(path: Path) -> dict[str, FloatArray]:
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        return {
            name.removeprefix("tracer."): variable[:].reshape(-1, GRID.n_lat, GRID.n_lon)
            for name, variable in file.variables.items()
            if name.startswith("tracer.")
        }


def write(work: Path, folder: Path, mercury_run: str) -> None:
    states = {}
    for day in DAYS:
        mercury = tracers(restart(work, mercury_run, day))
        states[day] = tracers(restart(work, "full", day))
        states[day] |= {one.name: mercury[one.name] for one in MERCURY}
    comment = f"T21 L19 in {YEAR}, 6 to 15 months after a first guess."
    comment += " Mercury had over four years." * (mercury_run != "full")
    write_spun_up(folder / "composition.nc", GRID, LEVELS, states, comment)
    shutil.copyfile(work / "full" / "oxidants.nc", folder / "oxidants.nc")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("work", metavar="WORK", type=Path)
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, default=builtin_folder())
    parser.add_argument(
        "--short", action="store_true", help="take mercury from the full run, not from five years"
    )
    arguments = parser.parse_args()
    runs = ["full"] if arguments.short else ["full", "mercury"]
    for name in runs:
        make(arguments.work.absolute(), name)
    if not launched_rank():
        write(arguments.work.absolute(), arguments.output, runs[-1])
