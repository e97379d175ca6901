"""Estimation on a user's own series."""
