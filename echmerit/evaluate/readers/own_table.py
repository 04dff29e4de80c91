"""A user's own table of observations, and the tidy table that `echmerit obs` prints."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from echmerit.core.errors import InputError, suggest
from echmerit.evaluate import quantities
from echmerit.evaluate.observation import COLUMNS, FORMULA_SIGNS, Observation, Site, next_month
from echmerit.evaluate.quantities import NAMES, QUANTITIES, quantity_named
from echmerit.evaluate.readers.dates import Dates, has_clock, month_number, years_of
from echmerit.io.places import SITE, SITE_NAME
from echmerit.io.table import PLACE, Row, is_fill, read_table

_WHEN = ("start", "end", "date", "time", "period", "year")
_COLUMNS: dict[str, tuple[str, ...]] = {
    **SITE,
    **SITE_NAME,
    **PLACE,
    "start": ("start", "starttime", "startdate", "begin", "from", "dateon"),
    "end": ("end", "endtime", "enddate", "stop", "to", "dateoff"),
    "date": ("date", "datetime", "timestamp"),
    "time": ("time", "utc"),
    "period": ("period", "years"),
    "year": ("year",),
    "month": ("month",),
    "day": ("day",),
    "hour": ("hour",),
    "quantity": ("quantity", "species", "variable", "component", "parameter"),
    "value": ("value", "concentration", "conc", "observed", "measured"),
    "unit": ("unit", "units"),
    **{name: tuple(alias for alias, of in NAMES.items() if of == name) for name in QUANTITIES},
}


def read_own_table(path: Path, quantity: str | None, notes: list[str]) -> Iterator[Observation]:
    """Yield a table's values: of its column `value`, or else of each column named for a quantity.

    Args:
        quantity: What the values are, where the table does not say.
    """
    required = [("site", "name"), ("value", *QUANTITIES)]
    rows = list(read_table(path, _COLUMNS, required, loose="name"))
    if not rows:
        return
    header = rows[0].units
    if not any(column in header for column in _WHEN):
        raise InputError(f"{path}: no column tells when. Add start and end, date, or period.")
    columns = ["value"] if "value" in header else [name for name in header if name in QUANTITIES]
    dates, tidy = Dates(rows, _WHEN), tuple(header) == COLUMNS
    meanings: dict[tuple[str, ...], tuple[str, float, str]] = {}
    for row in rows:
        for column in columns:
            value = row.number(column)
            if value is None or is_fill(value):
                continue
            said = (column, row.text("quantity"), row.text("unit"))
            if said not in meanings:
                meanings[said] = _meaning(row, column, quantity, tidy)
            name, factor, unit = meanings[said]
            start, end, month = _when(row, dates)
            if tidy and start.day == 1 and _is_month_of_years(start, end):
                month = start.month
                notes.append(f"{path}: periods of whole years and a month mean that month alone.")
            if start == end and name in ("pr", "hg_wetdep", "hg_in_rain"):
                raise row.refuse(column, "a sample of rain takes time. Give its start and end.")
            yield Observation(_site(row), start, end, name, factor * value, unit, month)


def _is_month_of_years(start: datetime, end: datetime) -> bool:
    """Tell whether a period is how the tidy table lists one calendar month of several years."""
    following = next_month(start)
    return end.year > following.year and end == following.replace(year=end.year)


def _site(row: Row) -> Site:
    column = "site" if "site" in row.units else "name"
    name = row.text(column)
    if not name:
        raise row.refuse(column, "it is empty. Name the site on every line.")
    if name.startswith("'") and name[1:].startswith(FORMULA_SIGNS):
        name = name[1:]
    return Site(name, row.latitude(), row.longitude(), row.altitude())


def _meaning(row: Row, column: str, given: str | None, tidy: bool) -> tuple[str, float, str]:
    """Return a value's quantity, its factor and its unit after that factor."""
    in_cell, in_header = row.text("unit"), row.units[column]
    unit = in_cell or in_header
    if not unit:
        raise row.refuse(column, f"it has no unit. Add a column unit, or head it '{column} (ppb)'.")
    if in_header and quantities.plain_unit(unit) != quantities.plain_unit(in_header):
        raise row.refuse("unit", f"it is '{unit}', but the header says '{in_header}'. Keep one.")
    said = row.text("quantity") if column == "value" else column
    name = quantity_named(said) if said else given or quantities.quantity_of_unit(unit)
    if said and name is None:
        if tidy and not said.casefold().startswith(("hg", "mercury")):
            return said, 1.0, unit  # a component that a network's file held beside ours
        raise row.refuse("quantity", f"'{said}' is not a known one. {suggest(said, QUANTITIES)}")
    if name is None:
        words = {quantity_named(word) for word in re.split(r"[\W_]", row.path.name)} & {"o3", "co"}
        name = words.pop() if len(words) == 1 else None
    if name is None:
        cause = f"'{unit}' does not tell the quantity. Add a column quantity, or give --quantity."
        raise row.refuse("unit", cause)
    try:
        return name, *quantities.conversion(name, unit)
    except ValueError as error:
        raise row.refuse("unit" if in_cell else column, str(error)) from None


def _when(row: Row, dates: Dates) -> tuple[datetime, datetime, int | None]:
    """Return the start, the end and, for one calendar month of several years, that month."""
    column = next((name for name in _WHEN if name != "end" and row.text(name)), None)
    if column is None:
        column = next(name for name in _WHEN if name in row.units)
        raise row.refuse(column, "the value has no date. Give one, or remove the line.")
    if column == "date" and re.match(r"\d\d?:", row.text("time")):
        row = row.with_cell("date", f"{row.text('date')} {row.text('time')}")
    start, end = dates.span(row, column)
    if row.text("end"):
        return start, _end(row, dates, start), None
    years = years_of(row.text(column))
    if years is None or not row.text("month"):
        return start, end, None
    if (month := month_number(row.text("month"))) is None:
        raise row.refuse("month", f"'{row.text('month')}' is not a month. Write 1 to 12.")
    start, end = datetime(years[0], month, 1), next_month(datetime(years[1], month, 1))
    if years[0] != years[1]:
        return start, end, month
    if (day := row.number("day", 1, (end - start).days)) is not None:
        hour = row.number("hour", 0, 24)
        start += timedelta(days=day - 1, hours=hour or 0)
        end = start + timedelta(hours=24 if hour is None else 1)
    return start, end, None


def _end(row: Row, dates: Dates, start: datetime) -> datetime:
    """Return the end. A bare day is left out, unless it is the start or closes whole months."""
    first, last = dates.span(row, "end")
    one_day = last - first == timedelta(days=1) and not has_clock(row.text("end"))
    whole_months = start.day == 1 and last.day == 1
    end = first if one_day and first.date() != start.date() and not whole_months else last
    if end < start:
        raise row.refuse("end", f"'{row.text('end')}' is before the start. Correct one of them.")
    return end
