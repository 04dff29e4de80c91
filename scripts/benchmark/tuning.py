"""What both chemistry solvers share: the accuracy that they must reach, and the search for speed.

The peers' environment imports this module too, so it needs only numpy.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from scripts.benchmark.workers import BenchmarkError

STEP = 1200.0  # s
SHARE_NEEDED = 0.99
_SAMPLE = 256  # cells on which each setting is first tried


class MassAction(NamedTuple):
    """A reaction whose rate is k, with a value for each cell, times all its reactants."""

    reactants: list[str]
    products: dict[str, float]
    k: np.ndarray


class Setting(NamedTuple):
    """How a solver is run. `block` is the number of cells in a call, or 0 for all."""

    method: str
    relative: float
    absolute: float  # cm-3
    first_step: float  # s
    block: int = 0


# Takes a setting and a number of cells. Returns CPU seconds, and concentrations (species, cell).
Solve = Callable[[Setting, int], tuple[float, np.ndarray]]


def ladder(methods: Iterable[str], block: int = 0) -> list[Setting]:
    """Return the settings that each solver may choose from."""
    relative = 0.1, 0.05, 0.02, 0.01, 0.005, 0.003
    choices = methods, relative, (1.0, 1e3, 1e4), (10.0, 100.0, 300.0), [block]
    return [Setting(*choice) for choice in itertools.product(*choices)]


def errors(result: np.ndarray, tight: np.ndarray) -> np.ndarray:
    """Return each cell's largest relative error, among species above 1e6 cm-3."""
    tight = tight[:, : result.shape[1]]
    return np.where(tight > 1e6, np.abs(result / np.maximum(tight, 1.0) - 1.0), 0.0).max(axis=0)


def share_within(result: np.ndarray, tight: np.ndarray) -> float:
    """Return the share of the cells that are within 1% of the tight solution."""
    return float(np.mean(errors(result, tight) <= 0.01))


def cheapest(solve: Solve, settings: Iterable[Setting], tight: np.ndarray) -> Setting:
    """Return the fastest setting that is accurate enough on all the cells."""
    hopeful = {}
    for setting in settings:
        seconds, result = solve(setting, _SAMPLE)
        if share_within(result, tight) >= SHARE_NEEDED - 0.02:  # allow for the sample's luck
            hopeful[setting] = min(seconds, solve(setting, _SAMPLE)[0])
    passed: dict[Setting, float] = {}
    for setting in sorted(hopeful, key=hopeful.__getitem__):
        seconds, result = solve(setting, tight.shape[1])
        if share_within(result, tight) >= SHARE_NEEDED:
            passed[setting] = seconds
        if len(passed) == 3:  # the sample ranks only roughly
            break
    if not passed:
        raise BenchmarkError("no setting of a chemistry solver reaches the accuracy.")
    return min(passed, key=passed.__getitem__)


def describe(
    setting: Setting, seconds: float, result: np.ndarray, tight: np.ndarray
) -> dict[str, Any]:
    """Return the record of a timed setting."""
    return setting._asdict() | {
        "us_per_cell": 1e6 * seconds / result.shape[1],
        "share_within_1_percent": share_within(result, tight),
        "worst_error": float(errors(result, tight).max()),
    }
