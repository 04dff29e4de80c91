"""One box of air, with the global model's mechanisms and solvers."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from echmerit.chemistry.mercury.droplets import BACKGROUND_ACID, BACKGROUND_CHLORIDE
from echmerit.chemistry.mercury.stage import stage_of
from echmerit.chemistry.photolysis.clear_sky import clear_sky_rates
from echmerit.chemistry.reactor import Reactor
from echmerit.config.box import BoxSettings
from echmerit.config.description import Config
from echmerit.core.clock import Step
from echmerit.core.errors import suggest
from echmerit.core.species import MERCURY
from echmerit.driver.marine_box import MarineBox, Variables
from echmerit.io.coordinates import add_variable
from echmerit.io.files import new_dataset, stamp
from echmerit.io.series import define_time

# Names that a user may well put under box.initial, though they are no variable of the mechanism.
_HELD = {"h2o": "Set box.h2o instead."} | dict.fromkeys(
    ("m", "o2", "n2", "h2"), "The model holds it fixed. Remove it."
)
_NO_MERCURY = dict.fromkeys(
    (one.name.lower() for one in MERCURY), 'For mercury, set chemistry.mechanism = "echmerit".'
)


def _by_known_name(
    config: Config, key: str, given: Collection[str], known: Sequence[str]
) -> list[str]:
    """Return the known names that the given ones stand for, in any letter case."""
    proper = {name.lower(): name for name in known}
    names: list[str] = []
    for name in given:
        if name.lower() not in proper:
            fixes = _HELD | _NO_MERCURY if key == "box.initial" else {}
            fix = fixes.get(name.lower()) or suggest(name, known)
            raise config.refuse(f"{key}.{name}", f"the mechanism has none. {fix}")
        if proper[name.lower()] in names:
            raise config.refuse(f"{key}.{name}", "it is given twice. Remove one.")
        names.append(proper[name.lower()])
    return names


def _steps(box: BoxSettings) -> list[Step]:
    return Step(box.start, box.n_steps * box.step.seconds).split(box.n_steps)


def _light(config: Config, box: BoxSettings, labels: Sequence[str]) -> list[dict[str, float]]:
    """Return the photolysis rates [s-1] of each step."""
    if box.lat is not None and box.lon is not None:
        return [
            clear_sky_rates(labels, box.lat, box.lon, step.middle, box.pressure)
            for step in _steps(box)
        ]
    given = _by_known_name(config, "box.photolysis", box.photolysis, labels)
    series = [np.broadcast_to(rates, box.n_steps) for rates in box.photolysis.values()]
    return [
        {label: float(rates[n]) for label, rates in zip(given, series, strict=True)}
        for n in range(box.n_steps)
    ]


def run_box(config: Config, path: Path) -> None:
    """Write each species [mol mol-1] at the start and after every step."""
    box, chemistry = config.box, config.chemistry
    if box is None:
        raise config.refuse("box", "missing. Add a [box] section with length and initial.")
    if not chemistry.has_oxidant_chemistry:
        key = "mechanism" if chemistry.mechanism == "none" else "oxidants"
        raise config.refuse(f"chemistry.{key}", "a box computes its oxidants. Remove this key.")
    if chemistry.fields:
        cause = "a box computes its oxidants. Remove these entries, and set gases in box.initial."
        raise config.refuse("chemistry.fields.1", cause)
    reactor = Reactor(chemistry)
    if taken := [name for name in reactor.species if name.lower() in ("time", "bnds", "cloud_ph")]:
        cause = f"the output has its own '{taken[0].lower()}'. Rename the species {taken[0]}."
        raise config.refuse("chemistry.mechanism", cause)
    known = [*reactor.species, *(one.name for one in chemistry.mercury if not one.mode)]
    names = _by_known_name(config, "box.initial", box.initial, known)
    first = dict.fromkeys(known, 0.0) | dict(zip(names, box.initial.values(), strict=True))
    labels = list(dict.fromkeys([*reactor.photolysis_labels, *["NO2"] * chemistry.has_mercury]))
    light = _light(config, box, labels)
    if box.is_marine:
        emission, deposition = (
            dict(
                zip(_by_known_name(config, f"box.{key}", table, known), table.values(), strict=True)
            )
            for key, table in (("emission", box.emission), ("deposition", box.deposition))
        )
        held = _by_known_name(config, "box.held", box.held, known)
        variables = MarineBox(config, box, first, emission, deposition, held).run(light)
    else:
        variables = _closed_box(config, box, reactor, first, light)

    with new_dataset(path) as file:
        file.setncatts({**stamp("box"), "configuration": config.to_toml()})
        define_time(file, box.start, bounds=False)
        file["time"][:] = box.step.seconds * np.arange(box.n_steps + 1)
        for name, (values, text, units) in variables.items():
            if values.ndim > 1 and "bin" not in file.dimensions:
                file.createDimension("bin", values.shape[1])
            dims = ("time", "bin")[: values.ndim]
            add_variable(file, name, dims, values, long_name=text, units=units)


def _closed_box(
    config: Config,
    box: BoxSettings,
    reactor: Reactor,
    first: Mapping[str, float],
    light: Sequence[Mapping[str, float]],
) -> Variables:
    chemistry = config.chemistry
    stage = stage_of(config.mercury, chemistry.is_shah) if chemistry.has_mercury else None
    reactor.mixing_ratios.update({name: first[name] for name in reactor.species})
    mercury = {name: value for name, value in first.items() if name not in reactor.species}
    records, acidity = [dict(first)], [np.nan]
    air = float(box.step.seconds), box.temperature, box.pressure
    for rates in light:
        oxidants = reactor.step(*air, box.h2o, rates, box.cloud_water)
        cloudy = box.cloud_water > 0.0
        if cloudy and not oxidants["cloud_h"]:  # too thin for the oxidants' cloud chemistry
            oxidants |= {"cloud_h": BACKGROUND_ACID, "cloud_chloride": BACKGROUND_CHLORIDE}
        if stage:
            j_no2 = rates.get("NO2", 0.0)
            mercury = stage.box(mercury, *air, oxidants, j_no2, box.cloud_water, h2o=box.h2o)[0]
        records.append(reactor.mixing_ratios | mercury)
        acidity.append(-np.log10(oxidants["cloud_h"]) if cloudy else np.nan)
    variables = {
        name.lower(): (np.array([record[name] for record in records]), name, "mol mol-1")
        for name in first
    }
    if box.cloud_water:
        variables["cloud_ph"] = np.array(acidity), "pH of the cloud", "1"
    return variables
