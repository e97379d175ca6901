from experiments.benchmarks.twins import without_numba
from hurst_mc.model import normals


def test_every_twin_finds_its_kernel():
    """The twins name private functions, and `mock.patch` raises if one has moved."""
    kernel = normals.fill_normal
    with without_numba():
        assert normals.fill_normal is not kernel
