"""From words and YAML to a frozen `Study`."""
