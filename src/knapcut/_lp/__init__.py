"""The linear relaxation: doubles propose a basis and duals, and exact arithmetic decides."""

from knapcut._lp.bounds import DualBound
from knapcut._lp.program import Program
from knapcut._lp.relaxation import Proof, Relaxation
from knapcut._lp.simplex import ExactSolution
from knapcut._lp.tableau import Tableau

__all__ = ["DualBound", "ExactSolution", "Program", "Proof", "Relaxation", "Tableau"]
