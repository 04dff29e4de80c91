"""The check that an inventory has every year and month that a run needs."""

from collections.abc import Collection
from datetime import timedelta
from itertools import groupby

from echmerit.core.process import Context
from echmerit.emissions.inventory_file import ANY, Record


def record_for(records: Collection[Record], year: int, month: int) -> Record:
    """Return the record that would hold a month, in an inventory that is cut up like this one."""
    first = next(iter(records))
    return Record(ANY if first.year == ANY else year, ANY if first.month == ANY else month)


def as_ranges(years: Collection[int]) -> str:
    """Return years as "2000 to 2003, 2010"."""
    numbered = enumerate(sorted(set(years)))
    runs = [[year for _, year in run] for _, run in groupby(numbered, lambda one: one[1] - one[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def shortfall(records: list[Record], name: str, fixed: int | None, context: Context) -> str:
    """Return why a run cannot use an inventory, with the fix, or "" if it can."""
    start, last = context.start, context.end - timedelta(seconds=1)
    held = set(records)
    for count in range(12 * start.year + start.month - 1, 12 * last.year + last.month):
        year, month = fixed or count // 12, count % 12 + 1
        if record_for(records, year, month) not in held:
            break
    else:
        return ""
    years = {record.year for record in records}
    if years & {year, ANY}:
        return f"{name} lacks month {month} of {year}. Prepare it with that month, or run others."
    nearest = min(years, key=lambda one: abs(one - year))
    if fixed:
        return f"{fixed} is not a year of {name}, which has {as_ranges(years)}. Try {nearest}."
    return (
        f"it is not set, and the run ({start:%Y-%m-%d} to {context.end:%Y-%m-%d}) leaves the years "
        f"of {name}, {as_ranges(years)}. To use one year throughout, write year = {nearest} under "
        "[emissions]."
    )
