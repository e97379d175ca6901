"""Planning a study, and computing its chunks on some backend."""
