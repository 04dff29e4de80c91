"""Transported species and the properties that deposition needs.

Mercury species count the mass of their Hg alone.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from echmerit.core.constants import MOLAR_MASS_AIR, MOLAR_MASS_HG


@dataclass(frozen=True)
class Particles:
    """A log-normal size distribution."""

    diameter: float  # mass-median diameter [m]
    sigma: float  # geometric standard deviation
    density: float  # kg m-3


@dataclass(frozen=True)
class Species:
    """A tracer. The defaults describe one that is neither deposited nor decays."""

    name: str
    molar_mass: float = MOLAR_MASS_AIR  # kg mol-1; converts the tracer's kg kg-1 to mol mol-1
    henry: float = 0.0  # effective solubility in cloud water of pH 5 at 298.15 K [M atm-1]
    henry_slope: float = 0.0  # d ln(henry) / d(1/T) [K]
    surface_henry: float = 0.0  # Wesely's H*: effective solubility at pH 7 [M atm-1]
    reactivity: float = 0.0  # Wesely's f0, from 0 to 1
    ice_retention: float = 0.0  # share of the dissolved gas that stays in a drop as it freezes
    particles: Particles | None = None  # None for a gas
    in_droplets: float = 0.0  # share of the particles that is inside droplets, within a cloud
    mercury: str = ""  # the output family of a mercury species: "hg0", "hg2" or "hgp"
    mode: str = ""  # the aerosol mode that gives it its size from cell to cell, if any


class SpeciesTable:
    """The tracers of a run, in the order of the state's `tracers`. Mercury comes first."""

    def __init__(self, species: Iterable[Species]) -> None:
        self._species = tuple(sorted(species, key=lambda one: not one.mercury))
        self.names = tuple(one.name for one in self._species)
        self.mercury = tuple(one for one in self._species if one.mercury)

    def __len__(self) -> int:
        return len(self._species)

    def __iter__(self) -> Iterator[Species]:
        return iter(self._species)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Species:
        return self._species[self.index(name)]

    def index(self, name: str) -> int:
        return self.names.index(name)


_FINE = Particles(0.3e-6, 1.5, 1500.0)  # Jung et al. (2009), Sect. 2.4.2

MERCURY = (
    Species("Hg0", MOLAR_MASS_HG, 0.13, 2600.0, 0.13, mercury="hg0"),
    Species("HgO", MOLAR_MASS_HG, 2.69e12, 0.0, 1e14, ice_retention=1.0, mercury="hg2"),
    Species("HgCl2", MOLAR_MASS_HG, 1.4e6, 5300.0, 1e14, ice_retention=1.0, mercury="hg2"),
    # Dissolved HgII inside a cloud, and the soluble particle that it leaves outside one.
    Species("HgIIaq", MOLAR_MASS_HG, particles=_FINE, in_droplets=1.0, mercury="hgp"),
    # Primary particulate mercury, which takes no part in chemistry.
    Species("HgP", MOLAR_MASS_HG, particles=_FINE, in_droplets=0.9, mercury="hgp"),
)

# Of mechanism shah2021. Its HgII gases have the solubility of HgCl2, as in GEOS-Chem.
SHAH_MERCURY = (
    MERCURY[0],
    *(
        Species(name, MOLAR_MASS_HG, 1.4e6, 8400.0, 1e14, ice_retention=1.0, mercury="hg2")
        for name in ("BrHgOH", "HOHgOH", "HgCl2")
    ),
    # All HgII on particles and in cloud water, emitted or taken up.
    MERCURY[-1],
)
