"""The whole time step: which processes a configuration has, and in which order."""

from collections.abc import Iterable
from dataclasses import replace

from echmerit.aerosol.microphysics import Microphysics
from echmerit.aerosol.sizes import ModeSizes
from echmerit.aerosol.splitting import SplittingCorrection
from echmerit.chemistry.catalogue import transported_species
from echmerit.chemistry.marine import MarineChemistry
from echmerit.chemistry.mercury.archive import ArchivedOxidants, OxidantArchive
from echmerit.chemistry.mercury.background import BackgroundOxidants
from echmerit.chemistry.mercury.own_fields import OwnOxidants
from echmerit.chemistry.mercury.process import MercuryChemistry
from echmerit.chemistry.photolysis.process import Photolysis
from echmerit.chemistry.process import OxidantChemistry
from echmerit.chemistry.scav import KineticScavenging
from echmerit.config.description import Config
from echmerit.core.gases import GASES
from echmerit.core.process import Context, Process
from echmerit.core.species import MERCURY, SpeciesTable
from echmerit.deposition.dry.process import DryDeposition, Sedimentation
from echmerit.deposition.sea_salt import SeaSaltUptake
from echmerit.deposition.wet.process import Scavenging
from echmerit.dynamics.process import Dynamics
from echmerit.emissions.composition import Composition
from echmerit.emissions.marine import MarineEmissions
from echmerit.emissions.process import Emissions
from echmerit.exchange.process import SurfaceRelease, SurfaceUptake
from echmerit.physics.clouds.process import Clouds
from echmerit.physics.convection.process import Convection
from echmerit.physics.drag.process import OrographicDrag
from echmerit.physics.geometry import Geometry
from echmerit.physics.radiation.process import Radiation
from echmerit.physics.surface.process import BoundaryLayer, LandWater, Surface
from echmerit.prepare.oxidants import OwnField
from echmerit.tags.book import Book
from echmerit.tags.process import add_tags
from echmerit.transport.advection import Advection
from echmerit.transport.convective import ConvectiveTransport
from echmerit.transport.decay import Decay, user_species
from echmerit.transport.mixing import TracerMixing


def species_of(config: Config) -> SpeciesTable:
    """Return the tracers that a run carries."""
    chemistry = config.chemistry
    if chemistry.mechanism == "manic":
        cause = 'only a box has sources of iodine. Use "mecca-aero", or run `echmerit box`.'
        raise config.refuse("chemistry.mechanism", cause)
    species = [
        replace(one, ice_retention=config.wet_deposition.hg2_retention) for one in chemistry.mercury
    ]
    species += transported_species(chemistry) if chemistry.has_oxidant_chemistry else []
    taken = {name.lower() for name in (*GASES, *(one.name for one in (*MERCURY, *species)))}
    for number, one in enumerate(user_species(config.tracers), 1):
        if one.name.lower() in taken:
            cause = f"'{one.name}' already names a species. Choose another name."
            raise config.refuse(f"tracers.{number}.name", cause)
        taken.add(one.name.lower())
        species.append(one)
    return SpeciesTable(species)


def flow_processes(config: Config, context: Context) -> list[Process]:
    """Return the processes that join the columns. They begin the step."""
    return [Dynamics(config.dynamics, config.nudging, context), Advection(context)]


def physics_processes(config: Config, context: Context) -> list[Process]:
    """Return the weather of each column."""
    return [
        Geometry(context),
        Surface(config.surface, context),
        Radiation(config.radiation, context),
        BoundaryLayer(config.surface, context),
        Convection(config.convection, context),
        Clouds(config.clouds),
        LandWater(context),
        OrographicDrag(config.orographic_drag, context),
    ]


def tracer_processes(config: Config, context: Context) -> list[Process]:
    """Return what acts on tracers in that weather, `chemistry.substeps` times a step."""
    if not len(context.species):
        return []
    chemistry = config.chemistry
    bromine = chemistry.is_shah and chemistry.has_oxidant_chemistry
    exchanging = config.exchange.enabled and chemistry.has_mercury
    emissions = Emissions(config.emissions, context, config.refuse, exchanging)
    release = None
    if exchanging:
        spun_up = config.run.composition == "spun-up"
        release = SurfaceRelease(config.exchange, emissions.surface_factors(), context, spun_up)
    sizes = ModeSizes(context) if chemistry.is_multiphase else None
    corrected = sizes and config.aerosol.splitting_correction
    reacting = [] if chemistry.mechanism == "none" else _chemistry(config, context, sizes)
    kinetic = [gas for one in reacting if isinstance(one, KineticScavenging) for gas in one.gases]
    processes = [
        *emissions.processes(),
        *([release] if release else []),
        *([Decay(config.tracers, context)] if config.tracers else []),
        *([sizes] if sizes else []),
        DryDeposition(config.dry_deposition, context),
        *([MarineEmissions(config.emissions.bromine, context)] if bromine else []),
        TracerMixing(context),
        *([SplittingCorrection(context)] if corrected else []),
        *([SeaSaltUptake(context)] if chemistry.is_shah and not sizes else []),
        ConvectiveTransport(config.transport, context),
        Sedimentation(config.dry_deposition, context),
        Scavenging(config.wet_deposition, context, kinetic),
        *reacting,
    ]
    return [*processes, SurfaceUptake(release)] if release else processes


def _chemistry(config: Config, context: Context, sizes: ModeSizes | None) -> list[Process]:
    chemistry = config.chemistry
    processes: list[Process] = [Composition(context)]
    if chemistry.has_oxidant_chemistry:
        oxidants = (MarineChemistry if sizes else OxidantChemistry)(chemistry, context)
        labels, wet = oxidants.photolysis_labels, config.wet_deposition
        processes.append(Photolysis(config.photolysis, context, labels))
        if wet.scheme == "kinetic":
            options = wet.rainout, wet.washout, wet.convective_area
            processes.append(KineticScavenging(chemistry, context, labels, *options))
        processes += [Microphysics(config.aerosol, sizes), oxidants] if sizes else [oxidants]
    else:
        archived = ArchivedOxidants(
            chemistry.archive, context, chemistry.cloud, chemistry.oxidant_fields
        )
        processes += [Photolysis(config.photolysis, context, ()), archived]
    if chemistry.has_mercury and chemistry.has_oxidant_chemistry:
        processes.append(OxidantArchive(context, chemistry.oxidant_fields))
    if chemistry.is_shah:
        processes.append(BackgroundOxidants(config.mercury, context))
    if chemistry.fields:
        processes.append(OwnOxidants(chemistry.fields, context, OwnField))
    if chemistry.has_mercury:
        processes.append(MercuryChemistry(config.mercury, context, chemistry.is_shah))
    return processes


def with_tags(
    config: Config, context: Context, flow: list[Process], tracers: list[Process]
) -> tuple[Book, list[Process]]:
    """Return the tags, and the tracers' processes with those that move the tags."""
    advection = next(one for one in flow if isinstance(one, Advection))
    return add_tags(config.tags, config.emissions, context, config.refuse, advection, tracers)


def check_followed(config: Config, changed: Iterable[Process]) -> None:
    """Refuse tags if a process that a user adds or takes out may move mercury."""
    moving = {"tracers", "surface_emission", "stores"}
    if names := sorted(one.name for one in changed if moving & set(one.updates or moving)):
        cause = f"tags cannot follow a change of the process '{names[0]}'. Run it without tags."
        raise config.refuse("tags.by", cause)
