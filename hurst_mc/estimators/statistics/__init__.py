"""The statistics that several estimators compute alike."""
