"""Optimizing over, and separating from, one mixed-integer knapsack set."""

from knapcut._knapsack.knapsack import Knapsack

__all__ = ["Knapsack"]
