"""Planning a study, and computing its chunks on some backend.

A **job** is a study with its chunks, and with where and how it runs; the config key `jobs` counts
worker processes. A **shard** is one of N fixed shares of the chunks, for separate runs.
"""
