"""An exact solver for Pyomo, and cuts for its other solvers. It needs the extra `pyomo`.

Importing it registers `SolverFactory("knapcut")` and `TransformationFactory("knapcut.strengthen")`.
From Pyomo 6.9.2 on, the newer factory of `pyomo.contrib.solver` gets a solver of that name too.
The command `pyomo solve --solver=knapcut` imports this module by itself.
"""

import importlib
from collections.abc import Iterable, Mapping
from typing import Any

from knapcut._core.errors import InputError, importing_extra
from knapcut._hosts.conversion import Log
from knapcut._model import Model
from knapcut._model.intention import Reading
from knapcut._search.result import Answer

with importing_extra("knapcut.pyomo", "pyomo", "pyomo"):
    import pyomo.environ as pyo
    from pyomo.common.modeling import unique_component_name
    from pyomo.opt import OptSolver

    from knapcut._hosts.pyomo_model import convert, is_kernel
    from knapcut._hosts.pyomo_results import report
    from knapcut._hosts.pyomo_run import DESCRIPTION, NAME, VERSION, run, to_settings

try:
    importlib.import_module("knapcut._hosts.pyomo_contrib")
except ModuleNotFoundError as error:
    if not str(error.name).startswith("pyomo.contrib.solver"):  # older releases lack it
        raise

__all__ = ["Solver", "Strengthen", "to_model"]


def to_model(model: Any, *, floats: Reading = "intended") -> Model:
    """Converts the active part of a Pyomo model to a `Model`, such as `verify` takes.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel or pyomo.kernel.block
        The model to convert. Parameters and fixed variables count with their present values.
    floats : {"intended", "exact"}
        How doubles are read, as for `Solver`. A certificate fits the reading that its solve used.

    Returns
    -------
    Model
        The same model, over the variables that occur in its constraints and its objective.

    Raises
    ------
    InputError
        If a part of the model is not linear. The message names that part.

    Examples
    --------
    >>> to_model(pyo.ConcreteModel("empty"))
    Model('empty', min, 0 variables (0 integer), 0 rows)
    """
    return convert(model, floats).model


@pyo.SolverFactory.register(NAME, doc=DESCRIPTION)
class Solver(OptSolver):  # type: ignore[misc]
    """The solver that `SolverFactory("knapcut")` returns.

    Parameters
    ----------
    options : dict, optional
        The options for every solve: `time_limit`, `gap`, `absolute_gap`, `threads` and `method`,
        which mean what they do in `knapcut.solve`. Pyomo's `timelimit`, `rel_gap` and `abs_gap`
        stand for the first three. Two more options say how the model is read. With
        `floats="intended"`, the default, a double within rounding errors of a short decimal, of a
        small fraction or of a value of the model's last solution stands for that number; with
        "exact" it means its shortest decimal. `widen` is a tolerance, such as 1e-9, by which the
        rows may be missed, as in `Model.widened`.
    solver_io, executable, validate
        They have no effect, since no other program is run.
    **keywords
        Options may also be given as keywords, as in `SolverFactory("knapcut", time_limit=3)`.

    Attributes
    ----------
    options : dict
        The options can be changed here between solves. `solve` refuses one that is unknown.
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

    name = NAME

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        *,
        solver_io: str | None = None,
        executable: str | None = None,
        validate: bool = True,
        **keywords: Any,
    ) -> None:
        # The factory would swallow an error from here, so it is `solve` that checks the options.
        super().__init__(type=NAME, options={**(options or {}), **keywords})
        self._capabilities.linear = self._capabilities.integer = True
        self._version = VERSION
        self.answer: Answer | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds none of Pyomo's private attributes, which vary with its release."""
        return {"options": self.options, "answer": self.answer}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, state["options"])
        self.answer = state["answer"]

    def warm_start_capable(self) -> bool:
        """Tells Pyomo that `solve` takes `warmstart=True`."""
        return True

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
        *,
        options_string: str = "",
    ) -> Any:
        """Solves a linear model exactly.

        Parameters
        ----------
        model : pyomo.environ.ConcreteModel or pyomo.kernel.block
            The model to solve. Only its active constraints and its active objective count.
        tee : bool
            Whether to print a log.
        load_solutions : bool
            True gives the variables their values, and clears import suffixes such as `dual`.
            False leaves the solution in the results, for `model.solutions.load_from`.
        timelimit : float, optional
            The solve stops after this many seconds, which include the time to read the model.
        options : dict, optional
            These options override those of the solver, for this solve alone.
        warmstart : bool
            Whether to start from the values of the variables.
        symbolic_solver_labels, keepfiles, report_timing
            They have no effect.
        logfile : str, optional
            The log is written to this file.
        options_string : str
            Further options for this solve, as text such as "gap=0.01 threads=2".

        Returns
        -------
        pyomo.opt.SolverResults
            The results hold the termination condition, and both bounds on the objective. Their
            `solver.termination_message` has the notes, such as how many numbers moved.

        Raises
        ------
        InputError
            If a part of the model is not linear, or an option is bad. The message names it.
        """
        settings = to_settings(
            self.options,
            options or {},
            self._options_string_to_dict(options_string),
            {} if timelimit is None else {"time_limit": timelimit},
        )
        solved = run(model, settings, Log(tee, logfile), warmstart)
        self.answer = solved.answer
        return report(solved, load_solutions)


@pyo.TransformationFactory.register("knapcut.strengthen", doc="Adds exact cutting planes")
class Strengthen(pyo.Transformation):  # type: ignore[misc]
    """The transformation that `TransformationFactory("knapcut.strengthen")` returns.

    `apply_to(model, cuts="knapsack", time_limit=None, floats="intended")` adds the binding cuts of
    a closure, as the constraint list `knapcut_cuts`; `create_using` does that to a copy. They hold
    for as long as no parameter changes, no variable is unfixed, and no constraint or bound is
    loosened. They keep every solution of the model as `Solver` reads it with the same `floats`, and
    the points that other solvers accept within their tolerance.

    Raises
    ------
    InputError
        If a part of the model is not linear, a family is unknown, or it is a kernel model.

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
        self,
        model: Any,
        cuts: str | Iterable[str] = "knapsack",
        time_limit: float | None = None,
        floats: Reading = "intended",
    ) -> None:
        if is_kernel(model):
            raise InputError("model: cuts go into a ConcreteModel, not a block of pyomo.kernel")
        host, added = convert(model, floats), pyo.ConstraintList()
        found = list(host.cuts(cuts, time_limit, lambda: convert(model, "exact", host.variables)))
        model.add_component(unique_component_name(model, "knapcut_cuts"), added)
        for terms, rhs in found:
            left = pyo.quicksum(value * variable for variable, value in terms)
            added.add((None, left, rhs))
