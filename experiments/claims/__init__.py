"""One script for each claim of the paper, with the reason for its rule."""
