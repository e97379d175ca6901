"""Writes what the examples print, and what the experiments measured, into the manual's pages.

docs/contributing.md explains the marks that a page uses.
"""
