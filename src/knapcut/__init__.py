"""Exact cutting planes for integer programming."""

import importlib as _importlib
import typing as _typing

from knapcut import cuts
from knapcut._certificates.verification import Verification, verify
from knapcut._certificates.writing import write_certificate
from knapcut._closure.closure import closure
from knapcut._closure.compare import Comparison, compare
from knapcut._closure.letchford_lodi import letchford_lodi
from knapcut._closure.result import Closure, Progress
from knapcut._core.cut import Cut, CutoffCut
from knapcut._core.errors import InputError
from knapcut._core.statistics import Statistics
from knapcut._core.version import __version__
from knapcut._families.user import InvalidCutError, Separator
from knapcut._hosts.export import add_cuts, strengthen
from knapcut._hosts.float_cuts import FloatCut
from knapcut._hosts.milp import milp
from knapcut._hosts.separator import FloatSeparator
from knapcut._model import Model, Row
from knapcut._model.formats import read
from knapcut._model.formats.mps_writer import write
from knapcut._search.papers import best_neighbour
from knapcut._search.result import Answer, SearchProgress
from knapcut._search.solve import solve
from knapcut._search.tours.solve import solve_tour
from knapcut._sets.deepest import separate
from knapcut._sets.knapsack import Knapsack
from knapcut._sets.maximizing import Maxima
from knapcut._sets.point_list import PointList
from knapcut._sets.results import Combination, Maximum, Separation
from knapcut._stored.pickles import publish as _publish

if _typing.TYPE_CHECKING:
    from knapcut._study.folder import Run
    from knapcut._study.study import study
else:

    def __getattr__(name: str) -> object:
        """Studies need much of the standard library, so they load on first use."""
        if name not in ("Run", "study"):
            raise AttributeError(f"module 'knapcut' has no attribute {name!r}")
        return getattr(_importlib.import_module("knapcut._study.study"), name)


__all__ = [
    "Answer",
    "Closure",
    "Combination",
    "Comparison",
    "Cut",
    "CutoffCut",
    "FloatCut",
    "FloatSeparator",
    "InputError",
    "InvalidCutError",
    "Knapsack",
    "Maxima",
    "Maximum",
    "Model",
    "PointList",
    "Progress",
    "Row",
    "Run",
    "SearchProgress",
    "Separation",
    "Separator",
    "Statistics",
    "Verification",
    "__version__",
    "add_cuts",
    "best_neighbour",
    "closure",
    "compare",
    "cuts",
    "letchford_lodi",
    "milp",
    "read",
    "separate",
    "solve",
    "solve_tour",
    "strengthen",
    "study",
    "verify",
    "write",
    "write_certificate",
]

_publish({name: value for name, value in globals().items() if name in __all__})
