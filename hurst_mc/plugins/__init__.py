"""The parts of a study as a config names them, and the code that a user brings."""
