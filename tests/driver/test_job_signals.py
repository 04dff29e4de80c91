"""What a job script does with the queue's signals, against stand-ins for mpirun and sbatch."""

import os
import signal
import subprocess
import sys

import pytest

from echmerit.driver.batch import job_scripts

# It takes a moment to write its restart.
MPIRUN = """#!/bin/sh
trap 'sleep 0.2; echo restart; exit 3' USR1
sleep 0.5
echo ready
while true; do sleep 0.05; done
"""


@pytest.mark.parametrize(
    ("number", "status", "lines"),
    [(signal.SIGUSR1, 0, ["restart", "submitted"]), (signal.SIGTERM, 3, ["restart"])],
)
def test_a_job_waits_for_the_restart_and_goes_on_unless_it_was_cancelled(
    tmp_path, monkeypatch, number, status, lines
):
    for name, text in {"mpirun": MPIRUN, "sbatch": "#!/bin/sh\necho submitted\n"}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    command = ["bash", "-c", job_scripts(tmp_path)["job.slurm"]]
    environment = os.environ | {"SLURM_NTASKS": "2"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as job:
        assert job.stdout.readline() == "ready\n"
        job.send_signal(number)
        assert job.stdout.read().split() == lines
    assert job.returncode == status
