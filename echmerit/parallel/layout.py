"""Which rank holds which columns, and the transposes between columns and horizontal slabs.

Columns are dealt by a fixed shuffle, which evens out day, night and cloud. Sums over the globe are
taken on whole slabs in the grid's order, so their bits do not depend on the number of ranks.
"""

import time
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from echmerit.core.arrays import FloatArray, IntArray
from echmerit.core.grid import Grid
from echmerit.core.jit import kernel

T = TypeVar("T")


def deal_columns(n_columns: int, n_ranks: int) -> list[IntArray]:
    """Return each rank's columns. RandomState's stream is the same in every numpy release."""
    shuffled = np.random.RandomState(2009).permutation(n_columns).astype(np.int64)
    return [np.sort(shuffled[rank::n_ranks]) for rank in range(n_ranks)]


def share(count: int, n_ranks: int) -> list[range]:
    """Split `range(count)` into one run for each rank, as evenly as possible."""
    edges = [count * rank // n_ranks for rank in range(n_ranks + 1)]
    return [range(edges[rank], edges[rank + 1]) for rank in range(n_ranks)]


class Layout:
    """This rank's place in a run. Every method is collective: all ranks call it in one order.

    Args:
        grid: The globe.
        comm: An mpi4py communicator, or None for one process without MPI.
        only: Hold just these columns, for a single-column run; there are then no slabs.
    """

    def __init__(self, grid: Grid, comm: Any = None, only: Sequence[int] | None = None) -> None:
        self.grid = grid
        self.comm = comm
        self.rank: int = comm.rank if comm else 0
        self.size: int = comm.size if comm else 1
        self.dealt = deal_columns(grid.n_columns, self.size) if only is None else [np.array(only)]
        self.columns = grid.columns(self.dealt[self.rank])
        self.counts = np.array([len(index) for index in self.dealt])
        self.order = np.concatenate(self.dealt)
        self.bytes_sent = 0
        self.seconds_in_messages = 0.0

    def transpose(self, rows_by_rank: Sequence[Sequence[int]]) -> "Transpose":
        """Plan a transpose in which each rank holds these rows of a (row, column) array whole."""
        return Transpose(self, rows_by_rank)

    def gather(self, local: FloatArray) -> FloatArray | None:
        """Return (..., column) as (..., all columns) in the grid's order on rank 0, else None."""
        if self.size == 1:
            return local
        rows = np.ascontiguousarray(local).reshape(-1, local.shape[-1])
        plan = self.transpose([range(len(rows))] + [range(0)] * (self.size - 1))
        whole = plan.to_slabs(rows)
        return whole.reshape(*local.shape[:-1], self.grid.n_columns) if self.rank == 0 else None

    def allgather(self, mine: FloatArray, counts: Sequence[int]) -> FloatArray:
        """Join the ranks' arrays along the first axis, whose length on each rank is `counts`."""
        if self.size == 1:
            return mine
        whole = np.empty((sum(counts), *mine.shape[1:]))
        width = int(np.prod(mine.shape[1:]))
        began = time.perf_counter()
        self.comm.Allgatherv(np.ascontiguousarray(mine), [whole, [n * width for n in counts]])
        self.seconds_in_messages += time.perf_counter() - began
        self.bytes_sent += mine.nbytes * (self.size - 1)
        return whole

    def everywhere(self, local: FloatArray) -> FloatArray:
        """Return (..., column) as (..., all columns) in the grid's order, on every rank."""
        if self.size == 1:
            return local
        joined = self.allgather(np.moveaxis(local, -1, 0), list(self.counts))
        whole = np.empty((*local.shape[:-1], self.grid.n_columns))
        whole[..., self.order] = np.moveaxis(joined, 0, -1)
        return whole

    def global_sum(self, local: FloatArray) -> FloatArray:
        """Return the sum over all columns of a small array (..., column), on every rank."""
        return np.ascontiguousarray(self.everywhere(local)).sum(axis=-1)

    def collect(self, value: T) -> list[T]:
        """Return every rank's value of a small Python object, on every rank."""
        if self.size == 1:
            return [value]
        began = time.perf_counter()
        values = self.comm.allgather(value)
        self.seconds_in_messages += time.perf_counter() - began
        return list(values)

    def exchange(
        self, send: FloatArray, send_counts: IntArray, receive: FloatArray, receive_counts: IntArray
    ) -> None:
        """Send each rank its run of `send`, and fill `receive` with theirs in rank order."""
        began = time.perf_counter()
        self.comm.Alltoallv([send, send_counts], [receive, receive_counts])
        self.seconds_in_messages += time.perf_counter() - began
        self.bytes_sent += 8 * int(send_counts.sum() - send_counts[self.rank])


class Transpose:
    """Moves rows between the column layout and whole slabs, with one Alltoallv each way.

    Several ranks may ask for the same row in `to_slabs`; `to_columns` needs one owner a row.
    """

    def __init__(self, layout: Layout, rows_by_rank: Sequence[Sequence[int]]) -> None:
        self.layout = layout
        self.rows = np.array(rows_by_rank[layout.rank], dtype=np.int64)
        self._all_rows = np.array([row for rows in rows_by_rank for row in rows], dtype=np.int64)
        self._column_counts = np.array([len(rows) for rows in rows_by_rank]) * len(layout.columns)
        self._slab_counts = len(self.rows) * layout.counts
        self._buffers: tuple[FloatArray, FloatArray] | None = None

    def _scratch(self) -> tuple[FloatArray, FloatArray]:
        if self._buffers is None:
            by_column = np.empty((len(self._all_rows), len(self.layout.columns)))
            self._buffers = by_column, np.empty(self._slab_counts.sum())
        return self._buffers

    def to_slabs(self, rows: FloatArray, out: FloatArray | None = None) -> FloatArray:
        """Return this rank's rows of (row, column) as slabs (my row, lat, lon)."""
        layout, grid = self.layout, self.layout.grid
        out = np.empty((len(self.rows), grid.n_lat, grid.n_lon)) if out is None else out
        flat = out.reshape(len(self.rows), grid.n_columns)
        if layout.size == 1:
            np.take(rows, self.rows, axis=0, out=flat, mode="clip")
            return out
        by_column, by_slab = self._scratch()
        np.take(rows, self._all_rows, axis=0, out=by_column, mode="clip")
        layout.exchange(by_column, self._column_counts, by_slab, self._slab_counts)
        _shuffle(by_slab, flat, layout.order, layout.counts, True)
        return out

    def to_columns(self, slabs: FloatArray, out: FloatArray) -> None:
        """Write every rank's slabs (my row, lat, lon) into their rows of `out` (row, column)."""
        layout = self.layout
        flat = slabs.reshape(len(self.rows), layout.grid.n_columns)
        if layout.size == 1:
            out[self.rows] = flat
            return
        by_column, by_slab = self._scratch()
        _shuffle(by_slab, flat, layout.order, layout.counts, False)
        layout.exchange(by_slab, self._slab_counts, by_column, self._column_counts)
        out[self._all_rows] = by_column


@kernel
def _shuffle(
    message: FloatArray, slabs: FloatArray, order: IntArray, counts: IntArray, unpack: bool
) -> None:
    """Copy between slabs (row, all columns) and a message of blocks (rank, row, its columns)."""
    n_rows = slabs.shape[0]
    for row in range(n_rows):
        slab = slabs[row]
        first = 0
        for count in counts:
            block = message[first * n_rows + row * count :]
            where = order[first:]
            if unpack:
                for i in range(count):
                    slab[np.uint64(where[i])] = block[i]
            else:
                for i in range(count):
                    block[i] = slab[np.uint64(where[i])]
            first += count
