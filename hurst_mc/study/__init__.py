"""From a config to results.nc: plan, run, store."""
