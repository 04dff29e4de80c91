"""Mercury's chemistry in any set of cells: those of the globe, or one box."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from echmerit.chemistry.mercury.network import MECHANISM, SHAH_MECHANISM, read_network
from echmerit.chemistry.mercury.settings import MercurySettings
from echmerit.chemistry.mercury.solution import step_formulas, transfer_formulas
from echmerit.chemistry.mercury.tape import Tape
from echmerit.core.arrays import FloatArray
from echmerit.core.constants import GAS_CONSTANT, MOLAR_MASS_AIR, MOLAR_MASS_WATER, WATER_DENSITY
from echmerit.core.errors import InputError, suggest
from echmerit.core.fields import ALL_OXIDANTS, SALT_WATER

_DRY = 1e-12  # a cloud fraction below which there is no cloud, so that dividing by it is safe


# The pathways of shah2021: each one's source and product, and whether it is net of its reverse.
_SHAH_PATHWAYS = {
    "oxidation_halogen": ("Hg0", "BrHgOH", False),
    "oxidation_oh": ("Hg0", "HOHgOH", False),
    "oxidation_minor": ("Hg0", "HgP", False),
    "photolysis": ("BrHgOH", "Hg0", False),
    "photolysis_to_hohgoh": ("BrHgOH", "HOHgOH", False),
    "uptake_brhgoh": ("BrHgOH", "HgP", False),
    "uptake_hohgoh": ("HOHgOH", "HgP", False),
    "evaporation": ("HgP", "HgCl2", True),
    "photoreduction": ("HgP", "Hg0", False),
}
_SALT_PATHWAYS = {
    "salt_from_hg0": ("Hg0", "HgSalt", True),
    "salt_from_brhgoh": ("BrHgOH", "HgSalt", False),
    "salt_from_hohgoh": ("HOHgOH", "HgSalt", False),
    "salt_from_hgcl2": ("HgCl2", "HgSalt", True),
}
SEA_DROPLETS, LAND_DROPLETS = 10e-6, 6e-6  # radii [m]


class MercuryStage:
    """Advances mercury on given oxidants.

    Attributes:
        tracers: The species that react.
        pathways: For each pathway, the change of each tracer per mercury converted.
        inputs: The names that its formulas read.
    """

    _salt: tuple[str, ...] = ()  # the fields of the modes or bins

    def __init__(self, settings: MercurySettings, mechanism: Path = MECHANISM) -> None:
        network, self._cl_per_oh = read_network(settings, mechanism), settings.cl_per_oh
        self.tracers, self.pathways = network.tracers, network.pathways
        self._clear = Tape(step_formulas(network, None))
        self._cloudy = Tape(step_formulas(network, settings.cloud_residence_time))
        self.inputs = {*self._clear.inputs, *self._cloudy.inputs}

    def advance(self, cells: Mapping[str, FloatArray]) -> FloatArray:
        """Return the tracers after a step and then what each pathway converted: (row, *cells).

        `cells` holds arrays of one shape: the tracers, "dt" [s], and the model's fields by name.
        Cloud water reacts where `cloud_h` is not zero.
        """
        shape = cells["dt"].shape
        clear = np.stack([cells[name].reshape(-1) for name in self._clear.inputs])
        result = self._clear(clear)
        wet = np.flatnonzero(
            (cells["cloud_h"] > 0.0) & (cells["cloud_fraction"] > _DRY) & (cells["dt"] > 0.0)
        )
        if len(wet):
            water = cells["cloud_liquid"].take(wet) * cells["air_density"].take(wet)
            fraction = cells["cloud_fraction"].take(wet)
            water /= WATER_DENSITY * fraction
            names = self._cloudy.inputs
            own = {"liquid_water": water, "cloud_fraction": np.minimum(fraction, 1.0)}
            cloudy = [own[name] if name in own else cells[name].take(wet) for name in names]
            for row, values in zip(result, self._cloudy(np.stack(cloudy)), strict=True):
                row[wet] = values
        return result.reshape(-1, *shape)

    def box(
        self,
        mercury: Mapping[str, float],
        dt: float,
        temperature: float,
        pressure: float,
        oxidants: Mapping[str, float],
        j_no2: float = 0.0,
        liquid_water: float = 0.0,
        cloud_fraction: float = 1.0,
        h2o: float = 0.0,
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Return the mercury in one box after a step, and what each pathway converted.

        Args:
            mercury: Amounts by species, in any one unit. One that does not react is handed back.
            dt: The step [s].
            temperature: [K].
            pressure: [Pa].
            oxidants: Values of the fields in `core.fields`; zero if left out, but Cl follows OH.
            j_no2: [s-1].
            liquid_water: Inside the cloud [kg m-3]. It needs "cloud_h" among the oxidants.
            cloud_fraction: The cloudy share of the box.
            h2o: Water vapour [mol mol-1], which swells the aerosol.
        """
        values = dict.fromkeys((field.name for field in ALL_OXIDANTS), 0.0)
        values |= dict.fromkeys(self._salt, 0.0)
        values["oxidant_cl"] = self._cl_per_oh * oxidants.get("oxidant_oh", 0.0)
        for name in oxidants:
            if name not in values:
                raise InputError(f"mercury's chemistry reads no '{name}'. {suggest(name, values)}")
        if liquid_water > 0.0 and not oxidants.get("cloud_h", 0.0) > 0.0:
            raise InputError("a box with cloud water needs its acidity: give cloud_h [mol L-1].")
        density = pressure * MOLAR_MASS_AIR / (GAS_CONSTANT * temperature)
        fraction = cloud_fraction if liquid_water > 0.0 else 0.0
        values |= {name: mercury.get(name, 0.0) for name in self.tracers} | dict(oxidants)
        values |= {"dt": dt, "temperature": temperature, "pressure": pressure, "j_no2": j_no2}
        values |= {"air_density": density, "cloud_fraction": fraction}
        values |= {"vapour": h2o * MOLAR_MASS_WATER / MOLAR_MASS_AIR, "troposphere": 1.0}
        values["cloud_radius"] = SEA_DROPLETS
        values["cloud_liquid"] = liquid_water * fraction / density
        result = self.advance({name: np.array([float(value)]) for name, value in values.items()})
        after, converted = (part.tolist() for part in np.split(result[:, 0], [len(self.tracers)]))
        return (
            {**mercury, **dict(zip(self.tracers, after, strict=True))},
            dict(zip(self.pathways, converted, strict=True)),
        )


class ShahStage(MercuryStage):
    """The same for mechanism shah2021, in which cloud is one more surface.

    `waters` holds the label and the width of each mode or bin in which mercury dissolves. Only one
    without a label has pathways.
    """

    def __init__(self, settings: MercurySettings, waters: Mapping[str, float] = {}) -> None:
        network = read_network(settings, SHAH_MECHANISM, waters)
        self.tracers, self._cl_per_oh = network.tracers, settings.cl_per_oh
        self._salt = tuple(field.name + label for field in SALT_WATER for label in waters)
        pairs = _SHAH_PATHWAYS | (_SALT_PATHWAYS if "" in waters else {})
        self.pathways = {name: {a: -1.0, b: 1.0} for name, (a, b, _) in pairs.items()}
        self._clear = Tape(transfer_formulas(network, pairs.values()))
        self.inputs = set(self._clear.inputs)

    def advance(self, cells: Mapping[str, FloatArray]) -> FloatArray:
        fraction = np.clip(cells["cloud_fraction"], _DRY, 1.0)
        water = cells["cloud_liquid"] * cells["air_density"] / (WATER_DENSITY * fraction)
        cells = {**cells, "liquid_water": water, "cloud_fraction": fraction}
        inputs = np.stack([cells[name].reshape(-1) for name in self._clear.inputs])
        return self._clear(inputs).reshape(-1, *cells["dt"].shape)


def stage_of(
    settings: MercurySettings, shah: bool, waters: Mapping[str, float] = {}
) -> MercuryStage:
    return ShahStage(settings, waters) if shah else MercuryStage(settings)
