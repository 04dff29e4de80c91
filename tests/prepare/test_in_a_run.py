"""A run that starts from prepared data, is nudged to them, and says so."""

from datetime import timedelta

import numpy as np
import pytest

import echmerit
from tests.prepare.test_sea import amip
from tests.prepare.world import GRID, LEVELS, OROGRAPHY, START, Air, era5, prepare, save

UPPER, GROUND = era5()


def model_of(hours=0, run=None, **tables):
    run = {"start": START + timedelta(hours=hours), "length": "2h", **(run or {})}
    tables |= {"run": run, "chemistry": {"mechanism": "none"}}
    return echmerit.Model(echmerit.Config.from_dict(tables))


def test_a_start_between_two_records_is_the_air_of_that_time(tmp_path):
    prepare(tmp_path, save(tmp_path, UPPER, GROUND))
    model, air = model_of(4, {"initial": tmp_path / "out.nc"}), Air(GRID.lat, GRID.lon, 4)
    ps = air.pressure_at(OROGRAPHY)
    p = LEVELS.full_pressure(ps.ravel())[12].reshape(ps.shape)
    np.testing.assert_allclose(model.state["surface_pressure"], ps.ravel(), atol=30.0, rtol=0)
    np.testing.assert_allclose(model.state["temperature"][12], air.t(p).ravel(), atol=0.1, rtol=0)
    np.testing.assert_allclose(model.state["vapour"][12, 800:1200], air.q(p).flat[800:1200], 0.02)
    assert "built-in state" not in model.descriptions()[0]
    model.step(3)


def test_what_a_single_time_lacks_is_the_built_in_state(tmp_path):
    prepare(tmp_path, save(tmp_path, UPPER[["u", "v"]].isel(time=[0]).sel(level=slice(300, None))))
    run = {"initial": tmp_path / "out.nc"}
    model, built_in = model_of(0, run), model_of()
    for name, levels in (("surface_pressure", ...), ("temperature", ...), ("u", slice(7))):
        np.testing.assert_array_equal(model.state[name][levels], built_in.state[name][levels])
    assert abs(model.state["u"][12] - built_in.state["u"][12]).max() > 10.0
    assert model.descriptions()[0] == (
        "The weather starts from out.nc: wind on 11 of 19 levels (1009 to 326 hPa). From the "
        "built-in state: temperature, surface pressure, humidity, the other heights."
    )
    with pytest.raises(echmerit.InputError, match="covers 2003-02-28T18:00, and not the run's"):
        model_of(6, run)
    with pytest.raises(echmerit.InputError, match="is for T21 L19, and the run is T21 L31"):
        model_of(0, run, grid={"levels": 31})


def test_the_log_says_what_is_nudged_and_whose_sea_it_is(tmp_path):
    sea = prepare(tmp_path, save(tmp_path, amip(3, first="2003-01-01")), kind="sst")
    (tmp_path / "out.nc").rename(tmp_path / "sea.nc")
    prepare(tmp_path, save(tmp_path, UPPER[["t"]].sel(level=slice(300, None))))
    nudging = {"mode": "waves", "files": tmp_path / "out.nc"}
    model = model_of(nudging=nudging, surface={"sst": tmp_path / "sea.nc"})
    said = " ".join(model.descriptions())
    assert (
        "Nudged to out.nc, up to wavenumber 21: temperature on 11 of 19 levels (1009 to 326 hPa). "
        "Not nudged: wind, surface pressure."
    ) in said
    assert "sea.nc (from in0.nc) gives sea temperature and sea ice." in said
    pacific = model.state["surface_temperature"][1056]
    assert pacific == pytest.approx(sea["sst"][1:, 16, 32].mean(), abs=0.4)
    with pytest.raises(echmerit.InputError, match="the run needs"):
        model_of(12, nudging=nudging)
