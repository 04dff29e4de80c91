"""EBAS's NASA-Ames 1001 files, in which EMEP and GAW hand out their data."""

import csv
import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from echmerit.evaluate.observation import Observation
from echmerit.evaluate.quantities import conversion, quantity_named
from echmerit.evaluate.readers.lines import Lines, keys_of, numbers, site_from

# The flags that EBAS (NILU) classes as invalid, missing or hidden. So is every one from 800 on.
_INVALID = {
    *(251, 256, 259, 260, 277, 278, 389, 391, 393, 395, 451, 452, 456, 459, 460, 471, 477, 478),
    *(530, 533, 534, 540, 541, 549, 565, 566, 567, 568, 578, 591, 593, 599, 620, 635, 641, 646),
    *(
        658,
        659,
        663,
        664,
        666,
        669,
        670,
        677,
        681,
        682,
        683,
        684,
        685,
        699,
        701,
        750,
        783,
        784,
        799,
    ),
}
_CHECKED = 100  # overrides the flags for invalid data
_DETECTION_LIMIT = 781  # the value is the limit; EMEP's statistics take half of it
_NO_SAMPLE = {783, 890}  # too little rain for a concentration, which says nothing of the gauge
_PARTICLES = ("aerosol", "pm1", "pm25", "pm10")


@dataclass(frozen=True)
class _Variable:
    column: int
    flag_column: int | None
    quantity: str
    factor: float
    unit: str


@functools.cache
def _flags(text: str) -> frozenset[int]:
    """Return the flags in a cell, which holds three digits for each: 0.188456."""
    digits = text.partition(".")[2]
    return frozenset(int(digits[n : n + 3].ljust(3, "0")) for n in range(0, len(digits), 3))


def _is_valid(flags: frozenset[int]) -> bool:
    return max(flags, default=0) < 800 and (_CHECKED in flags or not flags & _INVALID)


def _quantity(component: str, matrix: str) -> str | None:
    if component == "precipitation_amount_off":  # the official gauge beside the sampler
        return "pr"
    if component not in ("mercury", "total_mercury"):
        return quantity_named(component) if matrix != "precip" or "amount" in component else None
    if matrix.startswith("precip"):
        return "hg_in_rain"
    return "hgp" if matrix in _PARTICLES else "tgm" if matrix in ("air", "air+aerosol") else None


def _reference(about: Mapping[str, str], what: str, unit: str, notes: list[str]) -> float | None:
    """Return the temperature or pressure that a volume refers to, if the file gives a number."""
    text = about.get(f"volume std. {what}", "")
    if found := re.fullmatch(rf"(\d+\.?\d*)\s*{unit}", text):
        return float(found[1])
    if text in ("ambient", "instrument internal"):
        notes.append(f"its volumes are at {text} {what}, which is taken as the standard one.")
    elif text:
        raise ValueError(f"the reference {what} '{text}' is not in {unit}")
    return None


def _variables(
    lines: Lines, count: int, header: Mapping[str, str], notes: list[str]
) -> list[_Variable]:
    """Return the first mean of each quantity; a file may repeat it in another unit."""
    described = [
        [cell.strip() for cell in next(csv.reader([lines[12 + n]], skipinitialspace=True), [""])]
        for n in range(1, count + 1)
    ]
    flag_columns = [n for n, cells in enumerate(described, 1) if cells[0].startswith("numflag")]
    found: dict[str, _Variable] = {}
    for column, (component, *rest) in enumerate(described[1:], 2):
        lines[12 + column]  # a refusal names this line
        about = {**header, **keys_of(iter(rest[1:]), "=")}
        if column in flag_columns or about.get("statistics", "") not in ("", "arithmetic mean"):
            continue
        unit, factor = rest[0] if rest and rest[0] else about.get("unit", ""), 1.0
        quantity = _quantity(component, about.get("matrix", ""))
        if quantity is not None:
            temperature = _reference(about, "temperature", "K", notes)
            pressure = _reference(about, "pressure", "hPa", notes)
            factor, unit = conversion(quantity, unit, temperature, pressure and 100.0 * pressure)
        flag_column = next((n for n in flag_columns if n > column), None)
        name = quantity or (f"{component}_other" if quantity_named(component) else component)
        found.setdefault(name, _Variable(column, flag_column, name, factor, unit))
    return list(found.values())


def read_ebas(path: Path, text: str, notes: list[str]) -> Iterator[Observation]:
    """Yield the valid means. Components that echmerit does not score keep their name and unit."""
    lines = Lines(path, text, "EBAS NASA-Ames")
    with lines.refusing():
        length = int(re.split(r"[\s,]", lines[1])[0])
        year, month, day = numbers(lines[7].replace(",", " ").split()[:3], 3)
        origin = datetime(int(year), int(month), int(day))
        if not lines[9].casefold().startswith("days"):
            raise ValueError("times are not in days from the reference date")
        count = int(numbers(lines[10].split(), 1)[0])
        scales = [1.0, *numbers(lines[11].split(), count)]
        missing = [-1.0, *numbers(lines[12].split(), count)]
        if not lines[13].casefold().startswith("end"):
            raise ValueError("the first variable is not the end time")
        header = keys_of(lines[n] for n in range(13 + count, length + 1))
        place = (f"station {key}" for key in ("code", "latitude", "longitude", "altitude"))
        site = site_from(header, *place)
        if header.get("timezone", "UTC") != "UTC":
            raise ValueError(f"the time zone is {header['timezone']}, not UTC")
        remarks: list[str] = []
        variables = _variables(lines, count, header, remarks)
        notes += [f"{path}: {remark}" for remark in remarks]
        for line in lines.after(length):
            cells = line.split()
            values = numbers(cells, count + 1)
            start, end = (origin + timedelta(seconds=round(86400 * days)) for days in values[:2])
            if end < start or (end == start and any(one.quantity == "pr" for one in variables)):
                raise ValueError("the sample does not end after it starts")
            for one in variables:
                flags = _flags(cells[one.flag_column]) if one.flag_column else frozenset()
                flags -= _NO_SAMPLE if one.quantity == "pr" else set()
                if values[one.column] != missing[one.column] and _is_valid(flags):
                    value = values[one.column] * scales[one.column] * one.factor
                    value *= 0.5 if _DETECTION_LIMIT in flags and one.quantity != "pr" else 1.0
                    yield Observation(site, start, end, one.quantity, value, one.unit)
