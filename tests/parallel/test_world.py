"""A missing or mismatched MPI is refused with the way to put it right."""

import pytest

from tests.support import run_python


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"OMPI_COMM_WORLD_SIZE": "2"}, "2 ranks were started, but each is alone"),
        ({"BLOCK": "yes"}, "pip install mpich"),
    ],
)
def test_a_launcher_without_its_mpi_gets_one_line(environment, expected):
    program = (
        "import os, sys; from echmerit.cli import main\n"
        "if 'BLOCK' in os.environ: sys.modules['mpi4py'] = None\n"
        "sys.exit(main(['run', 'run.toml']))"
    )
    result = run_python("-c", program, env={"OMPI_COMM_WORLD_RANK": "0", **environment})
    assert result.returncode == 2
    assert expected in result.stderr and result.stderr.count("\n") == 1
