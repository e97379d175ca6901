from hurst_mc.estimators.registry import ESTIMATORS, entry_of, read_estimator
from hurst_mc.plugins.parts import Part


def test_an_estimator_of_a_later_release_gets_the_entry_of_a_users():
    generic = entry_of(read_estimator("numpy:std"))
    assert generic not in ESTIMATORS.values()
    assert entry_of(Part("not_invented_yet", "new")) is generic
