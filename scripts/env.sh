#!/usr/bin/env bash
# Run a command in echmerit's environment, and make that environment first if it is missing.
#   scripts/env.sh echmerit --help
# ECHMERIT_ENV names the environment's folder; the default is in the user's cache.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
shtns="shtns==3.7.*"
cache=${XDG_CACHE_HOME:-$HOME/.cache}/echmerit
stamp=$({ cat "$root/environment.yml"; echo "$shtns"; } | cksum | cut -d' ' -f1)
prefix=${ECHMERIT_ENV:-$cache/env-$stamp}

find_installer() {
  command -v micromamba || command -v mamba || command -v conda || {
    # None is there: py-rattler from PyPI can install micromamba from conda-forge.
    local boot=$cache/bootstrap
    if [ ! -x "$boot/micromamba/bin/micromamba" ]; then
      python3 -m pip install --quiet --target "$boot/python" py-rattler >&2
      PYTHONPATH=$boot/python python3 "$root/scripts/install_micromamba.py" "$boot/micromamba" >&2
    fi
    echo "$boot/micromamba/bin/micromamba"
  }
}

create() {
  echo "echmerit: making the environment in $prefix (once; a few minutes)" >&2
  local installer verb=create packages
  installer=$(find_installer)
  packages=$(sed -n 's/^  - //p' "$root/environment.yml")
  [ ! -d "$prefix/conda-meta" ] || verb=install
  # shellcheck disable=SC2086
  "$installer" "$verb" --yes --quiet --prefix "$prefix" --override-channels -c conda-forge $packages >&2 || {
    echo "echmerit: $installer could not install the packages of environment.yml. Check the network and the free disk space." >&2
    exit 1
  }
  "$prefix/bin/python" -m pip install --quiet --root-user-action=ignore import-linter >&2
  PATH=$prefix/bin:$PATH CONDA_PREFIX=$prefix CC=$prefix/bin/cc \
    CPATH=$prefix/include LIBRARY_PATH=$prefix/lib LDFLAGS="-L$prefix/lib -Wl,-rpath,$prefix/lib" \
    "$prefix/bin/python" -m pip install --quiet --root-user-action=ignore --no-cache-dir --no-build-isolation --no-deps "$shtns" >&2
  touch "$prefix/.ready-$stamp"
}

if [ ! -e "$prefix/.ready-$stamp" ]; then
  mkdir -p "$(dirname "$prefix")"
  (
    if command -v flock >/dev/null; then flock 9; fi
    [ -e "$prefix/.ready-$stamp" ] || create
  ) 9>"$prefix.lock"
fi

export PATH=$root/scripts/bin:$prefix/bin:$PATH
export PYTHONPATH=$root${PYTHONPATH:+:$PYTHONPATH}
export ESMFMKFILE=$prefix/lib/esmf.mk
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
exec "$@"
