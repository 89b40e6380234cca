"""The outcome of a solve, in the terms of Pyomo's legacy solver interface."""

import logging
import math
from itertools import compress
from typing import Any

import pyomo.environ as pyo
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution, SolutionStatus, SolverResults

from knapcut._core.errors import Limit
from knapcut._core.numbers import to_float
from knapcut._hosts.conversion import is_solved, limit_reached, summary
from knapcut._hosts.pyomo_model import active, is_kernel
from knapcut._hosts.pyomo_run import NAME, Run, load_values
from knapcut._model.arguments import distinct_names
from knapcut._search.result import Answer


def report(run: Run, load_solutions: bool) -> Any:
    """The `SolverResults`. The solution goes either into them or into the Pyomo model."""
    results = _results(run)
    if load_solutions:
        _load(run)
    elif run.answer.x is not None:
        solution, symbols = _solution(run)
        results.solution.insert(solution)
        # An ordinary model finds the symbols in the results, and a kernel model in the solution.
        results._smap = solution.symbol_map = symbols
    return results


def _results(run: Run) -> Any:
    model, answer, results = run.model, run.answer, SolverResults()
    solver, problem = results.solver, results.problem
    solver.status, solver.termination_condition = _ending(answer)
    solver.name, solver.termination_message = NAME, summary(answer)
    solver.wallclock_time, problem.name = run.seconds, model.name
    best = model._sign * math.inf if answer.objective is None else to_float(answer.objective)
    problem.lower_bound, problem.upper_bound = (to_float(answer.bound), best)[:: model._sign]
    problem.sense = pyo.minimize if model.sense == "min" else pyo.maximize
    problem.number_of_variables = model._arrays.width
    problem.number_of_constraints = model._arrays.height
    return results


def _ending(answer: Answer) -> tuple[Any, Any]:
    statuses, ends = pyo.SolverStatus, pyo.TerminationCondition
    if is_solved(answer):
        return statuses.ok, ends.optimal
    if answer.status != "limit":
        return statuses.warning, ends[answer.status]
    causes: dict[Limit | None, Any] = {
        Limit.TIME: ends.maxTimeLimit,
        Limit.MEMORY: ends.resourceInterrupt,
        Limit.INTERRUPTION: ends.userInterrupt,
    }
    return statuses.aborted, causes.get(limit_reached(answer), ends.other)


def _solution(run: Run) -> tuple[Any, Any]:
    """The solution by symbols, and the map from those to the parts of the Pyomo model."""
    answer, solution, symbols = run.answer, Solution(), pyo.SymbolMap()
    assert answer.objective is not None
    solution.status = SolutionStatus.optimal if is_solved(answer) else SolutionStatus.feasible
    solution.gap = abs(to_float(answer.objective - answer.bound))
    objectives, rows = active(run.block, pyo.Objective), _bounded_rows(run)
    parts = [*(variable for variable, _ in run.values), *objectives, *rows]
    names = [*run.model.variable_names, *(part.name for part in (*objectives, *rows))]
    symbols.addSymbols(list(zip(parts, distinct_names(names, "part", start=0), strict=True)))
    for variable, value in run.values:
        solution.variable[symbols.getSymbol(variable)] = {"Value": value}
    for objective in objectives:
        solution.objective[symbols.getSymbol(objective)] = {"Value": to_float(answer.objective)}
    return solution, symbols


def _bounded_rows(run: Run) -> list[Any]:
    """Pyomo's writers give no symbol to a constraint without a finite side."""
    rows = run.model._arrays.given_rows()
    is_bounded = rows.lower.finite() | rows.upper.finite()
    return list(compress(active(run.block, pyo.Constraint), is_bounded))


def _load(run: Run) -> None:
    StaleFlagManager.mark_all_as_stale()
    load_values(run.values)
    run.clear_import_suffixes()
    if isinstance(run.block, pyo.Model):  # other blocks keep no record of solutions
        _record(run, run.block.solutions)
    if is_kernel(run.block) and run.answer.x is None:
        logging.getLogger("pyomo.opt").error("No solution is available")


def _record(run: Run, solutions: Any) -> None:
    """Makes ours the only one in `model.solutions`, from where `pyomo solve` saves it."""
    solutions.clear(clear_symbol_maps=False)
    if run.answer.x is not None:
        solution, symbols = _solution(run)
        solutions.add_symbol_map(symbols)
        solutions.index = solutions.add_solution(solution, id(symbols))
