"""The cutting-plane loop, and the calls that run it."""

from knapcut._closure.closure import closure
from knapcut._closure.compare import Comparison, compare
from knapcut._closure.letchford_lodi import letchford_lodi
from knapcut._closure.result import Closure, Progress

__all__ = ["Closure", "Comparison", "Progress", "closure", "compare", "letchford_lodi"]
