"""The equations inside a cloud: the gas phase, transfer to droplets, and reactions in them.

An acid and its bases are one variable, a family, which the pH divides. H+ is the variable that
keeps each droplet neutral. Dissolved amounts are molecules per cm3 of air, like the gases.
"""

import functools
from collections.abc import Iterator

from echmerit.chemistry import aqueous
from echmerit.chemistry.expression import (
    ONE,
    ZERO,
    Expression,
    concentration,
    maximum,
    product,
    sqrt,
    substitute,
    symbol,
    total,
)
from echmerit.chemistry.kpp import BUILT_IN, Mechanism, read_mechanism
from echmerit.chemistry.rates import AIR, PRESS
from echmerit.chemistry.settings import CloudChemistrySettings
from echmerit.chemistry.system import Flux, System
from echmerit.core.constants import AVOGADRO, STANDARD_PRESSURE

WATER = symbol("CLOUD_WATER")  # liquid in the cloud, by volume [m3 m-3]
_NEUTRALISATION_TIME = 1e-4  # s; far shorter than any change of the pH
_LEAST_ACID = 1e-10  # M; keeps a trial step's formulas finite
_FIRST_STEP = 0.02  # s; OH takes about this long to settle in new droplets
_MINOR_SHARE = 0.1  # a smaller form of a gas need be no more exact than this share of all its forms
_PEROXIDE_STRICTNESS = 0.2  # S(IV) can use up H2O2 over many e-foldings, whose errors add up


@functools.cache
def aqueous_mechanism() -> Mechanism:
    return read_mechanism(BUILT_IN / "cloud.eqn")


def _chain(name: str) -> tuple[str, ...]:
    """Return an acid, and the bases that it leaves one after the other."""
    if name not in aqueous.DISSOCIATIONS:
        return (name,)
    return (name, *_chain(aqueous.DISSOCIATIONS[name][0]))


class _Droplets:
    """One size bin.

    Attributes:
        molar: The concentration of each species of the aqueous mechanism [M].
        variable: The variable that holds it, unless it is abundant or an ion of water.
    """

    def __init__(self, number: int, radius: float, share: float) -> None:
        self.radius, self.share = radius, share
        self.acid = f"Hp[{number}]"
        self.per_molar = share * (AVOGADRO * 1e-3) * WATER  # cm-3 M-1
        to_molar = 1.0 / self.per_molar
        acid = maximum(concentration(self.acid) * to_molar, _LEAST_ACID)
        per_acid = 1.0 / acid
        self.molar = {"Hp": acid, "OHm": aqueous.at_temperature(aqueous.WATER_IONS) * per_acid}
        self.variable: dict[str, str] = {}
        bases = {base for base, _ in aqueous.DISSOCIATIONS.values()}
        for head in aqueous_mechanism().variable:
            if head in self.molar or head in bases:
                continue
            members, weights = _chain(head), [ONE]
            for member in members[:-1]:
                constant = aqueous.at_temperature(aqueous.DISSOCIATIONS[member][1])
                weights.append(weights[-1] * constant * per_acid)
            if head in aqueous.ABUNDANT:
                ratio, henry = aqueous.ABUNDANT[head]
                first = aqueous.at_temperature(henry) * PRESS * (ratio / STANDARD_PRESSURE)
            else:
                self.variable |= dict.fromkeys(members, f"{head}[{number}]")
                first = concentration(self.variable[head]) * (to_molar * (1.0 / total(weights)))
            self.molar |= {name: first * w for name, w in zip(members, weights, strict=True)}

    def start(self, sulphate: Expression) -> dict[str, Expression]:
        """Return the first values of droplets that have formed on sulphate [cm-3] and hold CO2."""
        values = dict.fromkeys(self.variable.values(), ZERO)
        values[self.variable["H2SO4_aq"]] = own = self.share * sulphate
        carbonic = aqueous.at_temperature(aqueous.DISSOCIATIONS["CO2_aq"][1]) * self.molar["CO2_aq"]
        weak = carbonic + aqueous.at_temperature(aqueous.WATER_IONS)
        return values | {self.acid: own + sqrt(own * own + weak * self.per_molar**2)}

    def transfer(self, gases: tuple[str, ...]) -> Iterator[Flux]:
        """Yield the net flux of each gas into the droplets."""
        for name, gas in {**aqueous.SOLUBLE, "N2O5": aqueous.N2O5}.items():
            if name not in gases:
                continue
            speed = aqueous.transfer_coefficient(gas, self.radius, aqueous.diffusivity(gas))
            inward = speed * self.share * WATER * concentration(name)
            if name == "N2O5":
                yield Flux(inward, {name: -1.0, self.variable["HNO3_aq"]: 2.0})
            else:
                back = speed / aqueous.water_to_air(gas) * self.per_molar * self.molar[f"{name}_aq"]
                yield Flux(inward - back, {name: -1.0, self.variable[f"{name}_aq"]: 1.0})

    def reactions(self) -> Iterator[Flux]:
        """Yield the aqueous reactions, and the flux of H+ that removes any net charge."""
        mechanism = aqueous_mechanism()
        terms = {f"C:{name}": value for name, value in self.molar.items()}
        for reaction in mechanism.reactions:
            changes: dict[str, float] = {}
            for name, n in [
                *((one, -1.0) for one in reaction.reactants),
                *reaction.products.items(),
            ]:
                if name in self.variable:
                    changes[self.variable[name]] = changes.get(self.variable[name], 0.0) + n
            constant = self.per_molar * substitute(reaction.rate, terms)
            yield Flux(
                product([constant, *map(self.molar.__getitem__, reaction.reactants)]), changes
            )
        charge = total(
            (atoms.get("Pls", 0.0) - atoms.get("Min", 0.0)) * self.molar[name]
            for name, atoms in mechanism.composition.items()
            if name != "Hp"
        )
        excess = concentration(self.acid) + charge * self.per_molar
        yield Flux(excess, {self.acid: -1.0 / _NEUTRALISATION_TIME})

    def sources(self, gas: str) -> list[str]:
        """Return the variables that become a gas when the droplets evaporate."""
        sources = [name for name, left in aqueous.RESIDUES.items() if gas in left]
        sources += [f"{gas}_aq"] * (gas in aqueous.SOLUBLE)
        return [self.variable[name] for name in sources]


def cloud_system(clear: System, settings: CloudChemistrySettings) -> System:
    """Return the equations of air in which droplets form at the start, and evaporate at the end.

    Of the results, "X:name" include what was dissolved and "oxidant_name" do not; "cloud_name" are
    means over the water [M], just before it evaporates.
    """
    bins = [
        _Droplets(number, radius, share)
        for number, (radius, share) in enumerate(zip(settings.radii, settings.shares, strict=True))
    ]
    start, fluxes, results = dict(clear.start), list(clear.fluxes), dict(clear.results)
    if "H2SO4" in start:
        start["H2SO4"] = ZERO
    for droplets in bins:
        start |= droplets.start(clear.start.get("H2SO4", ZERO))
        fluxes += [*droplets.transfer(clear.species), *droplets.reactions()]
    scales = {}
    for gas in clear.species:
        forms = [gas, *(name for droplets in bins for name in droplets.sources(gas))]
        amount = total(map(concentration, forms))
        results[f"X:{gas}"] = amount * (1.0 / AIR)
        for name in forms if len(forms) > 1 else ():
            scale = maximum(concentration(name), _MINOR_SHARE * amount)
            scales[name] = scale * (_PEROXIDE_STRICTNESS if gas == "H2O2" else 1.0)
    for field, head in {"h": "Hp", "s4": "SO2_aq", "oh": "OH_aq", "ho2": "HO2_aq"}.items():
        results[f"cloud_{field}"] = total(
            droplets.share * droplets.molar[name] for droplets in bins for name in _chain(head)
        )
    return System(start, tuple(fluxes), results, _FIRST_STEP, scales)
