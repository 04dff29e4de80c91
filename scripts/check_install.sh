#!/usr/bin/env bash
# Install a wheel, and the last commit by its git URL, each into an empty virtual environment outside
# the checkout, and run there on the built-in inputs. It needs what a user of pip needs: Python 3.11
# or later with its headers, a C compiler and FFTW (Debian: libfftw3-dev). Run it outside env.sh.
#   PYTHON=python3.12 scripts/check_install.sh
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
cd "$work"

# Run a command that must be refused, with a message that holds these words.
refused() {
  local words=$1 status=0
  shift
  "$@" >message 2>&1 || status=$?
  cat message
  [ "$status" -eq 2 ] && grep -q "$words" message && ! grep -q Traceback message
}

try() {
  local name=$1 bin=$work/$1/bin
  echo "== $name"
  "$bin/pip" install --quiet --no-compile "$2"
  "$bin/echmerit" init "$name-study" --preset mercury-only
  run=("$bin/echmerit" run "$name-study/run.toml" --progress none)
  "${run[@]}" --set run.length=2h
  "$bin/echmerit" budget "$name-study/out" | tail -1
}

"${PYTHON:-python3}" -m venv wheel
"${PYTHON:-python3}" -m venv git
git clone --quiet "$root" source
wheel/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source

# The wheel must hold every file of the package and of the inputs, whatever its ending.
git -C source ls-files echmerit inputs | sed 's|^inputs/|echmerit/&|' | sort >expected
wheel/bin/python -c 'import sys, zipfile; print(*zipfile.ZipFile(sys.argv[1]).namelist(), sep="\n")' \
  dist/*.whl | grep '^echmerit/' | sort | diff expected -
echo "$(du -h dist/*.whl) holds all $(wc -l <expected) files."
rm -rf source

try wheel dist/*.whl
try git "git+file://$root"

echo "== two ranks, with MPICH from PyPI"
git/bin/pip install --quiet mpich
git/bin/mpiexec -n 2 "${run[@]}" --set run.length=4h --resume
git/bin/echmerit budget git-study/out | tail -1

echo "== without MPI, ESMF or shtns"
run=(wheel/bin/echmerit run wheel-study/run.toml --resume)
refused "pip install mpich" env PMI_RANK=0 MPI4PY_LIBMPI="$work/absent" "${run[@]}"
wheel/bin/python - <<'PYTHON'
import numpy as np, xarray as xr
lat = ("lat", np.arange(-85.0, 90, 10), {"units": "degrees_north"})
lon = ("lon", np.arange(5.0, 360, 10), {"units": "degrees_east"})
flux = (("lat", "lon"), np.full((18, 36), 1e-16), {"units": "kg m-2 s-1"})
xr.Dataset({"hg0": flux}, {"lat": lat, "lon": lon}).to_netcdf("inventory.nc")
PYTHON
refused "conda-forge" wheel/bin/echmerit prepare emissions inventory.nc --truncation 21 -o own.nc
wheel/bin/pip uninstall --quiet --yes shtns
refused "FFTW" "${run[@]}"
echo "Both installations work."
