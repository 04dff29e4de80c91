"""The long runs behind the built-in spin-up and docs/evaluation.md.

Each has a folder of its name in a working folder, and resumes if it is started again.
"""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import echmerit

YEAR = 2001
_NEEDS = {"full": "before", "mercury": "full", "twin": "full", "t42": "full"}
_TRACERS = [
    {"name": "SF6", "molar_mass": 146.06, "source_pattern": "population", "source_total": 5e6},
    {
        "name": "Rn222",
        "molar_mass": 222.0,
        "half_life_days": 3.8235,
        "source_pattern": "land",
        "source_flux": 1.0,
    },
]


def restart(work: Path, name: str, time: datetime) -> Path:
    return work / name / f"restart_{time:%Y%m%dT%H%M%S}.nc"


def _tables(work: Path, name: str) -> dict[str, Any]:
    new_year = datetime(YEAR, 1, 1)
    archived = {"oxidants": "archived", "archive": str(work / "full" / "oxidants.nc")}
    spun_up = {"initial": str(restart(work, "before", new_year))}
    return {
        "before": {"run": {"start": datetime(YEAR - 1, 7, 1), "length": "6mo"}},
        # Full chemistry for the year, after those six months of spin-up.
        "full": {"run": spun_up},
        # Five years of mercury on those oxidants; the last is the year.
        "mercury": {
            "run": {"start": datetime(YEAR - 4, 1, 1), "length": "5y"},
            "chemistry": archived,
            "tracers": _TRACERS,
        },
        # The full run's year again, in the same weather, on its own archive.
        "twin": {"run": spun_up, "chemistry": archived},
        "free": {"chemistry": {"mechanism": "none"}, "nudging": {"mode": "none"}},
        "t42": {
            "run": {"initial": str(restart(work, "full", datetime(YEAR + 1, 1, 1)))},
            "grid": {"truncation": 42},
            "chemistry": archived,
        },
    }[name]


def make(work: Path, name: str) -> None:
    """Run to the end, or leave with status 3 if a signal stops the run."""
    if name in _NEEDS:
        make(work, _NEEDS[name])
    tables = {"output": {"interval": "1mo"}, "emissions": {"year": YEAR}, **_tables(work, name)}
    tables["run"] = {
        "start": datetime(YEAR, 1, 1),
        "length": "1y",
        "output": str(work / name),
        "keep_restarts": 13,
        "composition": "first-guess",
        **tables.get("run", {}),
    }
    if not echmerit.run(echmerit.Config.from_dict(tables), resume=True):
        sys.exit(3)
