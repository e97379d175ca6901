"""What the likelihoods `whittle`, `exact` and `wavelet_ml` are built from."""
