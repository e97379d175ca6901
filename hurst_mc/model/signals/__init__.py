"""The signals X. Each has a file with one class, and an entry in `catalogue.SIGNALS`."""
