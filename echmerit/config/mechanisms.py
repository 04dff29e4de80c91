"""The constants that belong to a mechanism: its own defaults for keys of other sections."""

import copy
from collections.abc import Mapping
from typing import Any

from echmerit.chemistry.settings import SHAH_MECHANISMS

# Those of mechanism "echmerit" are the keys' plain defaults.
SHAH_DEFAULTS: dict[str, Any] = {
    "exchange.enabled": True,
    "dry_deposition.hg0_reactivity": 2e-4,
    "mercury.cloud_residence_time": 3600.0,
}


def with_defaults(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Return a configuration's tables, with its mechanism's values for keys that it leaves out."""
    filled = copy.deepcopy(dict(tables))
    chemistry = filled.get("chemistry")
    mechanism = chemistry.get("mechanism") if isinstance(chemistry, dict) else None
    for key, value in SHAH_DEFAULTS.items() if mechanism in SHAH_MECHANISMS else ():
        section, name = key.split(".")
        if isinstance(table := filled.setdefault(section, {}), dict):
            table.setdefault(name, value)
    return filled
