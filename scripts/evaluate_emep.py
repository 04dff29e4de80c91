"""Score a run against EMEP's stations: mercury in air and in rain, wet deposition and ozone.

    scripts/env.sh python scripts/evaluate_emep.py study/out --data observations

It reads EBAS's *.nas files, and tables of deposition (wetdep_emep*.csv), anywhere below --data.
docs/observations.md says where they are found.
"""

import sys

from echmerit.evaluate.network import evaluate_network

if __name__ == "__main__":
    sys.exit(evaluate_network(__doc__, "*.nas*", "wetdep_emep*.csv"))
