"""TOML as people type and paste it, or one message with the line and the likely slip."""

import re
import tomllib
from pathlib import Path
from typing import Any

from echmerit.core.errors import InputError

_WIDE_SPACES = re.compile("[\xa0\u2009\u202f\u3000]")  # from web pages and word processors
# What a faulty line holds, and its fix. The first that matches is given.
_SLIPS = (
    (r"^\s*```", "Remove this line."),
    (r"[“”‘’„]", 'Use plain double quotes, as in length = "2d".'),
    (r'"[^"]*\\', "Write paths with /."),
    (r"=\s*\d+\s*(s|min|h|d|mo|y)\s*$", 'Put a length of time in quotes, as in length = "2d".'),
    (r"\d\.?[dD][-+]?\d", "Write the exponent with e, as in 4e-8."),
    (r"[=,\[]\s*-?(\.\d|\d+\.(?!\d))", "Put a digit on each side of the point: 0.5, 288.0."),
    (r"=\s*-?\d+,\d", "Use a decimal point, and put a list in [ ]."),
    (r"=\s*\d+[-/.]\d+[-/.]\d+", "Write a date that exists as year-month-day: 2001-01-31."),
    (r"(?i)=\s*\.?(true|false)", "Write true or false in lower case, without points."),
)
_ANY_SLIP = "Write 'key = value' once for each key, with text in plain double quotes."


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if _WIDE_SPACES.search(text):
            return parse_toml(_WIDE_SPACES.sub(" ", text), path)
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].partition("#")[0]
        fix = next((fix for slip, fix in _SLIPS if re.search(slip, line)), _ANY_SLIP)
        raise InputError(f"{path}: not valid TOML: {error}. {fix}") from None
