"""Exact knapsack cuts as user cuts in Gurobi. It needs the extra `gurobi`."""

from typing import Any

from knapcut._core.errors import InputError, importing_extra
from knapcut._core.numbers import Number
from knapcut._hosts.conversion import Column, Conversion
from knapcut._hosts.pacing import Pacer, to_effort
from knapcut._hosts.separator import FloatSeparator
from knapcut._model.arguments import INFINITE_FROM, refuse

with importing_extra("knapcut.gurobi", "gurobi", "gurobipy"):
    import gurobipy

__all__ = ["CutCallback", "attach"]

_WORK_PER_UNIT = 1e9  # Gurobi's unit of work is about a second
_WORK_PER_VARIABLE = 200  # of fetching a point, in nanoseconds
_NOT_LINEAR = {
    "NumQNZs": "quadratic terms in the objective",
    "NumQConstrs": "quadratic constraints",
    "NumGenConstrs": "general constraints",
    "NumNLConstrs": "nonlinear constraints",
    "NumSOS": "special ordered sets",
    "NumPWLObjVars": "piecewise-linear objectives",
}


def attach(model: Any, effort: Number = 1) -> "CutCallback":
    """Makes a callback that adds knapsack cuts, and sets the parameter `PreCrush` that they need.

    The model may still change: the callback notices that, and reads its rows and bounds anew.

    Parameters
    ----------
    model : gurobipy.Model
        The mixed-integer linear model that is to get the cuts.
    effort : number
        A factor on the work that the callback may spend on separation.

    Returns
    -------
    CutCallback
        Pass it to `model.optimize`, or call it from a callback of your own.

    Raises
    ------
    InputError
        If a part of the model is not linear. The message names that part.

    Examples
    --------
    >>> model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    >>> x = model.addVars(3, obj=[-4, -5, -6], vtype="B")
    >>> _ = model.addConstr(5 * x[0] + 6 * x[1] + 7 * x[2] <= 12)
    >>> model.optimize(attach(model))
    >>> model.ObjVal
    -10.0
    """
    if not isinstance(model, gurobipy.Model):
        raise InputError(f"model: expected a gurobipy.Model, got {type(model).__name__}")
    callback = CutCallback(model, to_effort(effort))
    model.Params.PreCrush = 1
    return callback


def _describe(variable: Any) -> Column:
    if variable.VType in "SN":
        refuse(f"semi-continuous variables, as {variable.VarName},")
    lower, upper = variable.LB, variable.UB
    if variable.VType == "B":
        lower, upper = max(lower, 0), min(upper, 1)
    return Column(variable.VarName, lower, upper, variable.VType != "C")


def _tolerance(model: Any) -> float:
    return float(max(model.Params.FeasibilityTol, model.Params.IntFeasTol))


def _stamp(model: Any) -> tuple[int, float]:
    """It differs once the model has changed in anything on which the cuts rest.

    Gurobi keeps the fingerprint, a hash of all the model's data, until the next change. So it costs
    next to nothing at a node.
    """
    return model.Fingerprint, _tolerance(model)


def _read_separator(model: Any) -> FloatSeparator:
    """For the linear rows, bounds, types and tolerance that the model has now."""
    if model.NumScenarios:
        refuse("multiple scenarios")
    variables = model.getVars()
    conversion = Conversion(_describe, variables, INFINITE_FROM)
    for row in model.getConstrs():
        form = model.getRow(row)
        terms = ((variables[form.getVar(k).index], form.getCoeff(k)) for k in range(form.size()))
        conversion.add_row("", terms, *(None if row.Sense == sense else row.RHS for sense in "<>"))
    return FloatSeparator._of(conversion.model(model.ModelName, (), 0, "min"), _tolerance(model))


class CutCallback:
    """The callback that `attach` returns. Gurobi calls it as `callback(model, where)`.

    Attributes
    ----------
    calls, cuts : int
        These count how often it has looked for cuts, and how many it has added.
    error : BaseException or None
        An exception stops Gurobi and is kept here; `check()` raises it again.
    """

    def __init__(self, model: Any, effort: float) -> None:
        model.update()
        for attribute, feature in _NOT_LINEAR.items():
            if getattr(model, attribute, 0):  # older releases lack some
                refuse(feature)
        self._read(model, effort)
        self.calls = self.cuts = 0
        self.error: BaseException | None = None

    def _read(self, model: Any, effort: float) -> None:
        self._separator, self._stamp = _read_separator(model), _stamp(model)
        self._pacer = Pacer(effort)

    def check(self) -> None:
        """Raises the exception that stopped Gurobi, if there was one."""
        if self.error:
            raise self.error

    def __call__(self, model: Any, where: int) -> None:
        if where == gurobipy.GRB.Callback.MIPNODE and not self.error:
            try:
                self._separate(model)
            except BaseException as error:
                self.error = error
                model.terminate()
                raise

    def _separate(self, model: Any) -> None:
        codes = gurobipy.GRB.Callback
        if model.cbGet(codes.MIPNODE_STATUS) != gurobipy.GRB.OPTIMAL:
            return
        if _stamp(model) != self._stamp:  # `optimize` has applied all pending changes
            self._read(model, self._pacer.effort)
        at_root = model.cbGet(codes.MIPNODE_NODCNT) == 0
        host_work = _WORK_PER_UNIT * model.cbGet(codes.WORK)
        if host_work < self._pacer.host_work:  # another solve has begun
            self._pacer = Pacer(self._pacer.effort)
        if not self._pacer.allows(at_root, model.cbGet(codes.MIPNODE_OBJBND), host_work):
            return
        # A variable that was replaced by its like is another object, under the same fingerprint.
        separator, variables = self._separator, model.getVars()
        before = separator._work
        cuts = separator.separate(model.cbGetNodeRel(variables))
        self._pacer.record(
            at_root, separator._work - before + _WORK_PER_VARIABLE * len(variables), len(cuts)
        )
        self.calls, self.cuts = self.calls + 1, self.cuts + len(cuts)
        for indices, values, rhs in cuts:
            left = gurobipy.LinExpr(values.tolist(), [variables[j] for j in indices.tolist()])
            model.cbCut(left, gurobipy.GRB.LESS_EQUAL, rhs)
