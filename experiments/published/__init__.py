"""Published Monte Carlo studies, redone. A module holds the figures of one, with their source."""
