import numpy as np
import pytest

from hurst_mc.theory.constants import wavelet_constant
from hurst_mc.wavelets import basis


def test_wavelet_constant():
    """The reference values come from an independent implementation."""
    found = wavelet_constant(basis.read_wavelet("db2"), np.array([0.3, 0.5, 0.6, 0.75, 0.9]))
    assert found == pytest.approx([0.070619, 0.059167, 0.048936, 0.031402, 0.012723], abs=1e-6)
