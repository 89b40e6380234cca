"""Searches again, depth first and with the answer known, to record the proof of its bound."""

from gmpy2 import mpq

from knapcut._core.numbers import Rationals
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model
from knapcut._search.lagrangian.packing import Packing
from knapcut._search.lagrangian.solve import Lagrangian
from knapcut._search.lagrangian.structure import find_structure
from knapcut._search.recording import Recorder
from knapcut._search.result import Answer
from knapcut._search.standing import Standing
from knapcut._search.tree.solve import BranchAndCut


def prove(model: Model, answer: Answer, recorder: Recorder, deadline: Deadline) -> None:
    """Raises LimitReached."""
    if answer._ray is not None:  # it is infeasible, and its LP relaxation is unbounded
        model = model._replace(objective=Rationals.full(model._arrays.width, 0))
    standing = Standing(model)
    if answer.status != "infeasible":
        standing.goal = standing.cost_of(mpq(answer.bound))
    deadline.check()
    if answer.method == "lagrangian":
        packing = Packing(find_structure(model._arrays, deadline), standing)
        Lagrangian(packing, standing, deadline).prove(recorder)
    else:
        BranchAndCut(standing, [], deadline, 1).prove(answer._root_work, recorder)
