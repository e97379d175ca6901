"""Wavelet coefficients of a sampled series, up to the energy levels of equation (11).

A **level** is a scale j, and its **energy** Q̂_j a sum of squared coefficients.
"""
