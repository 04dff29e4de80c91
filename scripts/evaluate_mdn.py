"""Score a run against NADP's Mercury Deposition Network.

    scripts/env.sh python scripts/evaluate_mdn.py study/out --data observations --average year

It reads NADP's weekly files (*MDN*-W*.csv) with a table of sites (*mdn*site* or mdn.csv), and
tables of deposition (wetdep_mdn*.csv), anywhere below --data. docs/observations.md says where they
are found.
"""

import sys

from echmerit.evaluate.network import evaluate_network

if __name__ == "__main__":
    sys.exit(
        evaluate_network(__doc__, "*mdn*-w*.csv*", "wetdep_mdn*.csv", ("*mdn*site*", "mdn.csv"))
    )
