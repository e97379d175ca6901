"""Wavelet coefficients of a sampled series, up to the energy levels of equation (11)."""
