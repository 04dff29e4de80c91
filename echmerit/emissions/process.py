"""The emission processes of a run."""

from echmerit.core.process import Context, Process
from echmerit.emissions.isoprene import Isoprene
from echmerit.emissions.lightning import Lightning
from echmerit.emissions.prescribed import PrescribedEmissions
from echmerit.emissions.reemission import Reemission
from echmerit.emissions.settings import EmissionSettings
from echmerit.emissions.sources import builtin_sources


def build_emissions(settings: EmissionSettings, context: Context) -> list[Process]:
    """Return the processes that emit a species of this run."""
    processes: list[Process] = []
    species, scales = context.species, settings.precursors
    if sources := list(builtin_sources(settings, context)):
        processes.append(PrescribedEmissions(sources, context, _description(settings)))
    if "Hg0" in species and settings.reemission > 0.0:
        processes.append(Reemission(settings.reemission, context))
    if "ISOP" in species and scales.vegetation > 0.0:
        processes.append(Isoprene(scales.vegetation, context))
    if "NO" in species and scales.lightning > 0.0:
        processes.append(Lightning(scales.lightning))
    return processes


def _description(settings: EmissionSettings) -> str:
    year = settings.year or "the model's year"
    return (
        "Emissions are built in: published totals spread over population and land cover, for "
        f"{year} (anthropogenic mercury, Streets et al. 2019) and 2000 (other gases, Lamarque et "
        "al. 2010)."
    )
