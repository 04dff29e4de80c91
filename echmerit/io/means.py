"""Running means over an interval of output."""

from collections.abc import Iterable

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.ledger import Ledger
from echmerit.core.state import State
from echmerit.io.diagnostics import Diagnostic, Source

_SAMPLED = ("field", "tracer")  # the other sources are the ledger's running totals


def source_array(state: State, ledger: Ledger, source: Source) -> FloatArray:
    kind, name = source
    if kind == "field":
        return state[name]
    return state.tracer(name) if kind == "tracer" else ledger.accounts[source]  # type: ignore[index]


def value_now(diagnostic: Diagnostic, state: State, ledger: Ledger, elapsed: float) -> FloatArray:
    """Return a diagnostic of the state as it is. Fluxes are means of the `elapsed` seconds."""
    return diagnostic.combine(
        *(
            source_array(state, ledger, source) / (1.0 if source[0] in _SAMPLED else elapsed or 1.0)
            for source in diagnostic.sources
        )
    )


class Means:
    """Sums of the state at the end of each step, and the ledger as it was when the interval began.

    Attributes:
        arrays: All that it remembers, for the restart.
    """

    def __init__(self, diagnostics: Iterable[Diagnostic], state: State, ledger: Ledger) -> None:
        self.diagnostics = list(diagnostics)
        sources = dict.fromkeys(source for one in self.diagnostics for source in one.sources)
        self._now = {source: source_array(state, ledger, source) for source in sources}
        self._kept = {source: np.zeros_like(array) for source, array in self._now.items()}
        self._sampled = [source for source in sources if source[0] in _SAMPLED]
        self.arrays = {f"{kind}.{name}": kept for (kind, name), kept in self._kept.items()}
        self.reset()

    def add(self) -> None:
        for source in self._sampled:
            self._kept[source] += self._now[source]

    def reset(self) -> None:
        for source, kept in self._kept.items():
            kept[:] = 0.0 if source in self._sampled else self._now[source]

    def value(self, diagnostic: Diagnostic, steps: int, dt: float) -> FloatArray:
        """Return a diagnostic's mean over the steps [of dt seconds] since the last reset."""
        return diagnostic.combine(
            *(
                self._kept[source] / steps
                if source in self._sampled
                else (self._now[source] - self._kept[source]) / (steps * dt)
                for source in diagnostic.sources
            )
        )
