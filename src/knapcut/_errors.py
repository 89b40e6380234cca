"""The exceptions of the package."""


class InputError(ValueError):
    """An argument or a file is wrong. The message names the argument, or the file and line."""


class LimitReached(Exception):
    """A budget ran out. This never leaves the package: it becomes the status "limit"."""


def missing_extra(feature: str, extra: str) -> ImportError:
    return ImportError(f'{feature} needs the extra "{extra}": pip install ".[{extra}]" in a clone')
