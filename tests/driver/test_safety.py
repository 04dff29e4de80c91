"""Nothing is lost or overwritten, whatever ends a run."""

import os
import signal
import subprocess
import sys
import time

import pytest

import echmerit
from echmerit.cli import main
from echmerit.driver.directory import RunDirectory
from echmerit.io import restart
from tests.driver.runs import (
    MERCURY_ONLY,
    arguments,
    assert_same_results,
    contents,
    launch,
    write_config,
)
from tests.support import ROOT, run_python

EVERY_STEP = "run.restart_interval=40min"

BLOW_UP = f"""
import sys
import echmerit

class Spoiler(echmerit.Process):
    name = "spoiler"
    updates = ("tracers",)

    def __init__(self, context):
        self.here = context.columns.index == context.grid.locate(47.0, 11.0)

    def step(self, state, step):
        if step.number == 2:
            state.tracer("Hg0")[-1, self.here] = float("nan")

config = echmerit.Config.load(sys.argv[1], ["{MERCURY_ONLY}", "{EVERY_STEP}"])
echmerit.run(config, add=[Spoiler])
"""


def run(folder, *settings, flags=()):
    return main(arguments(folder, MERCURY_ONLY, *settings, flags=flags))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    assert run(folder) == 0
    return folder / "out"


def test_an_existing_run_is_refused_and_left_as_it_was(reference, capsys):
    before = contents(reference)
    assert run(reference.parent) == 2
    assert "--resume" in capsys.readouterr().err
    assert run(reference.parent, flags=["--resume"]) == 0
    assert contents(reference) == before


def test_resuming_with_changed_physics_is_refused(reference, capsys):
    before = contents(reference)
    changed = ("mercury.photoreduction=1.5", "run.length=1d")
    assert run(reference.parent, *changed, flags=["--resume"]) == 2
    assert "mercury.photoreduction: it is 1.5" in capsys.readouterr().err
    assert contents(reference) == before


def test_results_without_a_restart_are_not_overwritten(tmp_path, capsys):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "budget.nc").write_text("precious")
    assert run(tmp_path, flags=["--resume"]) == 2
    assert "no restart" in capsys.readouterr().err
    assert contents(tmp_path / "out") == {"budget.nc": b"precious"}


def test_a_second_job_in_the_same_folder_is_refused(tmp_path, capsys):
    first = RunDirectory(echmerit.Config.load(write_config(tmp_path)))
    first.claim(False, print)
    assert run(tmp_path, flags=["--resume"]) == 2
    first.release()
    assert "another job" in capsys.readouterr().err


def test_a_damaged_restart_is_passed_over_and_old_ones_are_pruned(reference, tmp_path, capsys):
    assert run(tmp_path, EVERY_STEP, "run.length=200min") == 0
    restarts = sorted((tmp_path / "out").glob("restart_*.nc"))
    assert len(restarts) == 3
    with restarts[-1].open("r+b") as file:
        file.seek(restarts[-1].stat().st_size // 2)
        file.write(os.urandom(40000))
    assert run(tmp_path, flags=["--resume"]) == 0
    assert f"Resuming from {restarts[-2].name}" in capsys.readouterr().out
    assert_same_results(reference, tmp_path / "out")


def test_a_blow_up_is_named_once_ends_all_ranks_and_leaves_the_restart(tmp_path):
    result = run_python("-c", BLOW_UP, write_config(tmp_path), ranks=2)
    assert result.returncode == 1
    assert result.stderr.count("blew up") == 1
    for part in ("spoiler", "Hg0", "latitude 47.1", "longitude 11.2", "level 19", "01-31 23:20"):
        assert part in result.stderr
    newest = max((tmp_path / "out").glob("restart_*.nc"))
    restart.verify(newest)
    assert restart.read_header(newest)["steps"] == 2


def test_refused_input_is_printed_once_under_mpirun(tmp_path):
    result = launch(tmp_path, "grid.level=19", ranks=2, status=2)
    assert result.stderr.count("\n") == 1
    assert "Did you mean 'levels'?" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_stops_the_run_with_a_restart(tmp_path, number):
    command = [sys.executable, "-m", "echmerit"]
    command += arguments(tmp_path, MERCURY_ONLY, "run.length=1y")
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as job:
        while job.poll() is None and not (tmp_path / "out" / "config.toml").exists():
            time.sleep(0.05)
        job.send_signal(number)
        log = job.communicate()[0]
    assert job.returncode == 3
    assert f"Stopped by {number.name}" in log
    assert restart.read_header(max((tmp_path / "out").glob("restart_*.nc")))["steps"] > 0
