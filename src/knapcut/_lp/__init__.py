"""The linear relaxation: HiGHS proposes a basis and duals, and exact arithmetic decides."""

from knapcut._lp.program import DualBound, Program
from knapcut._lp.relaxation import Relaxation, solve_exactly
from knapcut._lp.simplex import ExactSolution
from knapcut._lp.tableau import Tableau

__all__ = ["DualBound", "ExactSolution", "Program", "Relaxation", "Tableau", "solve_exactly"]
