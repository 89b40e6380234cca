"""Exact knapsack cuts inside SCIP. It needs the extra `scip`.

Call `knapcut.scip.attach(model)` on a PySCIPOpt model, and then `model.optimize()` as usual.
"""

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

from knapcut._core.errors import InputError, importing_extra
from knapcut._core.numbers import Number
from knapcut._hosts.float_cuts import FloatCut
from knapcut._hosts.pacing import Pacer, to_effort
from knapcut._hosts.scip_structure import LinkedKnapsacks
from knapcut._hosts.separator import FloatSeparator

with importing_extra("knapcut.scip", "scip", "pyscipopt"):
    import pyscipopt

__all__ = ["KnapsackSeparator", "attach"]

_PRIORITY = 1000  # before SCIP's own separators, which then cut what is left
_WORK_PER_ENTRY = 4000  # of reading a row from SCIP, in nanoseconds
_WORK_PER_ITERATION = 10_000, 15  # of SCIP's simplex method: fixed, and for each row and column
_TIMING = pyscipopt.SCIP_HEURTIMING.DURINGLPLOOP | pyscipopt.SCIP_HEURTIMING.AFTERLPNODE
_REBUILD_AT = 0.8  # rows are read again once only this share of the variables is still free


def attach(model: Any, effort: Number = 1) -> "KnapsackSeparator":
    """Adds the separator to a PySCIPOpt model, and a heuristic for assignment and location models.

    Call it before the solve or after `freeTransform`, and after any `setSeparating`, which would
    switch it off. To switch off only the heuristic, set `heuristics/knapcut/freq` to -1.

    Parameters
    ----------
    model : pyscipopt.Model
        The model that is to get the cuts. SCIP must not have begun to presolve it.
    effort : number
        A factor on the work that the plug-in may spend. Above 1, any model gets cuts in the tree.

    Returns
    -------
    KnapsackSeparator
        The separator, which counts its calls and cuts.

    Raises
    ------
    InputError
        If the model has the separator already, or SCIP has begun to presolve or solve it.

    Examples
    --------
    >>> attach(pyscipopt.Model()).cuts
    0
    """
    if not isinstance(model, pyscipopt.scip.Model):
        raise InputError(f"model: expected a pyscipopt.Model, got {type(model).__name__}")
    scale = to_effort(effort)
    if "separating/knapcut/freq" in model.getParams():
        raise InputError("model: it has the separator already")
    if model.getStage() > pyscipopt.SCIP_STAGE.PROBLEM:
        raise InputError(
            "model: SCIP takes no separator once it has begun to presolve or solve; "
            "attach before that, or call freeTransform() first"
        )
    separator = KnapsackSeparator(scale)
    model.includeSepa(separator, "knapcut", "exact knapsack cuts", _PRIORITY, freq=1)
    heuristic = _Heuristic(separator)
    model.includeHeur(heuristic, "knapcut", "Lagrangian search", "K", timingmask=_TIMING)
    return separator


class _Heuristic(pyscipopt.Heur):  # type: ignore[misc]
    def __init__(self, separator: "KnapsackSeparator") -> None:
        self._separator = separator

    def heurexec(self, *_: object) -> dict[str, Any]:
        return self._separator._guarded(lambda: self._separator._propose(self))


class KnapsackSeparator(pyscipopt.Sepa):  # type: ignore[misc]
    """The separator that `attach` returns. Its attributes `calls` and `cuts` count its work.

    SCIP would turn an exception into a generic error. So the separator keeps it in `error`, and
    interrupts the solve; `check()` raises it again.
    """

    def __init__(self, effort: float) -> None:
        self.calls = self.cuts = 0
        self.error: BaseException | None = None
        self._pacer = Pacer(effort)
        self._forget_rows()

    def check(self) -> None:
        """Raises the exception that stopped SCIP, if there was one."""
        if self.error:
            raise self.error

    def sepainit(self) -> None:
        """SCIP calls this as a solve begins, when the model may have changed since the last."""
        self.__dict__.pop("_structure", None)

    def sepaexitsol(self) -> None:
        """SCIP calls this as a run ends. The next solve gets a whole budget; restarts share it."""
        self._forget_rows()
        if self.model.getStatus() == "unknown":
            self._pacer.restart()
        else:
            self._pacer = Pacer(self._pacer.effort)

    def _forget_rows(self) -> None:
        """In the next run, the variables are others."""
        self._separator: FloatSeparator | None = None
        self._variables: list[Any] = []
        self._open_variables = 0

    def sepaexeclp(self) -> dict[str, Any]:
        """SCIP calls this for cuts that separate the solution of its LP."""
        return self._guarded(self._separate)

    def _guarded(self, action: Callable[[], Any]) -> dict[str, Any]:
        try:
            return {"result": action()}
        except BaseException as error:
            self.error = error
            warnings.warn(f"knapcut stopped SCIP: {error!r}", RuntimeWarning, stacklevel=1)
            self.model.interruptSolve()
            return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}

    def _separate(self) -> Any:
        model, results = self.model, pyscipopt.SCIP_RESULT
        # On most models, cuts in the tree and cuts that SCIP has not selected do not pay.
        at_root, is_eager = model.getDepth() == 0, self._pacer.effort > 1 or bool(self._structure)
        if not (at_root or is_eager):
            return results.DIDNOTRUN
        is_solved = model.getLPSolstat() == pyscipopt.SCIP_LPSOLSTAT.OPTIMAL
        if not (is_solved and self._pacer.allows(at_root, model.getLPObjVal(), self._host_work())):
            return results.DIDNOTRUN
        if self._separator is None or (
            at_root and self._count_open() < _REBUILD_AT * self._open_variables
        ):
            self._separator = self._read_rows()
        if not self._variables:
            return results.DIDNOTRUN
        separator, before = self._separator, self._separator._work
        point = [variable.getLPSol() for variable in self._variables]
        costs = [model.getVarRedcost(variable) for variable in self._variables]
        cuts = separator.separate(point, [cost if abs(cost) < 1e20 else 0.0 for cost in costs])
        self._pacer.record(
            at_root, separator._work - before + 500 * len(point) + 100_000, len(cuts)
        )
        self.calls += 1
        self.cuts += len(cuts)
        if any([self._add(cut, at_root and is_eager) for cut in cuts]):  # noqa: C419
            return results.CUTOFF
        if cuts and at_root and is_eager:
            return results.NEWROUND  # SCIP's other separators wait until these cuts are exhausted
        return results.SEPARATED if cuts else results.DIDNOTFIND

    def _host_work(self) -> float:
        model, (fixed, each) = self.model, _WORK_PER_ITERATION
        iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        return float(iterations * (fixed + each * (model.getNLPRows() + model.getNLPCols())))

    def _count_open(self) -> int:
        return sum(variable.getLbGlobal() < variable.getUbGlobal() for variable in self._variables)

    def _read_rows(self) -> FloatSeparator:
        """The constraints' rows that hold everywhere, with the global bounds, as far as the budget
        goes. Only integer rows with several sizes of coefficient are taken.
        """
        model, all_columns = self.model, self.model.getLPColsData()
        matrix, lower, upper, places = [], [], [], dict[int, int]()
        for row in model.getLPRowsData():
            is_cut = row.getOrigintype() != pyscipopt.SCIP_ROWORIGINTYPE.CONS or row.isRemovable()
            if is_cut or row.isLocal() or row.isModifiable():
                continue
            sizes = len(set(map(abs, values := row.getVals())))
            if sizes < 2 or not self._pacer.affords(_WORK_PER_ENTRY * len(values)):
                continue
            positions = [column.getLPPos() for column in row.getCols()]
            if min(positions) >= 0 and all(all_columns[p].isIntegral() for p in positions):
                indices = [places.setdefault(position, len(places)) for position in positions]
                matrix.append(dict(zip(indices, values, strict=True)))
                lower.append(self._limit(row.getLhs()) - row.getConstant())
                upper.append(self._limit(row.getRhs()) - row.getConstant())
                self._pacer.record(True, _WORK_PER_ENTRY * len(values), 0)
        self._variables = [all_columns[position].getVar() for position in places]
        if (structure := self._structure) and (demand := structure.demand):
            matrix.append(dict(enumerate(demand.values, len(self._variables))))
            lower.append(demand.lower)
            upper.append(demand.upper)
            self._variables += (
                model.getTransformedVar(structure.variables[j]) for j in demand.indices
            )
        self._open_variables = self._count_open()
        return FloatSeparator(
            matrix,
            lower,
            upper,
            [self._limit(variable.getLbGlobal()) for variable in self._variables],
            [self._limit(variable.getUbGlobal()) for variable in self._variables],
            True,
            model.feastol(),
            rows="formulation",
        )

    @cached_property
    def _structure(self) -> LinkedKnapsacks | None:
        return LinkedKnapsacks.read(self.model)

    def _propose(self, heuristic: Any) -> Any:
        structure, results = self._structure, pyscipopt.SCIP_RESULT
        if structure and structure.propose(heuristic, self._pacer.effort, self._host_work()):
            return results.FOUNDSOL
        return results.DIDNOTFIND if structure else results.DIDNOTRUN

    def _limit(self, value: float) -> float:
        return math.copysign(math.inf, value) if self.model.isInfinity(abs(value)) else value

    def _add(self, cut: FloatCut, is_forced: bool) -> bool:
        """Returns whether the cut shows the node to be infeasible."""
        model = self.model
        row = model.createEmptyRowSepa(self, "knapcut", lhs=None, rhs=cut.rhs, local=False)
        model.cacheRowExtensions(row)
        for j, value in zip(cut.indices.tolist(), cut.values.tolist(), strict=True):
            model.addVarToRow(row, self._variables[j], value)
        model.flushRowExtensions(row)
        is_infeasible = model.addCut(row, forcecut=is_forced)
        if not is_infeasible:
            model.addPoolCut(row)
        model.releaseRow(row)
        return bool(is_infeasible)
