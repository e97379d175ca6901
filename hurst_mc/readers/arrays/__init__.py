"""From a file of arrays to a `Sheet`."""
