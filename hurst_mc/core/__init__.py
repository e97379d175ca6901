"""What every other package uses: errors, checks, safe files and compiled kernels."""
