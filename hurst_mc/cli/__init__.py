"""The hurst-mc command: parse, call, print."""
