"""Run the physics, deposition and chemistry of one column of the grid.

The configuration needs a [column] section. The output holds every step.
"""

from argparse import ArgumentParser, Namespace

from echmerit.cli import options

EXAMPLE = "echmerit column run/examples/column.toml -o column.nc"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_config(parser)
    options.add_output(parser)


def execute(arguments: Namespace) -> int:
    from echmerit.config.description import Config

    config = Config.load(arguments.config, arguments.set)
    options.check_output(arguments.output, arguments.overwrite)
    from echmerit.driver.column import run_column

    run_column(config, arguments.output)
    print(f"Wrote {arguments.output}.")
    return 0
