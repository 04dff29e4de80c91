#!/usr/bin/env bash
# Set up, run two days of T21 L19 with full chemistry on two ranks, print the mercury budget, and
# write the report.
#   run/demo.sh [DIR]
# DIR is by default demo/ in the checkout, or demo-2/ and so on if that is taken.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
folder=${1:-$root/demo}
number=1
while [ $# -eq 0 ] && [ -e "$folder" ]; do
  number=$((number + 1))
  folder=$root/demo-$number
done

"$root/scripts/env.sh" echmerit init --preset demo -- "$folder" >/dev/null
"$root/scripts/env.sh" mpirun -n 2 echmerit run -- "$folder/run.toml"
"$root/scripts/env.sh" echmerit report -- "$folder/out"
