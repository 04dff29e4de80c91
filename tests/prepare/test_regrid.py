"""Conservative regridding, against overlaps worked out by axis."""

import numpy as np
import pytest

from echmerit.core.grid import Grid
from echmerit.prepare.regrid import Cells, Regridder

T21 = Cells.of(Grid(21))


def overlaps(target, source):
    lengths = np.minimum(target[1:, None], source[1:]) - np.maximum(target[:-1, None], source[:-1])
    return np.maximum(lengths, 0.0) / np.diff(target)[:, None]


@pytest.mark.parametrize("west", [0.0, -180.0, -1.25, 713.0])
def test_means_are_those_of_the_overlaps(west):
    source = Cells.regular(4.0, west)
    values = np.random.default_rng(0).uniform(size=(2, *source.shape))
    rows = overlaps(*(np.sin(np.radians(cells.lat_edges)) for cells in (T21, source)))
    meridians = sum(overlaps(T21.lon_edges, source.lon_edges + 360.0 * n) for n in range(-3, 3))
    result = Regridder(source, T21)(values)
    np.testing.assert_allclose(result, rows @ values @ meridians.T, rtol=1e-11)
    assert (result * T21.area).sum() == pytest.approx((values * source.area).sum(), rel=1e-12)


def test_a_regional_grid_across_greenwich_keeps_its_total():
    source = Cells(np.linspace(35.0, 70.0, 15), np.linspace(-12.0, 30.0, 22))
    result = Regridder(source, T21)(np.ones(source.shape))
    assert (result * T21.area).sum() == pytest.approx(source.area.sum(), rel=1e-12)
    assert not result[:16].any()


def test_a_mean_over_a_share_ignores_the_rest():
    source = Cells.regular(2.0)
    land = np.indices(source.shape).sum(axis=0) % 2.0
    np.testing.assert_allclose(Regridder(source, T21).mean(3.0 + 4.0 * land, land), 7.0, rtol=1e-7)


@pytest.mark.parametrize(
    ("lat", "lon", "cause"),
    [([9, 0], [0, 9], "ascend"), ([0, 91], [0, 9], "-90 and 90"), ([0, 9], [0, 361], "360")],
)
def test_impossible_edges_are_refused(lat, lon, cause):
    with pytest.raises(ValueError, match=cause):
        Cells(np.array(lat, dtype=float), np.array(lon, dtype=float))
