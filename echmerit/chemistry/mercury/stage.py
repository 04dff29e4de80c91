"""Mercury's chemistry in any set of cells: those of the globe, or one box."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from echmerit.chemistry.mercury.network import MECHANISM, read_network
from echmerit.chemistry.mercury.settings import MercurySettings
from echmerit.chemistry.mercury.solution import step_formulas
from echmerit.chemistry.mercury.tape import Tape
from echmerit.core.arrays import FloatArray
from echmerit.core.constants import GAS_CONSTANT, MOLAR_MASS_AIR, WATER_DENSITY
from echmerit.core.errors import InputError, suggest
from echmerit.core.fields import OXIDANTS

_DRY = 1e-12  # a cloud fraction below which there is no cloud, so that dividing by it is safe


class MercuryStage:
    """Advances mercury on given oxidants.

    Attributes:
        tracers: The species that react.
        pathways: For each pathway, the change of each tracer per mercury converted.
    """

    def __init__(self, settings: MercurySettings, mechanism: Path = MECHANISM) -> None:
        network = read_network(settings, mechanism)
        self.tracers, self.pathways = network.tracers, network.pathways
        self._clear = Tape(step_formulas(network, None))
        self._cloudy = Tape(step_formulas(network, settings.cloud_residence_time))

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
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Return the mercury in one box after a step, and what each pathway converted.

        Args:
            mercury: Amounts by species, in any one unit. One that does not react is handed back.
            dt: The step [s].
            temperature: [K].
            pressure: [Pa].
            oxidants: Values of the fields in `core.fields.OXIDANTS`; zero if left out.
            j_no2: [s-1].
            liquid_water: Inside the cloud [kg m-3]. It needs "cloud_h" among the oxidants.
            cloud_fraction: The cloudy share of the box.
        """
        values = dict.fromkeys((field.name for field in OXIDANTS), 0.0)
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
        values["cloud_liquid"] = liquid_water * fraction / density
        result = self.advance({name: np.array([float(value)]) for name, value in values.items()})
        after, converted = (part.tolist() for part in np.split(result[:, 0], [len(self.tracers)]))
        return (
            {**mercury, **dict(zip(self.tracers, after, strict=True))},
            dict(zip(self.pathways, converted, strict=True)),
        )
