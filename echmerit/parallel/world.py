"""Start-up of MPI: the only importer of mpi4py."""

import os
import warnings
from typing import Any

from echmerit.core.errors import InputError

# A launcher (mpirun, mpiexec, srun) leaves one of these in the environment of each rank.
_RANK_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK")
_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def launched_rank() -> int | None:
    """Return this process's rank as its launcher numbered it, or None if it was started alone."""
    return next((int(os.environ[name]) for name in _RANK_VARIABLES if name in os.environ), None)


def world() -> Any:
    """Return MPI's world communicator, or None in a process that was started alone."""
    if launched_rank() is None and int(os.environ.get("SLURM_STEP_NUM_TASKS", "1")) == 1:
        return None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI")  # the check below says it once
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"MPI cannot be loaded ({str(error).splitlines()[0]}). Load your cluster's MPI module, "
            "or install one with 'pip install mpich'."
        ) from None
    size = next((int(os.environ[name]) for name in _SIZE_VARIABLES if name in os.environ), 1)
    if size > 1 and MPI.COMM_WORLD.size == 1:
        raise InputError(
            f"{size} ranks were started, but each is alone: the launcher does not belong to the "
            f"MPI that mpi4py has loaded ({MPI.get_vendor()[0]}). Use that MPI's mpirun, give srun "
            "an --mpi option, or build mpi4py against your cluster's MPI."
        )
    return MPI.COMM_WORLD
