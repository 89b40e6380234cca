"""What PuLP 3 and PuLP 4 do differently, behind one face."""

import math
from typing import Any

import pulp

from knapcut._core.errors import Limit
from knapcut._core.numbers import to_float
from knapcut._hosts.conversion import is_solved, limit_reached
from knapcut._search.result import Answer


class Pulp3:
    """Its variables are Python objects, and a solve leaves two statuses in the problem."""

    def register(self, solver_class: type) -> None:
        pulp.apis._all_solvers.append(solver_class)  # there is no public way

    def identity(self, variable: Any) -> int:
        return id(variable)

    def has_sos(self, problem: Any) -> bool:
        return bool(problem.sos1 or problem.sos2)

    def constraints(self, problem: Any) -> list[Any]:
        given = problem.constraints  # the later releases deprecate its use as a dictionary
        return list(given() if callable(given) else given.values())

    def expression(self, terms: list[tuple[Any, float]]) -> Any:
        return pulp.LpAffineExpression(terms)

    def forget(self, owner: Any, attribute: str) -> None:
        """Removes a dual, a reduced cost or a slack that an earlier solve has left."""
        setattr(owner, attribute, None)

    def clocks(self) -> object:
        """The problem times its own solve."""
        return None

    def report(self, solver: Any, problem: Any, answer: Answer, began: object) -> Any:
        """What `actualSolve` returns."""
        if answer.x is None:
            status, solution = {
                "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
                "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
                "limit": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
            }[answer.status]
        elif is_solved(answer):
            status, solution = pulp.LpStatusOptimal, pulp.LpSolutionOptimal
        else:
            status, solution = pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
        problem.assignStatus(status, solution)
        return status


class Pulp4:
    """Its problems live in a native core, and a solve returns an `LpSolveStats`."""

    def register(self, solver_class: type) -> None:
        pulp.apis.addSolver(solver_class)

    def identity(self, variable: Any) -> int:
        return int(variable.id)  # each access to a variable makes a new Python object

    def has_sos(self, problem: Any) -> bool:
        return bool(problem.has_sos())

    def constraints(self, problem: Any) -> list[Any]:
        return list(problem.constraints())

    def expression(self, terms: list[tuple[Any, float]]) -> Any:
        return pulp.LpAffineExpression.from_list(terms)

    def forget(self, owner: Any, attribute: str) -> None:
        """A dual, a reduced cost or a slack cannot be unset, so an old one becomes NaN."""
        if getattr(owner, attribute) is not None:
            setattr(owner, attribute, math.nan)

    def clocks(self) -> object:
        return pulp.apis.core.clocks()

    def report(self, solver: Any, problem: Any, answer: Answer, began: object) -> Any:
        """What `actualSolve` returns."""
        bound = to_float(answer.bound)
        return solver.buildStats(
            problem,
            self._status(answer),
            answer.x is not None,
            start=began,
            best_bound=bound if math.isfinite(bound) else None,
        )

    def _status(self, answer: Answer) -> Any:
        statuses = pulp.LpSolveStatus
        if answer.status != "limit":
            return statuses[answer.status.capitalize()]
        if is_solved(answer):
            return statuses.GapLimit
        causes: dict[Limit | None, Any] = {
            Limit.TIME: statuses.TimeLimit,
            Limit.MEMORY: statuses.MemoryLimit,
            Limit.INTERRUPTION: statuses.Interrupted,
        }
        return causes.get(limit_reached(answer), statuses.Stopped)


INSTALLED = Pulp4() if hasattr(pulp, "LpSolveStats") else Pulp3()
