"""Peak memory, its growth through a month, and the cost of a cell on two grids."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scripts.benchmark import states
from scripts.benchmark.workers import Worker, say


def _microseconds(reports: list[dict[str, Any]]) -> float:
    """Return the CPU time for one cell and step."""
    return 1e6 * sum(r["cpu"] for r in reports) / sum(r["cells"] * r["steps"] for r in reports)


def measure(folder: Path, cores: Sequence[int]) -> dict[str, Any]:
    """Run with full chemistry and output. A run at T42 writes a restart and two records."""
    coarse = states.branch("full", 21, folder / "t21")
    fine = [states.branch("full", 42, folder / f"t42-{n}", interval="2h") for n in (1, 2)]
    say("Memory: T42 on two ranks, and on one beside T21.")
    with Worker("metered", cores[:2], 2) as pair:
        pair.ask_all("start", fine[1], True, None, True)
        halves = pair.ask_all("advance", 4)
    with Worker("metered", cores[:1]) as t21:
        t21.ask("start", coarse, True)
        with Worker("metered", cores[:1]) as t42:
            t42.ask("start", fine[0], True)
            turns = [(t21.ask("advance", 12), t42.ask("advance", 2)) for _ in range(2)]
        say("Memory: 30 days at T21.")
        day_3, day_30 = t21.ask("advance", 2 * 24), t21.ask("advance", 27 * 24)
    costs = [_microseconds(list(reports)) for reports in zip(*turns, strict=True)]
    return {
        "t42_peak_MB": {
            "one_rank": turns[-1][1]["peak_MB"],
            "each_of_two_ranks": [half["peak_MB"] for half in halves],
        },
        "t21_held_MB": {"day_3": day_3["held_MB"], "day_30": day_30["held_MB"]},
        "t21_peak_MB": {"day_3": day_3["peak_MB"], "day_30": day_30["peak_MB"]},
        "us_per_cell_and_step": {"t21": costs[0], "t42": costs[1], "ratio": costs[1] / costs[0]},
    }
