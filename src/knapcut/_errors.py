"""The errors that knapcut raises for bad input."""


class InputError(ValueError):
    """An argument or a file is wrong. The message names the argument, or the file and line."""
