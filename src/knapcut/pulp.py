"""An exact solver for PuLP 3 and 4, and cuts for its other solvers. It needs the extra `pulp`.

Importing it makes the solver known to `pulp.getSolver("knapcut")` and `pulp.listSolvers()`.
"""

import warnings
from collections.abc import Iterable
from copy import copy
from typing import Any

from knapcut._core.errors import InputError, importing_extra
from knapcut._core.numbers import Number, to_deadline, to_float
from knapcut._hosts.conversion import Column, Conversion, Log
from knapcut._hosts.host_model import HostModel
from knapcut._hosts.last_solution import LastSolution
from knapcut._model import Model
from knapcut._model.arguments import refuse
from knapcut._model.intention import Reading, is_intended
from knapcut._model.model import Sense
from knapcut._search.result import Answer
from knapcut._search.solve import Method

with importing_extra("knapcut.pulp", "pulp", "pulp"):
    import pulp

    from knapcut._hosts.pulp_versions import INSTALLED

__all__ = ["Solver", "add_cuts", "to_model"]

_SOLVE_OPTIONS = {
    "gapRel": "gap",
    "gapAbs": "absolute_gap",
    "threads": "threads",
    "method": "method",
    "widen": "widen",
}
"""The entries of `optionsDict` that go to `HostModel.solve`, with their names there."""
_OWN_OPTIONS = ("warmStart", "logPath", "floats")


def _is_dummy(variable: Any) -> bool:
    """PuLP adds such a variable of its own to a constant objective, while it solves."""
    return bool(variable.name == "__dummy" and variable.lowBound == variable.upBound == 0)


def _convert(problem: Any, floats: Reading, *, is_relaxed: bool = False) -> HostModel:
    if not isinstance(problem, pulp.LpProblem):
        raise InputError(f"problem: expected a pulp.LpProblem, got {type(problem).__name__}")
    if INSTALLED.has_sos(problem):
        refuse("special ordered sets")

    def describe(variable: Any) -> Column:
        is_integer = variable.cat == pulp.LpInteger and not is_relaxed
        return Column(variable.name, variable.lowBound, variable.upBound, is_integer)

    variables = (variable for variable in problem.variables() if not _is_dummy(variable))
    conversion = Conversion(describe, variables, identity=INSTALLED.identity)
    for row in INSTALLED.constraints(problem):
        conversion.add_row(row.name or "", row.items(), row.getLb(), row.getUb())
    objective = pulp.lpSum([] if problem.objective is None else [problem.objective])
    terms = [(variable, cost) for variable, cost in objective.items() if not _is_dummy(variable)]
    sense: Sense = "min" if problem.sense == pulp.LpMinimize else "max"
    model = conversion.model(problem.name, terms, objective.constant, sense, floats)
    return HostModel(conversion, model, LastSolution(problem) if is_intended(floats) else None)


def _load(problem: Any, values: list[tuple[Any, float]], has_solution: bool) -> None:
    """Replaces all that an earlier solve has left in the problem."""
    for variable in problem.variables():
        variable.varValue = 0.0 if _is_dummy(variable) else None
        INSTALLED.forget(variable, "dj")
    for variable, value in values:
        variable.varValue = value
    for row in INSTALLED.constraints(problem):
        INSTALLED.forget(row, "pi")
        if has_solution:
            row.slack = -to_float(row.value())
        else:
            INSTALLED.forget(row, "slack")


def to_model(problem: Any, *, floats: Reading = "intended") -> Model:
    """Converts a PuLP problem to a `Model`, such as `verify` takes.

    Parameters
    ----------
    problem : pulp.LpProblem
        The problem to convert. It is not changed.
    floats : {"intended", "exact"}
        How doubles are read, as for `Solver`. A certificate fits the reading that its solve used.

    Returns
    -------
    Model
        The same problem, with the variables in the order of `problem.variables()`.

    Raises
    ------
    InputError
        If the problem has special ordered sets.

    Examples
    --------
    >>> to_model(pulp.LpProblem("empty"))
    Model('empty', min, 0 variables (0 integer), 0 rows)
    """
    return _convert(problem, floats).model


def add_cuts(
    problem: Any,
    cuts: str | Iterable[str] = "knapsack",
    time_limit: float | None = None,
    *,
    floats: Reading = "intended",
) -> int:
    """Strengthens a problem in place, for any solver.

    Parameters
    ----------
    problem : pulp.LpProblem
        The problem gets the binding cuts of a closure, as constraints named `knapcut_1` and so on.
    cuts : str or list of str
        The families of cuts to separate, by the names that `closure` takes.
    time_limit : float, optional
        The search for cuts stops after this many seconds, and adds those that it has.
    floats : {"intended", "exact"}
        The cuts keep every solution of the problem as `Solver` reads it with this option. Either
        way, they keep the points that other solvers accept within their tolerance.

    Returns
    -------
    int
        The number of cuts added. They hold for as long as no constraint or bound is loosened.

    Raises
    ------
    InputError
        If the problem has special ordered sets, or a family is unknown.

    Examples
    --------
    >>> add_cuts(pulp.LpProblem("empty"))
    0
    """
    host = _convert(problem, floats)
    found = list(host.cuts(cuts, time_limit, lambda: _convert(problem, "exact")))
    taken = set(host.model._row_names)
    names = (
        name for k in range(len(taken) + len(found)) if (name := f"knapcut_{k + 1}") not in taken
    )
    for (terms, rhs), name in zip(found, names, strict=False):
        problem.addConstraint(INSTALLED.expression(terms) <= rhs, name)
    return len(found)


class Solver(pulp.LpSolver):  # type: ignore[misc]
    """Solves a PuLP problem exactly: `problem.solve(Solver())`.

    It reports as PuLP's own solvers do. In PuLP 4, `solve` returns statistics whose `status` says
    why the search stopped. In PuLP 3, a solution at the time limit has the status "Optimal", and
    `problem.sol_status` tells it from a proved one.

    Parameters
    ----------
    mip : bool
        False solves the LP relaxation.
    msg : bool
        Whether to print a log.
    timeLimit : float, optional
        The solve stops after this many seconds, which include the time to read the problem.
    gapRel : number, optional
        The solve stops once the bound is within this share of the objective.
    threads : int, optional
        The number of threads for the Lagrangian search and for separation.
    warmStart : bool
        Whether to start from the values of the variables.
    logPath : str, optional
        The log goes to this file, and is not printed.
    method : str
        The solving method, by a name that `knapcut.solve` takes.
    keepFiles : bool
        It has no effect, since no file is written.
    gapAbs : number, optional
        The solve stops once the bound is within this distance of the objective.
    floats : {"intended", "exact"}
        With "intended", a double within rounding errors of a short decimal, of a small fraction or
        of a value of the problem's last solution stands for that number. The log and `answer.notes`
        say how many numbers moved. With "exact", a double means its shortest decimal.
    widen : number
        The rows may be missed by this tolerance, such as 1e-9, as in `Model.widened`.

    Attributes
    ----------
    answer : Answer or None
        The exact result of the last solve, such as `write_certificate` takes.

    Raises
    ------
    InputError
        `problem.solve` raises it for special ordered sets, or for a bad value of an option.

    Examples
    --------
    >>> solver = pulp.getSolver("knapcut", msg=False, timeLimit=10)
    >>> _ = pulp.LpProblem("empty").solve(solver)
    >>> solver.answer.status
    'optimal'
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
        *,
        gapAbs: float | None = None,
        floats: Reading = "intended",
        widen: Number = 0,
    ) -> None:
        super().__init__(
            mip=mip,
            msg=msg,
            timeLimit=timeLimit,
            gapRel=gapRel,
            gapAbs=gapAbs,
            threads=threads,
            warmStart=warmStart,
            logPath=logPath,
            method=method,
            floats=floats,
            widen=widen,
        )
        self.answer: Answer | None = None

    def available(self) -> bool:
        """The solver is always available, since it needs no program and no licence."""
        return True

    def copy(self) -> "Solver":
        """Returns a solver with the same options, which can change without changing these."""
        twin = copy(self)
        twin.options, twin.optionsDict = list(self.options), dict(self.optionsDict)
        return twin

    def toDict(self) -> dict[str, Any]:
        """Returns the options, in the form that `pulp.getSolverFromDict` takes."""
        data: dict[str, Any] = super().toDict()
        if self.timeLimit is not None:  # PuLP leaves out a limit of 0
            data["timeLimit"] = self.timeLimit
        return data

    to_dict = toDict

    def actualSolve(self, lp: Any) -> Any:
        """Solves the problem and loads its solution. PuLP calls this from `problem.solve`."""
        began, deadline = INSTALLED.clocks(), to_deadline(self.timeLimit)
        options, settings = self.optionsDict, self._settings()
        host = _convert(lp, options.get("floats", "intended"), is_relaxed=not self.mip)
        if options.get("warmStart"):
            settings["start"] = [variable.varValue or 0 for variable in host.variables]
        log = Log(self.msg and not options.get("logPath"), options.get("logPath"))
        self.answer = answer = host.solve(log, time_limit=deadline, **settings)
        _load(lp, host.values(answer), answer.x is not None)
        return INSTALLED.report(self, lp, answer, began)

    def actualResolve(self, lp: Any) -> Any:
        """Solves the problem from scratch. PuLP calls this from `problem.resolve`."""
        lp.solver = self
        return self.actualSolve(lp)

    def _settings(self) -> dict[str, Any]:
        """The options, as arguments of `HostModel.solve`."""
        given = {name: value for name, value in self.optionsDict.items() if value is not None}
        unknown = [name for name in given if name not in (*_SOLVE_OPTIONS, *_OWN_OPTIONS)]
        if ignored := [*unknown, *self.options]:
            warnings.warn(f"knapcut ignores the options {ignored}", RuntimeWarning, stacklevel=3)
        return {ours: given[theirs] for theirs, ours in _SOLVE_OPTIONS.items() if theirs in given}


INSTALLED.register(Solver)
