"""The errors that a user can put right. The command prints them with no traceback."""


class InputError(ValueError):
    """A value, a file or a folder that cannot be used; the message gives the way out."""


class RunError(RuntimeError):
    """A study that could not go on. What it had saved is unharmed."""
