"""Where a run's time went."""

import resource
import sys
import time
from typing import Any

from echmerit.driver.progress import years_per_day
from echmerit.model import Model


def peak_memory() -> float:
    """Return the most memory [MB] that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


class Timing:
    """Times a model's steps from now on. Make it after the first step, which compiles."""

    def __init__(self, model: Model, began: float) -> None:
        self._model = model
        self._zero = time.monotonic()
        self._start_up = self._zero - began
        self._before = dict(model.seconds)
        self._steps = model.steps
        layout = model.context.layout
        self._messages = layout.seconds_in_messages, layout.bytes_sent

    def summary(self) -> dict[str, Any]:
        """Return the content of timing.json. All ranks call it."""
        model, layout = self._model, self._model.context.layout
        wall = time.monotonic() - self._zero
        seconds = {name: spent - self._before[name] for name, spent in model.seconds.items()}
        seconds["output and restarts"] = wall - sum(seconds.values())
        mine = {
            "seconds_in_messages": layout.seconds_in_messages - self._messages[0],
            "bytes_sent": layout.bytes_sent - self._messages[1],
            "peak_memory_MB": peak_memory(),
        }
        by_rank = layout.collect(seconds)
        steps = model.steps - self._steps
        return {
            "format_version": 1,
            "start_up_seconds": self._start_up,
            "steps": steps,
            "seconds": wall,
            "model_years_per_day": years_per_day(steps * model.context.dt, wall),
            "processes": {
                name: sum(one[name] for one in by_rank) / layout.size for name in seconds
            },
            "ranks": layout.collect(mine),
        }


def table(summary: dict[str, Any]) -> str:
    """Return a summary as text."""
    steps, total, ranks = summary["steps"], summary["seconds"], summary["ranks"]
    lines = [f"Start-up, compilation and the first step took {summary['start_up_seconds']:.1f} s."]
    if steps:
        waiting = sum(rank["seconds_in_messages"] for rank in ranks) / len(ranks)
        rows = {**summary["processes"], "all": total, "  of which messages, waiting": waiting}
        lines.append(
            f"{f'Time in the other {steps} steps':34}{'s':>9}{'ms a step':>11}{'share':>8}"
        )
        lines += [
            f"{name:34}{spent:9.2f}{1e3 * spent / steps:11.2f}{spent / total:8.1%}"
            for name, spent in rows.items()
        ]
        lines.append(
            f"{summary['model_years_per_day']:.1f} model years per day on {len(ranks)} "
            f"rank{'s' * (len(ranks) > 1)}; the largest held "
            f"{max(rank['peak_memory_MB'] for rank in ranks):.0f} MB."
        )
    return "\n".join(lines)
