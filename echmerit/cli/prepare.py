"""Turn your own reanalysis, sea temperatures or inventory into an input of the model.

Files may be netCDF or GRIB, in any order. docs/own-data.md lists the forms that are read.
"""

import argparse
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from pathlib import Path

from echmerit.cli import options
from echmerit.core.clock import Span
from echmerit.core.errors import InputError, suggest
from echmerit.prepare.corrections import AXIS_ROLES, Corrections

EXAMPLE = "echmerit prepare nudging era5_*.nc --truncation 42 --levels 19 -o nudging.nc"


def add_arguments(parser: ArgumentParser) -> None:
    kinds = parser.add_subparsers(title="kinds of data", metavar="KIND", required=True)
    sea = _add_kind(kinds, "sst", _sst, "echmerit prepare sst tos.nc --truncation 42 -o sst.nc")
    sea.add_argument(
        "--climatology",
        action="store_true",
        help="average the years into 12 months that serve for any year",
    )


def execute(arguments: Namespace) -> int:
    options.check_output(arguments.output, arguments.overwrite)
    if arguments.output.resolve() in {path.resolve() for path in arguments.files}:
        raise InputError(f"{arguments.output}: it is also an input. Give -o another name.")
    for line in arguments.prepare(arguments):
        print(line)
    print(f"Wrote {arguments.output}.")
    return 0


def _sst(arguments: Namespace) -> list[str]:
    """Sea temperature and ice, as a series or a climatology.

    The roles for --variable are sst and ice.
    """
    from echmerit.core.grid import Grid
    from echmerit.prepare.sea import ROLES, prepare_sea

    grid, corrections = Grid(arguments.truncation), _corrections(arguments, ROLES)
    return prepare_sea(arguments.files, grid, arguments.output, corrections, arguments.climatology)


def _add_kind(
    kinds: "argparse._SubParsersAction[ArgumentParser]",
    name: str,
    prepare: Callable[[Namespace], list[str]],
    example: str,
) -> ArgumentParser:
    """Add a sub-command with the options that all share. `prepare` returns the lines to print."""
    parser = kinds.add_parser(
        name,
        help=(prepare.__doc__ or "").partition("\n")[0],
        description=prepare.__doc__,
        epilog=f"example:\n  {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(prepare=prepare)
    parser.add_argument("files", metavar="FILE", type=Path, nargs="+", help="netCDF or GRIB")
    parser.add_argument(
        "--truncation", type=int, required=True, choices=(21, 31, 42), help="of the run"
    )
    parser.add_argument(
        "--levels", type=int, default=19, choices=(19, 31), help="of the run (default: 19)"
    )
    options.add_output(parser)
    group = parser.add_argument_group("what a file lacks or gets wrong")
    for flag, form, text in (
        ("--variable", "ROLE=NAME", "the file's name for a variable, or for lat, lon or time"),
        ("--units", "NAME=UNIT", "the true units of a variable or an axis, as in T=K"),
        ("--select", "AXIS=VALUE", "read one value of an axis, as in number=0"),
    ):
        group.add_argument(
            flag, metavar=form, type=_pair, action="append", default=[], help=f"{text}; repeatable"
        )
    group.add_argument("--date", type=_date, help="of the first record, as in 2005-01-23T06:00")
    group.add_argument("--interval", type=_span, help="between records, with --date: 6h, 1mo, 1y")
    group.add_argument("--calendar", help="of the time axis, such as noleap or 360_day")
    return parser


def _corrections(arguments: Namespace, roles: Iterable[str] | None) -> Corrections:
    """Return the shared options. `roles` are those that --variable may name; None allows any."""
    known = [*(roles or ()), *AXIS_ROLES]
    for role, _ in arguments.variable:
        if roles is not None and role not in known:
            raise InputError(f"--variable: there is no role '{role}'. {suggest(role, known)}")
    if arguments.interval and not arguments.date:
        raise InputError("--interval: it counts from the first record's date. Give --date too.")
    pairs = (dict(one) for one in (arguments.variable, arguments.units, arguments.select))
    names, units, select = pairs
    return Corrections(names, units, select, arguments.date, arguments.interval, arguments.calendar)


def _pair(text: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise argparse.ArgumentTypeError(f"'{text}' needs a name, '=' and a value")
    return key, value


def _date(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
    except ValueError:
        raise argparse.ArgumentTypeError(f"write '{text}' as in 2005-01-23T06:00") from None
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def _span(text: str) -> Span:
    try:
        span = Span.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if not span:
        raise argparse.ArgumentTypeError("it must be longer than zero")
    return span
