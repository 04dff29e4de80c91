"""Installs the peers, and a Fortran compiler if there is none, in a folder of the user's cache."""

import functools
import hashlib
import shutil
import sys
from pathlib import Path

from echmerit.core.jit import cache_root
from scripts.benchmark.workers import BenchmarkError, execute, say

PINS = {
    "musica": "0.17.2",
    "dinosaur": "1.5.1",
    "jax": "0.12.1",
    "jaxlib": "0.12.1",
    "exoplasim": "3.4.2",
}


def folder_for(name: str, *keys: object) -> Path:
    """Return the cache's folder for something that must be made anew when a key changes."""
    digest = hashlib.sha256(repr(keys).encode()).hexdigest()[:12]
    folder = cache_root() / "benchmark" / f"{name}-{digest}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@functools.cache
def peers_python() -> Path:
    """Return the interpreter of the peers' environment, which is made at the first call."""
    folder = folder_for("peers", PINS, sys.base_prefix)
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        say(f"Installing the peers in {folder} (once).")
        execute([sys.executable, "-m", "venv", folder])
        pins = [f"{name}=={version}" for name, version in PINS.items()]
        execute([python, "-m", "pip", "install", "--quiet", "--no-compile", *pins])
        (folder / "ready").touch()
    return python


def fortran_tools() -> tuple[Path, Path]:
    """Return gfortran and make: the system's, or else conda-forge's."""
    gfortran, make = shutil.which("gfortran"), shutil.which("make")
    if gfortran and make:
        return Path(gfortran), Path(make)
    prefix = folder_for("fortran") / "env"
    if not (prefix / "ready").exists():
        bootstrapped = str(cache_root() / "bootstrap" / "micromamba" / "bin" / "micromamba")
        found = filter(None, map(shutil.which, ("micromamba", "mamba", "conda", bootstrapped)))
        if (installer := next(found, None)) is None:
            raise BenchmarkError("ExoPlaSim needs gfortran and make. Install them, or micromamba.")
        say(f"Installing gfortran in {prefix} (once).")
        shutil.rmtree(prefix, ignore_errors=True)
        options = "--yes", "--quiet", "--prefix", prefix, "--override-channels", "-c", "conda-forge"
        execute([installer, "create", *options, "gfortran", "make"])
        (prefix / "ready").touch()
    return prefix / "bin" / "gfortran", prefix / "bin" / "make"
