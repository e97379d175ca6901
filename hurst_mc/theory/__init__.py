"""What the mathematics predicts, with no simulation."""
