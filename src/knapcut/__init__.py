"""Exact cutting planes for integer programming."""

from knapcut import cuts
from knapcut._certificates.verification import Verification, verify
from knapcut._certificates.writing import write_certificate
from knapcut._closure import Closure, Comparison, Progress, closure, compare, letchford_lodi
from knapcut._cut import Cut, CutoffCut
from knapcut._enumeration.point_list import PointList
from knapcut._errors import InputError
from knapcut._families.user import InvalidCutError, Separator
from knapcut._fenchel.deepest import separate
from knapcut._fenchel.results import Combination, Maximum, Separation
from knapcut._formats import read
from knapcut._knapsack import Knapsack
from knapcut._model import Model
from knapcut._solving.result import Answer
from knapcut._solving.solve import best_neighbour, solve
from knapcut._solving.tours import solve_tour
from knapcut._version import __version__

__all__ = [
    "Answer",
    "Closure",
    "Combination",
    "Comparison",
    "Cut",
    "CutoffCut",
    "InputError",
    "InvalidCutError",
    "Knapsack",
    "Maximum",
    "Model",
    "PointList",
    "Progress",
    "Separation",
    "Separator",
    "Verification",
    "__version__",
    "best_neighbour",
    "closure",
    "compare",
    "cuts",
    "letchford_lodi",
    "read",
    "separate",
    "solve",
    "solve_tour",
    "verify",
    "write_certificate",
]
