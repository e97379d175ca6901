"""The slope of log error on log n: its fit, its verdict, and advice if it has none."""
