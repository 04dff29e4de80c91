"""Arguments that several verbs share."""

from argparse import ArgumentParser
from pathlib import Path

from echmerit.core.errors import InputError


def add_config(parser: ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="a TOML configuration")
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="change a setting, as in run.length=30d; may be repeated",
    )


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT.nc", type=Path, required=True, help="the file to write"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse, before any work, a file that cannot be written or would replace another."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give -o the name of a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: it exists. Choose another name, or add --overwrite.")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
