"""Builds ExoPlaSim at T42 with 19 levels, and times its weather on the Earth's surface."""

import os
import platform
import re
import resource
import shutil
from pathlib import Path

import llvmlite.binding

from scripts.benchmark.install import PINS, folder_for, fortran_tools, peers_python
from scripts.benchmark.workers import BenchmarkError, execute, pinned, say

# Its own configure.sh has neither -march nor unrolling, and adds -fcheck=all and floating traps.
_NATIVE = "-march=native" if platform.machine() == "x86_64" else "-mcpu=native"
FLAGS = f"-O3 {_NATIVE} -funroll-loops -cpp -ffixed-line-length-132 -finit-real=zero"
STEP_MINUTES = 30  # as in the namelist that it ships
_SPIN_UP_STEPS = 96
_GRID = "module resmod\nparameter(NLAT_ATM=64, NLEV_ATM=19, NPRO_ATM=1)\nend module resmod\n"
_ONE_PROCESS = {
    "MPIMOD": "mpimod_stub",
    "UTILMOD": "utilities_stub",
    "GUIMOD": "guimod_stub",
    "PUMAX": "pumax_stub",
    "OCEANCOUP": "cpl_stub",
}


def with_entries(namelist: str, **entries: float) -> str:
    """Return the text of a Fortran namelist with these entries set."""
    kept = re.sub(rf"(?im)^ *({'|'.join(entries)}) *=.*\n", "", namelist)
    added = "".join(f" {name} = {value}\n" for name, value in entries.items())
    return re.sub(r"(?m)^ */", lambda end: added + end[0], kept, count=1)


def _sources() -> Path:
    return next(peers_python().parents[1].glob("lib/*/site-packages/exoplasim/plasim"))


def _build(folder: Path) -> None:
    gfortran, make = fortran_tools()
    say("Compiling ExoPlaSim (once).")
    build = shutil.copytree(_sources() / "src", folder / "build", dirs_exist_ok=True)
    (build / "resmod.f90").write_text(_GRID)
    variables = _ONE_PROCESS | {
        "MOST_F90": gfortran,
        "MOST_F90_OPTS": FLAGS,
        "MOST_PREC": "-fdefault-real-8",
        "MOST_CC": "cc",
        "MOST_CC_OPTS": "-O3",
    }
    execute([make, "-f", "make_plasim", *(f"{k}={v}" for k, v in variables.items())], cwd=build)
    (build / "plasim.x").replace(folder / "plasim.x")


def _unlimited_stack() -> None:
    hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))


class ExoPlaSim:
    """A run that goes on from its own restart at each call, and writes no output."""

    def __init__(self, folder: Path, core: int) -> None:
        cpu = llvmlite.binding.get_host_cpu_features().flatten()
        built = folder_for("exoplasim", PINS["exoplasim"], FLAGS, STEP_MINUTES, cpu)
        self._program, self._folder, self._core = built / "plasim.x", folder, core
        if not self._program.exists():
            _build(built)
        for part in ("run", "dat/T42"):
            shutil.copytree(_sources() / part, folder, dirs_exist_ok=True)
        if not (built / "spun_up").exists():
            say("Spinning up ExoPlaSim (once).")
            self._run(_SPIN_UP_STEPS)
            shutil.copy(folder / "plasim_restart", built / "spun_up.part")
            (built / "spun_up.part").replace(built / "spun_up")
        shutil.copy(built / "spun_up", folder / "plasim_restart")
        self._start_and_one_step = min(self._run(1) for _ in range(2))

    def seconds(self, hours: float) -> float:
        """Return the CPU time for so many hours of weather, without the start and the restart."""
        return self._run(1 + round(60 * hours / STEP_MINUTES)) - self._start_and_one_step

    def _run(self, steps: int) -> float:
        folder = self._folder
        namelist = folder / "plasim_namelist"
        entries = {"N_RUN_YEARS": 0, "N_RUN_STEPS": steps, "MPSTEP": STEP_MINUTES, "NOUTPUT": 0}
        namelist.write_text(with_entries(namelist.read_text(), **entries))

        def prepare() -> None:
            pinned([self._core])()
            _unlimited_stack()

        before = os.times()
        execute([self._program], cwd=folder, preexec_fn=prepare)
        after = os.times()
        diary = (folder / "plasim_diag").read_text(errors="replace")
        if (folder / "Abort_Message").exists() or "NaN" in diary:
            raise BenchmarkError(f"ExoPlaSim's run blew up:\n{diary[-2000:]}")
        (folder / "plasim_status").replace(folder / "plasim_restart")
        return sum(after[2:4]) - sum(before[2:4])
