"""More ranks than levels. Threads stand in for the ranks, as so many would not fit."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import echmerit
from echmerit.parallel.layout import Layout


class Rank:
    """The collective calls of an MPI communicator, among threads of which one runs at a time."""

    def __init__(self, rank, board, barrier, turn):
        self.rank, self.size = rank, len(board)
        self._board, self._barrier, self._turn = board, barrier, turn

    def _wait(self):
        self._turn.release()
        try:
            self._barrier.wait()
        finally:
            self._turn.acquire()

    def allgather(self, value):
        self._board[self.rank] = value
        self._wait()
        values = list(self._board)
        self._wait()
        return values

    def Allgatherv(self, mine, receive):
        whole, counts = receive
        parts = self.allgather(mine.flatten())
        assert [part.size for part in parts] == list(counts)
        whole.reshape(-1)[:] = np.concatenate(parts)

    def Alltoallv(self, send, receive):
        def blocks(array, places):
            return [array.reshape(-1)[i : i + n] for n, i in zip(*places, strict=True)]

        sent = self.allgather([block.copy() for block in blocks(*send)])
        for block, theirs in zip(blocks(*receive), sent, strict=True):
            assert block.size == theirs[self.rank].size
            block[:] = theirs[self.rank]


def after_two_steps(config, comm=None):
    class OneRank(echmerit.Model):
        def _layout(self, grid):
            return Layout(grid, comm)

    model = OneRank(config)
    model.step(2)
    names = ("temperature", "u", "air_mass", "vapour")
    return [model.context.layout.everywhere(model.state[name]) for name in names]


def test_ranks_that_own_no_level_change_no_bit():
    ranks = 40  # the dynamics of 19 levels has 39 tasks
    config = echmerit.Config.from_dict({"chemistry": {"mechanism": "none"}})
    board, barrier, turn = [None] * ranks, threading.Barrier(ranks), threading.Lock()

    def work(rank):
        with turn:
            try:
                return after_two_steps(config, Rank(rank, board, barrier, turn))
            except threading.BrokenBarrierError:  # another rank has the error to show
                return None
            except BaseException:
                barrier.abort()
                raise

    expected = after_two_steps(config)
    with ThreadPoolExecutor(ranks) as pool:
        found = list(pool.map(work, range(ranks)))
    for one, other in zip(found[-1], expected, strict=True):
        np.testing.assert_array_equal(one, other)
