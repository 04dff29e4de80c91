"""Measured values beside their targets, as a Markdown table."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    name: str
    value: float
    low: float = -np.inf
    high: float = np.inf
    detail: str = ""

    @property
    def is_missed(self) -> bool:
        return not self.low <= self.value <= self.high


def markdown(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def table(rows: Iterable[Row], details: str = "95% interval; baselines") -> str:
    lines = []
    for row in rows:
        target = (
            f"{row.low:g} to {row.high:g}" if np.isfinite(row.high) else f"at least {row.low:g}"
        )
        value = f"{row.value:.{4 if abs(row.value) >= 100 else 3}g}"
        value = f"**{value}, missed**" if row.is_missed else value
        lines.append([row.name, value, target * bool(np.isfinite(row.low)), row.detail])
    return markdown(["", "model", "target", details], lines)
