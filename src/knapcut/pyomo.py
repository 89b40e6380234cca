"""An exact solver for Pyomo, and cuts for its other solvers. It needs the extra `pyomo`.

Importing it registers `SolverFactory("knapcut")` and `TransformationFactory("knapcut.strengthen")`.
"""

import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Self

from gmpy2 import mpq

from knapcut._core.errors import InputError, importing_extra
from knapcut._core.numbers import to_deadline, to_float
from knapcut._core.version import __version__
from knapcut._hosts.conversion import Column, Conversion, Log, is_solved, summary, warn_of_rounding
from knapcut._model import Model
from knapcut._model.arguments import refuse
from knapcut._search.result import Answer
from knapcut._search.solve import solve

with importing_extra("knapcut.pyomo", "pyomo", "pyomo"):
    import pyomo.environ as pyo
    from pyomo.common.collections import Bunch
    from pyomo.common.modeling import unique_component_name
    from pyomo.core.base.block import BlockData
    from pyomo.core.base.component import ActiveComponent
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.opt import Solution, SolutionStatus, SolverResults

    from knapcut._hosts.pyomo_terms import Reader

__all__ = ["Solver", "Strengthen", "to_model"]

_LINEAR_PARTS = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
_OPTIONS = ("time_limit", "gap", "threads", "method")


def _describe(reader: Reader, variable: Any) -> Column:
    if not (variable.is_integer() or variable.is_continuous()):
        refuse(f"domains with gaps, as that of {variable.name},")
    name = variable.name
    lower, upper = (reader.limit(bound, name) for bound in (variable.lower, variable.upper))
    return Column(name, lower, upper, variable.is_integer())


def _convert(block: Any) -> tuple[Conversion[Any], Model]:
    if not isinstance(block, BlockData) or not block.is_constructed():
        raise InputError(f"model: expected a constructed Pyomo model, got {type(block).__name__}")
    for kind in block.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in _LINEAR_PARTS:
            for part in block.component_data_objects(kind, active=True):
                refuse(f"components of the kind {kind.__name__}, as {part.name},")
    conversion = Conversion(partial(_describe, reader := Reader()))
    for row in block.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = row.to_bounded_expression()
        terms, constant = reader.linear(body, name := row.name)
        sides = (reader.limit(side, name) for side in (lower, upper))
        conversion.add_row(name, terms, *(s - constant if type(s) is mpq else s for s in sides))
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        refuse("multiple objectives")
    terms, offset = reader.linear(objectives[0].expr if objectives else 0, "the objective")
    is_minimum = all(objective.is_minimizing() for objective in objectives)
    return conversion, conversion.model(block.name, terms, offset, "min" if is_minimum else "max")


def to_model(model: Any) -> Model:
    """The active part of a Pyomo model as a `Model`, such as `verify` takes.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        Parameters and fixed variables count with their present values.

    Returns
    -------
    Model
        With the variables that occur in it.

    Raises
    ------
    InputError
        It names a part that is not linear.

    Examples
    --------
    >>> to_model(pyo.ConcreteModel("empty"))
    Model('empty', min, 0 variables (0 integer), 0 rows)
    """
    return _convert(model)[1]


@pyo.SolverFactory.register("knapcut", doc="Exact mixed-integer linear programming")
class Solver:
    """What `SolverFactory("knapcut")` returns.

    Attributes
    ----------
    options : dict
        `time_limit`, `gap`, `threads` and `method`, as for `knapcut.solve`.
    answer : Answer or None
        The exact result of the last solve, such as `write_certificate` takes.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(within=pyo.Integers, bounds=(0, 2.5))
    >>> model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
    >>> pyo.check_optimal_termination(pyo.SolverFactory("knapcut").solve(model)), model.x.value
    (True, 2.0)
    """

    name = "knapcut"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))
        self.answer: Answer | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """It holds nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        warmstart: bool = False,
        symbolic_solver_labels: bool = False,
        keepfiles: bool = False,
        report_timing: bool = False,
        logfile: str | None = None,
    ) -> Any:
        """Solves a linear model exactly.

        Parameters
        ----------
        model : pyomo.environ.ConcreteModel
            Its variables get the values of the best solution, unless `load_solutions` is false.
        tee : bool
            Whether to print a log.
        timelimit : float, optional
            In seconds, with the time to read the model.
        options : dict, optional
            For this solve alone.
        warmstart : bool
            Whether to start from the values of the variables.
        symbolic_solver_labels, keepfiles, report_timing
            They have no effect.
        logfile : str, optional
            A file for the log.

        Returns
        -------
        pyomo.opt.SolverResults
            With the termination condition, and both bounds.

        Raises
        ------
        InputError
            It names a part that is not linear, or a bad option.
        """
        settings = {"time_limit": timelimit, **self.options, **(options or {})}
        settings |= {} if timelimit is None else {"time_limit": timelimit}
        for name in settings.keys() - set(_OPTIONS):
            raise InputError(f"options: unknown {name!r}; choose from {', '.join(_OPTIONS)}")
        began, settings["time_limit"] = time.perf_counter(), to_deadline(settings["time_limit"])
        conversion, converted = _convert(model)
        warn_of_rounding(converted)
        start = [variable.value or 0 for variable in conversion.variables] if warmstart else None
        log = Log(tee, logfile)
        self.answer = answer = solve(converted, start=start, progress=log, **settings)
        log.end(answer)
        results = _results(converted, answer, time.perf_counter() - began)
        if load_solutions:
            StaleFlagManager.mark_all_as_stale()
            for variable, value in conversion.values(answer):
                variable.set_value(value, skip_validation=True)
            StaleFlagManager.mark_all_as_stale(delayed=True)
        elif answer.x is not None:
            solution, results._smap = Solution(), pyo.SymbolMap()
            solution.status = (
                SolutionStatus.optimal if is_solved(answer) else SolutionStatus.feasible
            )
            for name, (variable, value) in zip(
                converted.variable_names, conversion.values(answer), strict=True
            ):
                results._smap.addSymbol(variable, name)
                solution.variable[name] = {"Value": value}
            results.solution.insert(solution)
        return results


def _results(model: Model, answer: Answer, seconds: float) -> Any:
    results, ends, statuses = SolverResults(), pyo.TerminationCondition, pyo.SolverStatus
    solver, problem = results.solver, results.problem
    solver.status, solver.termination_condition = {
        "optimal": (statuses.ok, ends.optimal),
        "infeasible": (statuses.warning, ends.infeasible),
        "unbounded": (statuses.warning, ends.unbounded),
        "limit": (statuses.aborted, ends.maxTimeLimit),
    }["optimal" if is_solved(answer) else answer.status]
    solver.name, solver.termination_message = Solver.name, summary(answer)
    solver.wallclock_time, problem.name = seconds, model.name
    best = model._sign * float("inf") if answer.objective is None else to_float(answer.objective)
    problem.lower_bound, problem.upper_bound = (to_float(answer.bound), best)[:: model._sign]
    problem.sense = pyo.minimize if model.sense == "min" else pyo.maximize
    problem.number_of_variables = model._arrays.width
    problem.number_of_constraints = model._arrays.height
    return results


@pyo.TransformationFactory.register("knapcut.strengthen", doc="Adds exact cutting planes")
class Strengthen(pyo.Transformation):  # type: ignore[misc]
    """What `TransformationFactory("knapcut.strengthen")` returns.

    `apply_to(model, cuts="knapsack", time_limit=None)` adds the binding cuts of a closure, as the
    constraint list `knapcut_cuts`; `create_using` does that to a copy. They hold for as long as no
    parameter changes, no variable is unfixed, and no constraint or bound is loosened.

    Raises
    ------
    InputError
        It names a part that is not linear, or an unknown family.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(range(3), within=pyo.Binary)
    >>> model.room = pyo.Constraint(expr=5 * sum(model.x.values()) <= 11)
    >>> model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    >>> _ = pyo.TransformationFactory("knapcut.strengthen").apply_to(model)
    >>> print(model.knapcut_cuts[1].expr)
    x[0] + x[1] + x[2]  <=  2.0
    """

    def _apply_to(
        self, model: Any, cuts: str | Iterable[str] = "knapsack", time_limit: float | None = None
    ) -> None:
        conversion, converted = _convert(model)
        found, added = conversion.cuts(converted, cuts, time_limit), pyo.ConstraintList()
        model.add_component(unique_component_name(model, "knapcut_cuts"), added)
        for terms, rhs in found:
            left = pyo.quicksum(value * variable for variable, value in terms)
            added.add((None, left, rhs))
