#!/usr/bin/env bash
# Set up, lint, type-check and test. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
scripts/env.sh ruff check .
scripts/env.sh ruff format --check .
scripts/env.sh mypy
scripts/env.sh lint-imports --no-cache
scripts/env.sh python -m pytest -n 2 --dist loadfile "$@"
