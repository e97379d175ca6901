import numpy as np
import pytest

from hurst_mc.wavelets import basis


@pytest.mark.parametrize("name", ["db2", "sym4", "coif1"])
def test_weights_have_two_vanishing_moments_and_their_noise_gain(name):
    wavelet = basis.read_wavelet(name)
    for depth in (1, 2, 7):
        weights = basis.detail_weights(wavelet, depth)
        assert [weights.sum(), weights @ np.arange(weights.size)] == pytest.approx([0, 0], abs=1e-7)
        assert basis.noise_gain(wavelet, depth) == pytest.approx(weights @ weights)
