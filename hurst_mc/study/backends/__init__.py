"""The places where chunks can run."""
