"""How a configuration key is declared: its default, meaning, unit and allowed values.

A section is a frozen dataclass whose fields are made by `setting`. Their types may be bool, int,
float, str, Path, datetime, Span, another section, `X | None`, `X | tuple[X, ...]`, `tuple[X, ...]`
or `dict[str, X]`. A section checks keys against each other in `__post_init__`, raising ValueError.
Modules of settings do not import numba, so that a configuration is checked at once.
"""

import copy
import dataclasses
from dataclasses import MISSING, dataclass
from typing import Any


@dataclass(frozen=True)
class Rule:
    """What the reader and the reference know about a key. Limits also hold for a table's values."""

    doc: str
    units: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[Any, ...] = ()


def setting(
    default: Any,
    doc: str,
    units: str = "",
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: tuple[Any, ...] = (),
) -> Any:
    """Declare a key. A default of `REQUIRED` means that the user must give it."""
    metadata = {"rule": Rule(doc, units, minimum, maximum, choices)}
    if default is REQUIRED:
        return dataclasses.field(metadata=metadata, kw_only=True)
    return dataclasses.field(default_factory=lambda: copy.copy(default), metadata=metadata)


REQUIRED: Any = MISSING
