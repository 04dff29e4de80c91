"""Print observations as one tidy CSV.

It reads EBAS NASA-Ames, NADP's MDN and AMNet, WDCGG, NOAA's ozone and your own tables, also
gzipped. Missing and invalid values are left out. Remarks go to standard error.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

EXAMPLE = "echmerit obs MDN-ALL-W.csv --sites mdn_sites.csv > observations.csv"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("obs", metavar="FILE", type=Path, nargs="+", help="files of observations")
    add_reading(parser)


def add_reading(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--sites",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a table of site, lat, lon and alt, for files that lack them; may be repeated",
    )
    parser.add_argument(
        "--quantity", metavar="NAME", help="what a table holds that does not say, such as o3"
    )


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def execute(arguments: Namespace) -> int:
    from echmerit.core.errors import InputError
    from echmerit.evaluate.observation import write_tidy
    from echmerit.evaluate.reading import read_observations

    observations = read_observations(arguments.obs, arguments.sites, arguments.quantity)
    if not observations.values:
        raise InputError(f"{' '.join(observations.notes)} Give a file that has some.")
    print_notes(observations.notes)
    write_tidy(sys.stdout, observations.values)
    return 0
