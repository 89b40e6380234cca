"""An exact solver for PuLP, and cuts for its other solvers. It needs the extra `pulp`."""

from collections.abc import Iterable
from copy import copy
from typing import Any

from knapcut._core.errors import InputError, importing_extra
from knapcut._core.numbers import to_float
from knapcut._hosts.conversion import Column, Conversion, Log, is_solved, warn_of_rounding
from knapcut._model import Model
from knapcut._model.arguments import refuse
from knapcut._search.result import Answer
from knapcut._search.solve import Method, solve

with importing_extra("knapcut.pulp", "pulp", "pulp"):
    import pulp

__all__ = ["Solver", "add_cuts", "to_model"]


def _constraints(problem: Any) -> list[Any]:
    """Newer releases of PuLP list them through a call."""
    given = problem.constraints
    return list(given() if callable(given) else given.values())


def _convert(problem: Any, *, is_relaxed: bool = False) -> tuple[Conversion[Any], Model]:
    if not isinstance(problem, pulp.LpProblem):
        raise InputError(f"problem: expected a pulp.LpProblem, got {type(problem).__name__}")
    if problem.sos1 or problem.sos2:
        refuse("special ordered sets")

    def describe(variable: Any) -> Column:
        is_integer = variable.cat == pulp.LpInteger and not is_relaxed
        return Column(variable.name, variable.lowBound, variable.upBound, is_integer)

    # PuLP adds a variable of its own to a constant objective, while it solves.
    conversion = Conversion(describe, (v for v in problem.variables() if v is not problem.dummyVar))
    for row in _constraints(problem):
        conversion.add_row(row.name or "", row.items(), row.getLb(), row.getUb())
    objective = pulp.LpAffineExpression(problem.objective)
    terms = [term for term in objective.items() if term[0] is not problem.dummyVar]
    is_minimum = problem.sense == pulp.LpMinimize
    return conversion, conversion.model(
        problem.name, terms, objective.constant, "min" if is_minimum else "max"
    )


def to_model(problem: Any) -> Model:
    """A PuLP problem as a `Model`, such as `verify` takes.

    Parameters
    ----------
    problem : pulp.LpProblem
        Each of its doubles means its shortest decimal.

    Returns
    -------
    Model
        With the variables in the order of `problem.variables()`.

    Raises
    ------
    InputError
        For special ordered sets.

    Examples
    --------
    >>> to_model(pulp.LpProblem("empty"))
    Model('empty', min, 0 variables (0 integer), 0 rows)
    """
    return _convert(problem)[1]


def add_cuts(
    problem: Any, cuts: str | Iterable[str] = "knapsack", time_limit: float | None = None
) -> int:
    """Strengthens a problem in place, for any solver.

    Parameters
    ----------
    problem : pulp.LpProblem
        It gets the binding cuts of a closure, as constraints named `knapcut_1` and so on.
    cuts : str or list of str
        The families, as for `closure`.
    time_limit : float, optional
        In seconds.

    Returns
    -------
    int
        The number of cuts. They hold for as long as no constraint or bound is loosened.

    Raises
    ------
    InputError
        For special ordered sets, or an unknown family.

    Examples
    --------
    >>> add_cuts(pulp.LpProblem("empty"))
    0
    """
    conversion, model = _convert(problem)
    taken, found = set(model._row_names), list(conversion.cuts(model, cuts, time_limit))
    names = (
        name for k in range(len(taken) + len(found)) if (name := f"knapcut_{k + 1}") not in taken
    )
    for (terms, rhs), name in zip(found, names, strict=False):
        problem.addConstraint(pulp.LpAffineExpression(terms) <= rhs, name)
    return len(found)


class Solver(pulp.LpSolver):  # type: ignore[misc]
    """Solves a PuLP problem exactly: `problem.solve(Solver())`.

    As with PuLP's own solvers, a solution at the time limit has the status "Optimal", and
    `problem.sol_status` tells it from a proved one.

    Parameters
    ----------
    mip : bool
        False solves the LP relaxation.
    msg : bool
        Whether to print a log.
    timeLimit, gapRel, threads : number, optional
        As `time_limit`, `gap` and `threads` of `solve`.
    warmStart : bool
        Whether to start from the values of the variables.
    logPath : str, optional
        A file for the log.
    method : str
        As for `solve`.
    keepFiles : bool
        It has no effect, since no file is written.

    Attributes
    ----------
    answer : Answer or None
        The exact result of the last solve, such as `write_certificate` takes.

    Raises
    ------
    InputError
        From `problem.solve`, for special ordered sets or a bad option.

    Examples
    --------
    >>> pulp.LpStatus[pulp.LpProblem("empty").solve(Solver(msg=False))]
    'Optimal'
    """

    name = "knapcut"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        threads: int | None = None,
        warmStart: bool = False,
        logPath: str | None = None,
        method: Method = "auto",
        keepFiles: bool = False,
    ) -> None:
        options = {"gapRel": gapRel, "threads": threads, "warmStart": warmStart, "logPath": logPath}
        super().__init__(mip, msg, None, timeLimit, method=method, **options)
        self.answer: Answer | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "Solver":
        return copy(self)

    def actualSolve(self, lp: Any) -> int:
        (conversion, model), options = _convert(lp, is_relaxed=not self.mip), self.optionsDict
        start = (
            [each.varValue or 0 for each in conversion.variables]
            if options.get("warmStart")
            else None
        )
        warn_of_rounding(model)
        log = Log(self.msg and not options.get("logPath"), options.get("logPath"))
        settings = {"gap": options.get("gapRel", 0), "threads": options.get("threads", 1)}
        self.answer = answer = solve(
            model, options["method"], self.timeLimit, start=start, progress=log, **settings
        )
        log.end(answer)
        for variable in conversion.variables:
            variable.varValue = variable.dj = None
        for variable, value in conversion.values(answer):
            variable.varValue = value
        if lp.dummyVar is not None:
            lp.dummyVar.varValue = 0.0
        for row in _constraints(lp):
            row.pi, row.slack = None, None if answer.x is None else -to_float(row.value())
        lp.assignStatus(*_statuses(answer))
        return int(lp.status)

    def actualResolve(self, lp: Any) -> int:
        return self.actualSolve(lp)


def _statuses(answer: Answer) -> tuple[int, int]:
    if answer.x is not None:
        return pulp.LpStatusOptimal, pulp.LpSolutionOptimal if is_solved(
            answer
        ) else pulp.LpSolutionIntegerFeasible
    return {
        "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
        "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
        "limit": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
    }[answer.status]
