import numpy as np
import pytest

from echmerit.core.grid import Grid
from echmerit.parallel.layout import deal_columns
from tests.support import run_python

TRANSPOSES = """
import numpy as np
from echmerit.core.grid import Grid
from echmerit.parallel.layout import Layout, share
from echmerit.parallel.world import world

grid = Grid(21)
layout = Layout(grid, world())
whole = np.random.default_rng(0).lognormal(0, 9, (7, grid.n_columns))
local = whole[:, layout.columns.index].copy()
rows = share(7, layout.size)
plan = layout.transpose(rows)
slabs = plan.to_slabs(local)
assert np.array_equal(slabs.reshape(-1, grid.n_columns), whole[list(rows[layout.rank])])
back = np.zeros_like(local)
plan.to_columns(slabs, back)
assert np.array_equal(back, local)
assert np.array_equal(layout.everywhere(local), whole)
assert np.array_equal(layout.global_sum(local), whole.sum(axis=1))
gathered = layout.gather(local)
if layout.rank == 0:
    print(layout.size, np.array_equal(gathered, whole))
"""

FAILURE = """
import sys
from echmerit.core.errors import RunError
from echmerit.parallel.failure import failing_together
from echmerit.parallel.world import world

comm = world()
try:
    with failing_together(comm):
        if str(comm.rank) in sys.argv[1]:
            raise RunError(f"trouble on rank {comm.rank}")
        comm.Barrier()
except RunError as error:
    if comm.rank == 0:
        print("caught", error)
"""


@pytest.mark.parametrize("ranks", [1, 3])
def test_transposes_and_sums_give_the_bits_of_the_whole_array(ranks):
    result = run_python("-c", TRANSPOSES, ranks=ranks)
    assert result.stdout.split() == [str(ranks), "True"], result.stderr


def test_each_of_64_ranks_gets_columns_from_all_over_the_globe():
    grid = Grid(21)
    dealt = deal_columns(grid.n_columns, 64)
    np.testing.assert_array_equal(np.sort(np.concatenate(dealt)), np.arange(grid.n_columns))
    assert min(len(set(grid.columns(index).lon)) for index in dealt) > 16


def test_an_error_on_some_ranks_is_printed_once_and_ends_all():
    result = run_python("-c", FAILURE, "12", ranks=3, timeout=120)
    assert result.returncode == 1
    assert result.stderr.count("trouble") == 1
    assert "Traceback" not in result.stderr


def test_an_error_on_all_ranks_is_raised_on_all():
    result = run_python("-c", FAILURE, "012", ranks=3, timeout=120)
    assert (result.returncode, result.stdout) == (0, "caught trouble on rank 0\n")
