"""Exact cutting planes for integer programming."""

from knapcut._cut import Cut
from knapcut._errors import InputError
from knapcut._model import Model
from knapcut._version import __version__

__all__ = ["Cut", "InputError", "Model", "__version__"]
