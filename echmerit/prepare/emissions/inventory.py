"""`echmerit prepare emissions`: from a user's files to one prepared file."""

import dataclasses
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.errors import InputError
from echmerit.core.grid import Grid
from echmerit.emissions.geography import AREA_SHARE, Countries
from echmerit.emissions.inventory_file import Header, Record, write_inventory
from echmerit.emissions.quantities import MERCURY_FORMS, QUANTITIES
from echmerit.emissions.scenario_settings import Box
from echmerit.emissions.years import as_ranges, when
from echmerit.io.inputs import builtin_folder
from echmerit.prepare.corrections import Corrections
from echmerit.prepare.emissions import names, totals
from echmerit.prepare.emissions.arrangement import Strand, arrange
from echmerit.prepare.emissions.choices import Choices
from echmerit.prepare.emissions.contents import Contents, Series
from echmerit.prepare.emissions.patches import Patches
from echmerit.prepare.emissions.rates import seconds_in
from echmerit.prepare.reader.horizontal import Horizontal
from echmerit.prepare.regrid import Cells

MOST_RESULTS = 100_000_000  # values of records, parts and patches, which are all held in memory
_ALIKE = 0.01  # of their mass, by which two maps of the same emission may differ


@dataclass(frozen=True, eq=False)
class _Regridded:
    """A strand on the model's patches.

    Attributes:
        flux: [kg m-2 s-1], (record, patch).
        before: The file's own total [kg s-1] in each record.
        pattern: Its mean amounts at half a degree.
        empty: The records in which every value is missing.
    """

    strand: Strand
    flux: FloatArray
    before: FloatArray
    pattern: FloatArray
    empty: frozenset[Record] = frozenset()


def prepare_emissions(
    paths: list[Path], grid: Grid, output: Path, corrections: Corrections, choices: Choices
) -> list[str]:
    """Write a prepared inventory, and return the lines that report on it."""
    files = f"{paths[0]}" + (f" and {len(paths) - 1} more" if paths[1:] else "")
    contents = Contents(paths, corrections, choices)
    strands, records = arrange(contents, choices)
    used = list(dict.fromkeys(series for one in strands for series, _ in one.maps.values()))
    domain = _domain(used)
    countries = Countries(builtin_folder() / "countries.nc")
    grids = {_edges(one.variable.horizontal): one.variable.horizontal for one in used}
    patches = {
        key: Patches(Cells(one.lat_edges, one.lon_edges), grid, countries)
        for key, one in grids.items()
    }
    keys = np.unique(np.concatenate([one.keys for one in patches.values()]))
    if (count := len(records) * len(strands) * len(keys)) > MOST_RESULTS:
        raise InputError(
            f"{files}: the result would have {count:,} values, and the limit is {MOST_RESULTS:,}. "
            "Keep fewer years with --years, or prepare one species at a time."
        )
    owner, column = np.divmod(keys, grid.n_columns)
    area = grid.area.ravel()[column]
    done = [_regrid(strand, records, patches, keys) for strand in strands]
    _check_no_empty_year(done, records)
    done = _split(_counted_once(done, area, contents), choices)

    groups = {name: [one for one in done if one.strand.quantity == name] for name in QUANTITIES}
    groups = {name: group for name, group in groups.items() if group}
    parts = {name: [one.strand.part for one in group] for name, group in groups.items()}
    codes = [["", *countries.codes][number] for number in owner]
    header = Header(grid, records, parts, column, codes, domain)
    fluxes = {name: np.stack([one.flux for one in group], 1) for name, group in groups.items()}
    sums = {}
    for name, flux in fluxes.items():
        on_grid = header.by_column(flux.sum(axis=1))
        before = np.sum([one.before for one in groups[name]], axis=0)
        after = (on_grid * grid.area.ravel()).sum(axis=1)
        sums[name] = totals.Totals(before, after, on_grid.any(axis=0).mean())
    totals.check(sums, records, files, choices.accept_small or domain is not None)
    patterns = {name: np.stack([one.pattern for one in group]) for name, group in groups.items()}
    originals = list(dict.fromkeys(one.variable.path.name for one in used))
    write_inventory(output, header, fluxes, patterns, originals)
    return _report(done, contents, used[0] if domain else None) + totals.table(sums, records)


def _edges(horizontal: Horizontal) -> tuple[bytes, bytes]:
    return horizontal.lat_edges.tobytes(), horizontal.lon_edges.tobytes()


def _domain(used: list[Series]) -> Box | None:
    """Return what all the files cover, if that is not the globe."""
    boxes: dict[Box | None, Series] = {}
    for series in used:
        horizontal = series.variable.horizontal
        south, north = horizontal.lat_edges[[0, -1]].round(6).tolist()
        west, east = horizontal.lon_edges[[0, -1]].round(6).tolist()
        if south == north or west == east:
            raise series.variable.refusal("it has one row or column, and no bounds. Add them.")
        box = Box(south=south, north=north, west=west, east=east)
        boxes.setdefault(None if horizontal.is_global else box, series)
    first, *others = boxes.values()
    if others:
        raise others[0].variable.refusal(
            f"it covers {others[0].variable.horizontal.extent}, and {first.variable.path} "
            f"{first.variable.horizontal.extent}. Prepare each by itself."
        )
    return next(iter(boxes))


def _regrid(
    strand: Strand,
    records: list[Record],
    patches: dict[tuple[bytes, bytes], Patches],
    keys: np.ndarray,
) -> _Regridded:
    flux, before = np.zeros((len(records), len(keys))), np.zeros(len(records))
    pattern = np.zeros(AREA_SHARE.shape)
    needed = [strand.own(record) for record in records]
    empty: set[Record] = set()
    for own in dict.fromkeys(needed):
        series, position = strand.maps[own]
        onto, rate = patches[_edges(series.variable.horizontal)], series.rate
        rows = np.flatnonzero([record == own for record in needed])
        values = series.variable.read(position, series.at)
        if np.isnan(values).all():
            empty.update(records[row] for row in rows)
        values = _cleaned(series, values, own)
        values *= rate.factor / (1.0 if rate.per == "second" else seconds_in(*own))
        if rate.lengths == 0:
            values /= onto.area
        elif rate.lengths == 3:
            values *= strand.part.top - strand.part.bottom
        before[rows] = (values * onto.area).sum()
        stateless = names.is_stateless(strand.part.sector)
        flux[np.ix_(rows, np.searchsorted(keys, onto.keys))] = onto(values, stateless)
        pattern += onto.fine_amounts(values) * len(rows) / len(records)
    largest = pattern.max() or 1.0
    return _Regridded(
        strand, flux, before, (pattern / largest).astype(np.float32), frozenset(empty)
    )


def _check_no_empty_year(done: list[_Regridded], records: list[Record]) -> None:
    """Refuse a year that is only padding, as a run would take it for one without emission."""
    years = {record.year for record in records}
    held = {record.year for one in done for record in records if record not in one.empty}
    if held and (lacking := years - held):
        raise done[0].strand.first.variable.refusal(
            f"all values of all variables are missing in {as_ranges(sorted(lacking))}. Download "
            "it again, or keep the other years with --years."
        )


def _cleaned(series: Series, values: FloatArray, record: Record) -> FloatArray:
    """Return a map in the file's unit. What is missing is zero."""
    variable = series.variable
    values = np.nan_to_num(values, posinf=np.inf, neginf=-np.inf)
    # Packing can turn a zero into half a step less.
    noise = abs(float(variable.attributes.get("scale_factor", 0.0))) % 1.0
    wrong = (values < -noise) | np.isinf(values)
    if wrong.any():
        row, meridian = np.argwhere(wrong)[0]
        raise variable.refusal(
            f"it is {values[row, meridian]:g} at {variable.horizontal.lat[row]:g} N, "
            f"{variable.horizontal.lon[meridian] % 360.0:g} E in {when(record)}. No emission can "
            "be that. If it marks a gap, declare it as the variable's missing_value."
        )
    return np.maximum(values, 0.0)


def _alike(first: FloatArray, second: FloatArray, area: FloatArray) -> bool:
    return bool((np.abs(first - second) * area).sum() <= _ALIKE * (first * area).sum())


def _counted_once(done: list[_Regridded], area: FloatArray, contents: Contents) -> list[_Regridded]:
    """Leave out a total whose sectors are there too, and refuse the same emission in two files."""
    kept = []
    for quantity in dict.fromkeys(one.strand.quantity for one in done):
        group = [one for one in done if one.strand.quantity == quantity]
        wholes = [one for one in group if one.strand.part.sector == names.WHOLE]
        sectors = [one for one in group if one not in wholes]
        for one, other in combinations([one for one in sectors if one.strand.by_file], 2):
            if one.flux.any() and _alike(one.flux, other.flux, area):
                twin = one.strand.first.variable
                raise other.strand.first.variable.refusal(
                    f"it is the same emission as '{twin.name}' of {twin.path}. Leave one out."
                )
        if wholes and sectors:
            variable = wholes[0].strand.first.variable
            whole, summed = (np.sum([one.flux for one in of], axis=0) for of in (wholes, sectors))
            if not _alike(whole, summed, area):
                others = ", ".join(dict.fromkeys(one.strand.part.sector for one in sectors))
                raise variable.refusal(
                    f"it seems to be the total of {quantity}, but is not the sum of the sectors "
                    f"({others}). Leave it or them out with --skip, or, to add it to them, name "
                    f"its sector with --sector {names.WHOLE}=NAME."
                )
            contents.unused[f"{variable.name} (the sum of the sectors)"] = None
        kept += sectors or wholes
    return kept


def _split(done: list[_Regridded], choices: Choices) -> list[_Regridded]:
    """Divide total mercury among its forms."""
    total = [one for one in done if one.strand.quantity == names.TOTAL_MERCURY]
    return [one for one in done if one not in total] + [
        _Regridded(
            dataclasses.replace(one.strand, quantity=form),
            share * one.flux,
            share * one.before,
            one.pattern,
        )
        for one in total
        for form, share in zip(MERCURY_FORMS, choices.split or (), strict=True)
    ]


def _report(done: list[_Regridded], contents: Contents, regional: Series | None) -> list[str]:
    layers: dict[str, list[float]] = {}
    for one in done:
        strand, series = one.strand, one.strand.first
        per = " in each record" if series.rate.per == "record" else ""
        per += " for the whole cell" if series.rate.lengths == 0 else ""
        start = (
            f"'{series.variable.name}' ({series.rate.text}{per}) is {strand.quantity}, sector "
            f"{strand.part.sector}"
        )
        layers.setdefault(start, []).extend(strand.part[1:])
    lines = [
        f"{start}, " + (f"{min(ends):g} to {max(ends):g} m up." if any(ends) else "at the ground.")
        for start, ends in layers.items()
    ]
    if contents.unused:
        lines.append(f"Not used: {', '.join(contents.unused)}.")
    if regional:
        extent = regional.variable.horizontal.extent
        lines.append(f"It is regional ({extent}), and replaces other emissions only there.")
    return lines
