"""Formulas as a tape of vector instructions, which one small kernel plays on blocks of cells.

So a changed reaction, factor or species costs no compilation, and each instruction is a SIMD loop.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from echmerit.chemistry.expression import Expression, walk
from echmerit.core.arrays import FloatArray, IntArray, aligned_zeros
from echmerit.core.jit import kernel
from echmerit.core.vector_math import exp, fma, log

_LANES = 64
_CODES = ("fma", "mul", "add", "sub", "div", "exp", "log", "sqrt", "min", "max")
_FMA, _MUL, _ADD, _SUB, _DIV, _EXP, _LOG, _SQRT, _MIN, _MAX = range(len(_CODES))


@kernel
def _execute(tape: IntArray, r: FloatArray) -> None:
    """Play (instruction, code and the offsets of its result and three arguments) on registers."""
    lanes = np.uint64(_LANES)
    for n in range(len(tape)):
        code, to, a = tape[n, 0], np.uint64(tape[n, 1]), np.uint64(tape[n, 2])
        b, c = np.uint64(tape[n, 3]), np.uint64(tape[n, 4])
        if code == _FMA:
            for i in range(lanes):
                r[to + i] = fma(r[a + i], r[b + i], r[c + i])
        elif code == _MUL:
            for i in range(lanes):
                r[to + i] = r[a + i] * r[b + i]
        elif code == _ADD:
            for i in range(lanes):
                r[to + i] = r[a + i] + r[b + i]
        elif code == _SUB:
            for i in range(lanes):
                r[to + i] = r[a + i] - r[b + i]
        elif code == _DIV:
            for i in range(lanes):
                r[to + i] = r[a + i] / r[b + i]
        elif code == _EXP:
            for i in range(lanes):
                r[to + i] = exp(r[a + i])
        elif code == _LOG:
            for i in range(lanes):
                r[to + i] = log(r[a + i])
        elif code == _SQRT:
            for i in range(lanes):
                r[to + i] = math.sqrt(r[a + i])
        elif code == _MIN:
            for i in range(lanes):
                r[to + i] = r[a + i] if r[a + i] < r[b + i] else r[b + i]
        else:
            for i in range(lanes):
                r[to + i] = r[a + i] if r[a + i] > r[b + i] else r[b + i]


@kernel
def _play(
    tape: IntArray, registers: FloatArray, inputs: FloatArray, results: IntArray, out: FloatArray
) -> None:
    """Fill (result, cell) from (input, cell). The inputs are the first registers."""
    for first in range(0, inputs.shape[1], _LANES):
        count = min(_LANES, inputs.shape[1] - first)
        for n in range(len(inputs)):
            source, target = inputs[n][first:], registers[n * _LANES :]
            for i in range(count):
                target[i] = source[i]
        _execute(tape, registers)
        for n in range(len(results)):
            source, target = registers[results[n] :], out[n][first:]
            for i in range(count):
                target[i] = source[i]


def _instructions(formulas: Sequence[Expression]) -> dict[Expression, tuple[int, list[Expression]]]:
    """Return each operation's code and arguments, with a product that only a sum uses fused in."""
    nodes = [node for node in walk(formulas) if node.arguments]
    uses = Counter([*formulas, *(argument for node in nodes for argument in node.arguments)])
    found = {}
    for node in nodes:
        found[node] = _CODES.index(node.operation), list(node.arguments)
        if node.operation == "add":
            for term, other in (node.arguments[::-1], node.arguments):
                if term.operation == "mul" and uses[term] == 1:
                    found[node] = _FMA, [*term.arguments, other]
                    del found[term]
                    break
    return found


class Tape:
    """Evaluates formulas in many cells. `inputs` names the symbols that they need, in order."""

    def __init__(self, formulas: Sequence[Expression]) -> None:
        leaves = [node for node in walk(formulas) if not node.arguments]
        leaves.sort(key=lambda node: node.operation != "symbol")
        self.inputs: tuple[str, ...] = tuple(n.value for n in leaves if n.operation == "symbol")
        instructions = _instructions(formulas)
        last_use = {one: node for node, (_, needs) in instructions.items() for one in needs}
        kept = {*leaves, *formulas}
        register = {node: n for n, node in enumerate(leaves)}
        count, rows = len(leaves), []
        free: list[int] = []
        for node, (code, needs) in instructions.items():
            # A result never takes its own argument's register: such a loop would not vectorise.
            register[node] = free.pop() if free else count
            count = max(count, register[node] + 1)
            rows.append([code, *(register[one] * _LANES for one in [node, *needs * 3][:4])])
            done = (one for one in dict.fromkeys(needs) if last_use[one] is node)
            free += [register[one] for one in done if one not in kept]
        self._tape = np.array(rows, dtype=np.int64).reshape(-1, 5)
        self._results = np.array([register[one] * _LANES for one in formulas], dtype=np.int64)
        self._registers = aligned_zeros((count * _LANES,))
        self._registers[:] = 1.0
        for node in leaves[len(self.inputs) :]:
            self._registers.reshape(count, _LANES)[register[node]] = node.value

    def __call__(self, inputs: FloatArray) -> FloatArray:
        """Return (formula, cell), given (input, cell)."""
        out = np.empty((len(self._results), inputs.shape[1]))
        _play(self._tape, self._registers, inputs, self._results, out)
        return out
