"""The budget of each form of mercury, from the files of fields alone."""

import numpy as np
import pytest
import xarray as xr

import echmerit
from echmerit.cli import main
from tests.driver.runs import MERCURY_ONLY, arguments

KG_PER_KG = 1e-12 / (101325.0 * 28.9647e-3 / (8.314462618 * 273.15))  # of 1 ng m-3
FORMS = {"Hg0": "hg0", "HgO": "hg2", "HgCl2": "hg2", "HgIIaq": "hgp"}
STATE = '{name="air", fields=["hg0","hg2","hgp","air_mass"], interval="4h", statistic="snapshot"}'


@pytest.mark.parametrize(
    "settings", [(), ("grid.time_step=30min", "output.interval=1h", "chemistry.substeps=2")]
)
def test_each_form_changes_by_its_sources_less_its_sinks(tmp_path, settings):
    assert main(arguments(tmp_path, MERCURY_ONLY, f"output.streams=[{STATE}]", *settings)) == 0
    run = echmerit.open_run(tmp_path / "out").load()
    seconds = run.time_bnds.diff("bnds").squeeze("bnds") / np.timedelta64(1, "s")
    files = [xr.load_dataset(path) for path in sorted((tmp_path / "out").glob("stream_air_*.nc"))]
    first, last = files[0].isel(time=0), files[-1].isel(time=-1)

    def moved(name):
        return float((run[name].astype(float) * run.cell_area * seconds).sum())

    def burden(air, form):
        return KG_PER_KG * float((air[form].astype(float) * air.air_mass * run.cell_area).sum())

    gains = {
        form: moved(f"{form}_emission") - moved(f"{form}_wetdep") - moved(f"{form}_drydep")
        for form in FORMS.values()
    }
    for name, variable in run.items():
        match variable.attrs.get("long_name", "").split():
            case ["net", "conversion", "of", used, "to", made, *_]:
                gains[FORMS[used]] -= moved(name)
                gains[FORMS[made]] += moved(name)
    for form, gain in gains.items():  # the files have single precision
        assert burden(last, form) - burden(first, form) == pytest.approx(gain, rel=1e-4), form
