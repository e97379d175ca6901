import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.estimators.registry import ESTIMATORS, entry_of, read_estimator
from hurst_mc.plugins.parts import Part


def test_an_estimator_of_a_later_release_gets_the_entry_of_a_users():
    generic = entry_of(read_estimator("numpy:std"))
    assert generic not in ESTIMATORS.values()
    assert entry_of(Part("not_invented_yet", "new")) is generic


def test_a_bandwidth_that_m_sets_has_no_power():
    estimators = [{"name": "gph", "m": 64}, {"name": "local_whittle", "power": [0.5, 0.8]}]
    assert study(estimators=estimators)["power"].isnull().values.tolist() == [True, False, False]
    with pytest.raises(hm.InputError, match="both set the bandwidth"):
        study(estimators={"name": "gph", "m": 10, "power": 0.5})
