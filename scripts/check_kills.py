"""Kill a run at random moments, resume it on 1 to 3 ranks, and compare it with an unbroken one.

    scripts/env.sh python scripts/check_kills.py --kills 20

The run is mercury-only at T21, crosses New Year, and writes every kind of output and a restart at
each step. It needs Linux's /proc, and exits with 1 if any bit differs.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np

STEP = timedelta(minutes=40)
STEPS_PER_KILL = 6  # more than a job takes before it is killed
CONFIG = """
[run]
start = {start:%Y-%m-%dT%H:%M:%S}
length = "{minutes}min"

[chemistry]
oxidants = "archived"

[emissions]
year = 2001

[output]
interval = "2h"
fields = ["ta", "pr", "hg0", "hg2", "hg_wetdep"]
stations = "sites.csv"
profiles = true
tracks = ["ship.csv"]
point_fields = ["hg0", "hg_drydep"]

[[output.streams]]
name = "steps"
fields = ["hg0"]
interval = "40min"
statistic = "snapshot"
"""
# What a kill waits for, and the longest delay after that [s].
MOMENTS = (
    ("restart_*.part", 0.03),
    ("*", 0.3),
    ("stations_*.part", 0.03),
    ("restart_*.part", 0.03),
    ("fields_*.part", 0.03),
)


def write_inputs(folder: Path, kills: int) -> None:
    steps, start = STEPS_PER_KILL * (kills + 1), datetime(2004, 1, 1) - kills * STEP
    (folder / "run.toml").write_text(CONFIG.format(start=start, minutes=40 * steps))
    (folder / "sites.csv").write_text("site,lat,lon,alt\nMace Head,53.33,-9.9,0\n")
    rows = [f"{start + n * STEP / 2},{n % 60},{n % 180}\n" for n in range(2 * steps)]
    (folder / "ship.csv").write_text("time,lat,lon\n" + "".join(rows))


def command(folder: Path, ranks: int, *settings: str) -> list[str]:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    run = [sys.executable, "-u", "-m", "echmerit", "run", str(folder / "run.toml"), "--resume"]
    return [*launcher, *run, *(f"--set={setting}" for setting in settings)]


def family(pid: int) -> list[int]:
    """Return a process and all its descendants."""
    parents = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(path.parent.name)] = int(path.read_text().rpartition(")")[2].split()[1])
    found = [pid]
    for one in found:
        found += [child for child, parent in parents.items() if parent == one]
    return found


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def newest_restart(out: Path) -> str:
    return max((path.name for path in out.glob("restart_*.nc")), default="")


def run_and_kill(folder: Path, number: int, chance: random.Random) -> str:
    """Resume the run and kill it: all its processes, or one, whose end must end the others."""
    out, ranks = folder / "out", 1 + number % 3
    pattern, delay = MOMENTS[number % len(MOMENTS)]
    words = command(folder, ranks, "run.restart_interval=40min")
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as job:
        assert job.stdout is not None
        job.stdout.readline()  # the first line comes when the job has taken the folder
        members = family(job.pid)
        for _ in range(chance.randint(1, 2) if number else 0):  # so that each job's steps count
            before = newest_restart(out)
            while job.poll() is None and newest_restart(out) == before:
                time.sleep(0.002)
        while job.poll() is None and not any(out.glob(pattern)):
            time.sleep(0.002)
        time.sleep(chance.uniform(0.0, delay))
        if job.poll() is not None:
            sys.exit(f"The job ended with status {job.returncode} before kill {number + 1}.")
        victims = members if chance.random() < 0.6 else [chance.choice(members)]
        for pid in reversed(victims):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        job.stdout.read()
    while any(map(is_running, members)):
        time.sleep(0.01)
    drafts = sorted(path.name.partition("_")[0].partition(".")[0] for path in out.glob("*.part"))
    newest = newest_restart(out) or "no restart"
    return (
        f"{ranks} rank(s), killed {len(victims)} of {len(members)} processes after {newest}; "
        f"half-written: {', '.join(drafts) or 'nothing'}"
    )


def differences(one: Path, other: Path) -> list[str]:
    """Return the files and variables whose bits differ, of all output and the last restart."""

    def names(folder: Path) -> set[str]:
        results = {path.name for path in folder.glob("*.nc*") if "restart_" not in path.name}
        return results | {max(folder.glob("restart_*")).name}

    def bits(path: Path) -> dict[str, bytes]:
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            return {
                name: str(values[...]).encode()
                if values.dtype is str
                else np.asarray(values[...]).tobytes()
                for name, values in file.variables.items()
            }

    found = sorted(names(one) ^ names(other))
    for name in sorted(names(one) & names(other)):
        first, second = bits(one / name), bits(other / name)
        found += [f"{name}: {key}" for key in first | second if first.get(key) != second.get(key)]
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder, arguments.kills)
        quiet = "--progress=none"
        subprocess.run([*command(folder, 1, "run.output=unbroken"), quiet], check=True)
        for number in range(arguments.kills):
            print(f"{number + 1:3}: {run_and_kill(folder, number, chance)}", flush=True)
        subprocess.run([*command(folder, 1), quiet], check=True)
        found = differences(folder / "unbroken", folder / "out")
    print("\n".join(["These differ:", *found]) if found else "Every bit is the same.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
