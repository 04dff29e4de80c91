"""The model's state: named arrays that processes change in place."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.fields import TILES, Field
from echmerit.core.species import SpeciesTable


class State(Mapping[str, FloatArray]):
    """A rank's arrays, by name. An array is never replaced: write with `state[name][:] = ...`."""

    def __init__(
        self, fields: Iterable[Field], n_levels: int, n_columns: int, species: SpeciesTable
    ) -> None:
        self.species = species
        self.fields: dict[str, Field] = {}
        for field in fields:
            if self.fields.setdefault(field.name, field) != field:
                raise ValueError(f"field '{field.name}' is declared twice, in different ways")
        sizes = {
            "level": n_levels,
            "interface": n_levels + 1,
            "tracer": len(species),
            "mercury": len(species.mercury),
            "tile": len(TILES),
        }
        self._arrays = {
            field.name: np.zeros(
                [sizes[dim] if isinstance(dim, str) else dim for dim in field.dims]
                + [n_columns] * field.per_column
            )
            for field in self.fields.values()
        }

    def __getitem__(self, name: str) -> FloatArray:
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def tracer(self, name: str) -> FloatArray:
        """Return a view of one tracer [kg per kg of dry air], (level, column)."""
        return self._arrays["tracers"][self.species.index(name)]
