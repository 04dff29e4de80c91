"""What is measured in 2013-2015, the years on which GEOS-Chem's mercury is benchmarked."""

import json
import subprocess
import sys
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from echmerit.evaluate.pairing import Pair, pair
from echmerit.evaluate.reading import read_observations
from echmerit.evaluate.sampling import Run
from echmerit.evaluate.scores import score
from scripts.targets.measures import Year, bias_of
from scripts.targets.table import Row

FIRST, LAST = 2013, 2015
TABLES = {
    "hg0": "hg0_annual.csv",
    "monthly": "hg0_monthly.csv",
    "mdn": "wetdep_mdn_2015.csv",
    "emep": "wetdep_emep_2013-2015.csv",
}


def pairs(folder: Path, data: Path, table: str, year: int | None = None) -> list[Pair]:
    """Pair a table with its own years, or as a climatology with another one."""
    run = Run(folder, datetime(year or FIRST, 1, 1), datetime((year or LAST) + 1, 1, 1))
    observations = read_observations([data / "hg" / "tidy" / TABLES[table]])
    (found,) = pair(run, observations, climatology=year is not None).pairs.values()
    return found


def _r_squared(name: str, scores: dict[str, Any], *limits: float) -> Row:
    low, high = (max(r, 0.0) ** 2 for r in scores["interval_95"]["r"])
    line = scores["baselines"]["latitude"]["r"] ** 2
    detail = f"{low:.2f} to {high:.2f}; latitude {line:.2f}"
    return Row(f"{name}, R2", scores["r"] ** 2, *limits)._replace(detail=detail)


def seasons(found: list[Pair]) -> np.ndarray:
    """Return the observed and the model's monthly Hg0, as means of the sites at 30-60 N."""
    north = [one for one in found if 30.0 < one.site.lat < 60.0]
    months = [[(p.observed, p.model) for p in north if p.month == m] for m in range(1, 13)]
    return np.array([np.mean(month, axis=0) for month in months]).T


def stations(folder: Path, data: Path, only: int | None = None) -> Iterator[Row]:
    """Yield the scores of the three years, or of only one as a climatology."""
    for table, name, limit, least in (
        ("hg0", "Hg0", 7, [0.65]),
        ("mdn", "MDN 2015", 20, [0.55]),
        ("emep", "EMEP", 20, []),
    ):
        found = pairs(folder, data, table, only)
        name = f"{name} at {len(found)} sites"
        yield _r_squared(name, score(found), *least)
        yield bias_of(name, score(found), limit)
    for year in () if only else range(FIRST, LAST):
        yield _r_squared(
            f"MDN 2015 against the model's {year}", score(pairs(folder, data, "mdn", year))
        )
    observed, model = seasons(pairs(folder, data, "monthly", only))
    for name, find, limits in (("highest", np.argmax, (1, 3)), ("lowest", np.argmin, (8, 10))):
        month, seen = (int(find(values)) + 1 for values in (model, observed))
        yield Row(
            f"Month of the {name} Hg0 at the sites of 30-60 N", month, *limits, f"observed {seen}"
        )
    yield Row(
        "Its range over the year, ng/m3", np.ptp(model), detail=f"observed {np.ptp(observed):.2f}"
    )


def globe(years: Year) -> Iterator[Row]:
    def mean(*names: str) -> float:
        return sum(float(years.annual(years.flux(name))) for name in names)

    burden, whole = (float(years.annual(years.mercury(a))) for a in (years.troposphere, years.air))
    deposition = mean("hg_wetdep", "hg_drydep")
    yield Row("Tropospheric mercury, Mg", burden, 3500, 4500)
    yield Row("Stratospheric mercury, Mg", whole - burden)
    yield Row("Lifetime against gross deposition, months", 12 * burden / deposition, 4, 7)
    yield Row("Drift, % a year", 100 * (mean("hg_emission") - deposition) / whole, -2, 2)
    for name in map(str, years.months):
        if name.startswith(("hg_emission_", "hg_oxidation_")) or name in (
            "hg_wetdep", "hg2_drydep", "hg0_drydep", "hg_drydep_sea_uptake", "hg_drydep_sea_salt",
            "hg_photolysis", "hg_photoreduction",
        ):  # fmt: skip
            yield Row(f"{name}, Mg a year", mean(name))


def _attributed(folder: Path) -> dict[str, Any]:
    command = [sys.executable, "-m", "echmerit", "attribute", str(folder), "--json"]
    table: dict[str, Any] = json.loads(subprocess.check_output(command))
    return table


def tags(folder: Path) -> Iterator[Row]:
    yield Row(
        "Largest gap between the tags and the total",
        _attributed(folder)["relative_mismatch"],
        0,
        1e-10,
    )


def halving(tagged: Path, halved: Path) -> Iterator[Row]:
    """Yield what halving East Asia's emissions takes off deposition, over half of its tag."""
    command = [sys.executable, "-m", "echmerit", "compare", str(tagged), str(halved), "--json"]
    compared, table = json.loads(subprocess.check_output(command)), _attributed(tagged)
    years = (
        datetime.fromisoformat(table["end"]) - datetime.fromisoformat(table["start"])
    ).days / 365.25
    for receptor, sources in table["deposition_Mg"].items():
        change = compared["deposition_Mg_per_yr"]["total"][receptor]
        ratio = -2.0 * change["difference"] * years / sources["East Asia"]
        limit = 0.01 if receptor == "globe" else 0.1
        detail = f"of {change['a']:.0f} Mg a year, {change['change_percent']:+.1f}%"
        yield Row(f"{receptor}: the cut over the tag", ratio, 1 - limit, 1 + limit, detail)
