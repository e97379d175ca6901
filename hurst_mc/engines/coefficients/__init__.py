"""The coefficient engine, which draws wavelet coefficients and no samples."""
