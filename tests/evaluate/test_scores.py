import numpy as np
import pytest
from scipy import stats

from echmerit.evaluate.observation import Site
from echmerit.evaluate.pairing import Pair
from echmerit.evaluate.scores import measures, score
from tests.evaluate.support import START


def pairs_of(lat, observed, model):
    rows = zip(lat, observed, model, strict=True)
    return [Pair(Site(str(y), y, 0.0), START, START, None, o, m, True) for y, o, m in rows]


def test_the_measures_on_a_case_worked_by_hand():
    expected = {"obs_mean": 7 / 3, "model_mean": 5 / 3, "MB": -2 / 3, "MAGE": 4 / 3, "FAC2": 2 / 3}
    expected |= {"MNGE": 175 / 3, "MG": 2 ** (1 / 3), "VG": np.exp(5 / 3 * np.log(2) ** 2)}
    expected["r"] = stats.pearsonr([1, 2, 4], [2, 2, 1]).statistic
    assert measures([1, 2, 4], [2, 2, 1]) == pytest.approx(expected)


def test_what_is_undefined_is_none():
    found = measures([0.0, 0.0], [0.1, 0.3])
    assert [name for name, value in found.items() if value is None] == ["r", "MNGE", "MG", "VG"]
    assert measures([1, 2, 3], [0.1] * 3)["r"] is None


def test_the_interval_is_the_normal_one_and_repeats_at_a_site_do_not_narrow_it():
    rng = np.random.default_rng(3)
    lat, observed, error = rng.uniform(-80, 80, 400), rng.uniform(5, 9, 400), rng.normal(0, 1, 400)
    pairs = pairs_of(lat, observed, observed + error)
    interval = score(pairs)["interval_95"]["MB"]
    normal = error.mean() + np.array([-1.96, 1.96]) * stats.sem(error)
    assert interval == pytest.approx(normal, abs=0.015)
    assert score(pairs * 12)["interval_95"]["MB"] == pytest.approx(interval)


def test_the_baselines():
    lat, observed = [10.0, 20.0, 30.0, 50.0], [9.0, 4.0, 5.0, 2.0]
    baselines = score(pairs_of(lat, observed, [1.0] * 4))["baselines"]
    assert baselines["constant"]["MAGE"] == pytest.approx(2.0)
    assert baselines["latitude"]["r"] == pytest.approx(-stats.linregress(lat, observed).rvalue)
