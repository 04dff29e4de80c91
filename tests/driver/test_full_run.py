"""The model with full chemistry, through the command line."""

import json

import netCDF4
import numpy as np
import pytest

import echmerit
from echmerit.cli import main
from tests.driver.runs import assert_same_results, launch


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    (folder / "log").write_text(launch(folder).stdout)
    return folder / "out"


@pytest.mark.parametrize("ranks", [2, 3])
def test_output_is_bit_identical_on_any_number_of_ranks(reference, tmp_path, ranks):
    launch(tmp_path, ranks=ranks)
    assert_same_results(reference, tmp_path / "out")


def test_output_is_bit_identical_across_restarts_in_mid_interval(reference, tmp_path):
    launch(tmp_path, "run.length=80min")
    launch(tmp_path, flags=["--resume", "--max-wall", "1s"], ranks=2, status=3)
    launch(tmp_path, flags=["--resume"])
    assert_same_results(reference, tmp_path / "out")


def test_the_budget_closes(reference, capsys):
    assert main(["budget", str(reference), "--json"]) == 0
    budget = json.loads(capsys.readouterr().out)
    fluxes = [budget[f"{name}_Mg"] for name in ("emission", "wet_deposition", "dry_deposition")]
    assert min(fluxes) > 0
    change = budget["burden_end_Mg"] - budget["burden_start_Mg"]
    assert abs(change - (fluxes[0] - fluxes[1] - fluxes[2])) < 1e-10 * budget["burden_end_Mg"]
    assert 3000 < budget["burden_start_Mg"] < 6000


def test_the_maps_of_fluxes_add_up_to_the_budget(reference, capsys):
    main(["budget", str(reference), "--json"])
    budget = json.loads(capsys.readouterr().out)
    run = echmerit.open_run(reference)
    seconds = run.time_bnds.diff("bnds").squeeze("bnds") / np.timedelta64(1, "s")
    for name, key in [
        ("hg_emission", "emission_Mg"),
        ("hg_wetdep", "wet_deposition_Mg"),
        ("hg_drydep", "dry_deposition_Mg"),
    ]:
        assert run[name].min() >= 0
        total = float((run[name] * run.cell_area * seconds).sum()) / 1e3
        assert total == pytest.approx(budget[key], rel=1e-6)


def test_a_uniform_tracer_stays_uniform_through_all_transport(reference):
    with netCDF4.Dataset(max(reference.glob("restart_*.nc"))) as restart:
        np.testing.assert_allclose(restart["tracer.uniform"][:], 1e-9, rtol=1e-12, atol=0)


def test_fields_have_their_names_units_and_plausible_sizes(reference):
    run = echmerit.open_run(reference)
    assert run.ta.dims == ("time", "lev", "lat", "lon")
    assert run.lev[0] < run.lev[-1]
    ground = run.isel(lev=-1)
    for name, units, low, high in [
        ("ps", "Pa", 98000, 99000),
        ("ta", "K", 280, 292),
        ("hus", "1", 0.006, 0.013),
        ("pr", "kg m-2 s-1", 1e-6, 8e-5),
        ("clt", "%", 20, 85),
        ("hg0", "ng m-3", 1.2, 1.6),
        ("tgm", "ng m-3", 1.2, 1.6),
        ("o3", "mol mol-1", 1e-8, 5e-8),
        ("co", "mol mol-1", 5e-8, 2e-7),
        ("oh", "mol mol-1", 5e-15, 2e-13),
        ("no2", "mol mol-1", 1e-12, 2e-9),
    ]:
        assert run[name].units == units
        assert low < ground[name].weighted(run.cell_area).mean() < high, name


def test_every_variable_is_finite_and_described(reference):
    for name, variable in echmerit.open_run(reference).drop_vars("hg_in_rain").items():
        if "cell_methods" in variable.attrs:
            assert np.isfinite(variable).all(), name
            assert variable.units and variable.long_name, name


def test_no_variable_is_empty_unless_its_process_has_nothing_to_do(reference):
    empty = {name for name, one in echmerit.open_run(reference).items() if not one.any()}
    assert empty <= {"hg0_wetdep", "chemistry_rescues"}


def test_the_log_has_plain_lines_the_timings_and_the_budget(reference):
    log = (reference.parent / "log").read_text()
    assert log.replace("\n", "").isprintable()
    for part in ("100%", "model years per day", "advection", "The budget closes", "built-in"):
        assert part in log


def test_the_folder_describes_its_run(reference):
    as_run = echmerit.Config.load(reference / "config.toml")
    assert as_run == echmerit.Config.load(reference.parent / "run.toml")
    assert (
        "surface.nc"
        in json.loads((reference / "provenance.json").read_text())["builtin_inputs_sha256"]
    )
