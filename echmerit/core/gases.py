"""Properties of the oxidant mechanism's species."""

from echmerit.core.species import Species

GASES: dict[str, Species] = {}


def lookup(name: str) -> Species:
    """Return a mechanism's species; one that is not listed is transported but not deposited."""
    return GASES.get(name, Species(name))
