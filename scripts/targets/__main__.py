"""Make the long runs, and print the tables of docs/evaluation.md.

    scripts/env.sh mpirun -n 2 python -m scripts.targets WORK --data DIR [RUN...]

WORK is a folder outside the checkout, as for scripts.spin_up. Start it again to resume. The exit
status is 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from echmerit.parallel.world import launched_rank
from scripts.long_runs import STREETS, make, prepare_streets
from scripts.targets import measures, pictures, recent
from scripts.targets.measures import Year
from scripts.targets.table import Row, table

RECENT = ("shah2021", "echmerit", "tagged", "halved")
RUNS = (*RECENT, "full", "mercury", "twin", "free", "t42")


def rows_of(work: Path, name: str, data: Path) -> Iterable[Row]:
    if name == "tagged":
        return recent.tags(work / name)
    if name == "halved":
        return recent.halving(work / "tagged", work / name)
    if name in RECENT:
        only = recent.FIRST if name == "echmerit" else None
        years = Year(work / name, str(recent.FIRST), str(only or recent.LAST))
        return [*recent.stations(work / name, data, only), *recent.globe(years)]
    year = Year(work / name)
    if name == "twin":
        return measures.mercury_only(Year(work / "full"), year)
    if name == "mercury":
        return [*measures.transport(year), *measures.mercury(year, data)]
    more = {"full": [measures.oxidants, measures.mercury], "t42": [measures.mercury]}
    return [row for rows in (measures.weather, *more.get(name, ())) for row in rows(year, data)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("work", metavar="WORK", type=Path)
    parser.add_argument("runs", metavar="RUN", nargs="*", help=f"some of {', '.join(RUNS)}")
    parser.add_argument("--data", metavar="DIR", type=Path, required=True, help="the observations")
    parser.add_argument("--pictures", metavar="DIR", type=Path, help="draw the scored runs there")
    arguments = parser.parse_intermixed_args()
    work, runs, data = arguments.work.absolute(), arguments.runs or RUNS, arguments.data
    if unknown := [name for name in runs if name not in RUNS]:
        parser.error(f"there is no run '{unknown[0]}'. Choose from: {', '.join(RUNS)}.")
    for path in (
        data / "met/gpcp_precip_ltm.nc",
        *(data / "hg/tidy" / n for n in measures.TABLES.values()),
        *(data / "hg/tidy" / n for n in recent.TABLES.values()),
        data / STREETS,
    ):
        if not path.is_file():
            parser.error(f"{path} is missing. docs/evaluation.md says what it holds.")
    if set(runs) & set(RECENT):
        prepare_streets(work, data)
    for name in runs:
        make(work, name)
    if launched_rank():
        return 0
    if arguments.pictures and "mercury" in runs:
        arguments.pictures.mkdir(parents=True, exist_ok=True)
        for draw in (pictures.weather, pictures.mercury):
            draw(Year(work / "mercury"), data, arguments.pictures)
    if arguments.pictures and "shah2021" in runs:
        arguments.pictures.mkdir(parents=True, exist_ok=True)
        years = Year(work / "shah2021", str(recent.FIRST), str(recent.LAST))
        pictures.shah(years, data, arguments.pictures)
    tables = {name: table(rows_of(work, name, data)) for name in runs}
    print(*(f"\n## {name}\n\n{text}" for name, text in tables.items()), sep="\n")
    return int(any("missed" in text for text in tables.values()))


if __name__ == "__main__":
    sys.exit(main())
