"""Digests of a user's code, by which a folder knows that the code has changed."""
