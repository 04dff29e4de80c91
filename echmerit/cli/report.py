"""Write OUTDIR/report.html: a run's budget, drift and maps, and its scores at stations.

The page holds all its pictures and needs no network. It replaces an earlier report.
"""

from argparse import ArgumentParser, Namespace

from echmerit.cli.evaluate import add_pairing, paired
from echmerit.cli.obs import print_notes

EXAMPLE = "echmerit report study/out --obs ebas/*.nas my_sites.csv"


def add_arguments(parser: ArgumentParser) -> None:
    add_pairing(parser, required=False)


def execute(arguments: Namespace) -> int:
    from echmerit.evaluate.report.page import report_page
    from echmerit.evaluate.sampling import Run
    from echmerit.io.files import write_text

    run = Run(arguments.folder, arguments.start, arguments.end)
    pairing = paired(run, arguments) if arguments.obs else None
    print_notes(pairing.notes if pairing else [])
    path = run.folder / "report.html"
    write_text(path, report_page(run, pairing))
    print(f"The report is {path}")
    return 0
