"""The cutting-plane loop."""

from knapcut._closure.closure import closure
from knapcut._closure.result import Closure, Progress

__all__ = ["Closure", "Progress", "closure"]
