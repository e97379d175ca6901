"""What a run checks of a user's code, before and while it computes."""
