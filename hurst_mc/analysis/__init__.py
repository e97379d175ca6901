"""Performance measures and rate fits: Dataset in, Dataset out."""
