"""Exact cutting planes for integer programming."""

from knapcut._closure import Closure, Progress, closure
from knapcut._cut import Cut
from knapcut._errors import InputError
from knapcut._formats import read
from knapcut._knapsack import Combination, Knapsack, Maximum, Separation
from knapcut._model import Model
from knapcut._version import __version__

__all__ = [
    "Closure",
    "Combination",
    "Cut",
    "InputError",
    "Knapsack",
    "Maximum",
    "Model",
    "Progress",
    "Separation",
    "__version__",
    "closure",
    "read",
]
