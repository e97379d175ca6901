"""What the mathematics predicts, with no simulation."""

Z_95 = 1.959963984540054  # the standard normal's 97.5% point
