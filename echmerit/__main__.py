"""`python -m echmerit`."""

import sys

from echmerit.cli import main

sys.exit(main())
