"""The exceptions of the package."""


class InputError(ValueError):
    """An argument or a file is wrong. The message names the argument, or the file and line."""


class LimitReached(Exception):
    """A budget ran out. This never leaves the package: it becomes the status "limit"."""
