#!/usr/bin/env bash
# Time echmerit beside its peers, or measure its scaling, memory and start-up. See --help.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
exec scripts/env.sh python -m scripts.benchmark "$@"
