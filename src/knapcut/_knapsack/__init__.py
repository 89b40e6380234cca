"""Optimizing over, and separating from, one mixed-integer knapsack set."""

from knapcut._knapsack.knapsack import Knapsack
from knapcut._knapsack.results import Combination, Maximum, Separation

__all__ = ["Combination", "Knapsack", "Maximum", "Separation"]
