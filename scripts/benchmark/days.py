"""The five comparisons of a day at T42 with 19 levels. The contenders take turns."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from scripts.benchmark import states
from scripts.benchmark.exoplasim import ExoPlaSim
from scripts.benchmark.install import peers_python
from scripts.benchmark.workers import BenchmarkError, Worker, say

# For each key, the contender whose time is divided by the other's, and the clock.
PAIRS = {
    "dynamics_vs_dinosaur": ("dinosaur", "dynamics", "cpu"),
    "weather_vs_exoplasim": ("exoplasim", "weather", "cpu"),
    "mercury_vs_exoplasim": ("exoplasim", "mercury", "cpu"),
    "full_vs_exoplasim": ("exoplasim", "full", "cpu"),
    "two_ranks": ("full", "full on two ranks", "wall"),
}
_TURNS, _HOURS = 4, 6

Turn = Callable[[], dict[str, Any]]


def _contender(name: str, folder: Path, cores: Sequence[int], stack: ExitStack) -> Turn:
    """Start and warm up a contender. Return the function that runs and times its next turn."""
    if name == "exoplasim":
        exoplasim = ExoPlaSim(folder, cores[0])
        return lambda: {"cpu": exoplasim.seconds(_HOURS)}
    if name == "dinosaur":
        env = {"JAX_PLATFORMS": "cpu"}  # on one core, its pool has one thread
        peer = stack.enter_context(Worker("peer_dinosaur", cores[:1], 1, peers_python(), env))
        say(f"dinosaur uses {peer.ask('start')}.")
        return lambda: {"cpu": peer.ask("seconds", _HOURS)}
    kind, ranks = name.split()[0].replace("dynamics", "weather"), 2 if "two" in name else 1
    if len(cores) < ranks:
        raise BenchmarkError("two_ranks needs two cores. Name the other keys to leave it out.")
    tables = states.branch(kind, 42, folder)
    ours = stack.enter_context(Worker("metered", cores[:ranks], ranks))
    ours.ask_all("start", tables, kind == "full", name if name == "dynamics" else None)
    return lambda: max(ours.ask_all("advance", _HOURS), key=lambda rank: rank["cpu"])


def _day(turns: list[dict[str, Any]]) -> dict[str, Any]:
    """Return a contender's seconds for the whole day; of two ranks, those of the busier one."""
    day = {clock: sum(t[clock] for t in turns) for clock in ("cpu", "wall") if clock in turns[0]}
    if "processes" in turns[0]:
        processes: Counter[str] = Counter()
        for turn in turns:
            processes.update(turn["processes"])
        day["processes"] = dict(processes.most_common())
    return day


def compare(keys: Sequence[str], folder: Path, cores: Sequence[int]) -> dict[str, dict[str, Any]]:
    """Return each key's ratio, that of each round, and the seconds of its two contenders."""
    names = dict.fromkeys(name for key in keys for name in PAIRS[key][:2])
    turns: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    with ExitStack() as stack:
        contenders = {name: _contender(name, folder / name, cores, stack) for name in names}
        for number in range(_TURNS):
            say(f"Hours {number * _HOURS} to {(number + 1) * _HOURS} of the day.")
            for name, turn in contenders.items():
                turns[name].append(turn())
    results = {}
    for key in keys:
        peer, ours, clock = PAIRS[key]
        days = {name: _day(turns[name]) for name in (peer, ours)}
        rounds = [a[clock] / b[clock] for a, b in zip(turns[peer], turns[ours], strict=True)]
        results[key] = {"ratio": days[peer][clock] / days[ours][clock], "rounds": rounds, **days}
    return results
