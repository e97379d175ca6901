"""Two ways to draw a batch of replicates."""
