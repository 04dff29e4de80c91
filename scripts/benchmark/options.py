"""What an option costs in a day at T21: tags by region, and the preset marine-halogens."""

import tomllib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from echmerit.config.presets import preset_text
from scripts.benchmark.workers import Worker

_TURNS, _HOURS = 4, 6
_SALT_SPIN_UP = 96  # hours; the modes start empty, and only cells with wet salt cost much

Tables = dict[str, Any]


def _days(
    runs: Mapping[str, Tables], folder: Path, cores: Sequence[int], spin_up: int = 0
) -> dict[str, float]:
    """Return each run's CPU seconds for a day after so many hours. They take turns on one core."""
    seconds = dict.fromkeys(runs, 0.0)
    with ExitStack() as stack:
        workers = {name: stack.enter_context(Worker("metered", cores[:1], 1)) for name in runs}
        for name, worker in workers.items():
            run = {"length": "1y", "output": str(folder / name)}
            worker.ask_all("start", runs[name] | {"run": run}, True)
            if spin_up:
                worker.ask_all("advance", spin_up)
        for _ in range(_TURNS):
            for name, worker in workers.items():
                seconds[name] += worker.ask_all("advance", _HOURS)[0]["cpu"]
    return seconds


def tags_cost(folder: Path, cores: Sequence[int]) -> dict[str, Any]:
    """Return the tagged time over the untagged one for shah2021, and each mechanism's seconds."""
    days = {}
    for mechanism in ("shah2021", "echmerit"):
        untagged = {"chemistry": {"mechanism": mechanism, "oxidants": "archived"}}
        runs = {"untagged": untagged, "tagged": untagged | {"tags": {"by": "region"}}}
        seconds = _days(runs, folder / mechanism, cores)
        days[mechanism] = {"ratio": seconds["tagged"] / seconds["untagged"], **seconds}
    return {"ratio": days["shah2021"]["ratio"], **days}


def marine_cost(folder: Path, cores: Sequence[int]) -> dict[str, Any]:
    """Return the preset's time over that of the demo's full chemistry, and over the paper's."""
    marine = {"chemistry": tomllib.loads(preset_text("marine-halogens"))["chemistry"]}
    runs = {name: {"chemistry": {"mechanism": name}} for name in ("shah2021", "echmerit")}
    seconds = _days({"marine": marine, **runs}, folder, cores, _SALT_SPIN_UP)
    ratios = {name: seconds["marine"] / seconds[name] for name in runs}
    return {"ratio": ratios["shah2021"], "over_echmerit": ratios["echmerit"], "seconds": seconds}
