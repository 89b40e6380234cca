"""What the SCIP plug-in does for knapsacks that assignments link.

It reads the constraints as they were given, since presolving blurs the structure.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

from gmpy2 import mpq

from knapcut._core.errors import LimitReached
from knapcut._core.numbers import to_deadline
from knapcut._hosts.conversion import Column, Conversion
from knapcut._hosts.demand import demand_row
from knapcut._model import Model, Row
from knapcut._model.arguments import INFINITE_FROM
from knapcut._search.lagrangian.solve import Lagrangian, typical_packing
from knapcut._search.standing import Standing

ENTRIES = 0.8, 4
"""For each variable, at least and at most: in knapsacks, and likewise in plain sums."""
FIRST_WORK, SHARE = 300_000_000, 0.4
"""Of the search for solutions: at once, which is also the most in one call; and beside SCIP's
simplex method."""


class LinkedKnapsacks:
    """The model is a relaxation of SCIP's, in these original variables."""

    def __init__(self, scip: Any, variables: list[Any], model: Model) -> None:
        self._scip, self.variables, self._standing = scip, variables, Standing(model)
        self._work = 0.0

    @classmethod
    def read(cls, scip: Any) -> Self | None:
        """None if a glance shows that it is no such model."""
        rows = [row for row in scip.getConss(transformed=False) if row.isLinear()]
        longer, variables = [row for row in rows if scip.getConsNVars(row) > 2], scip.getVars()
        entries, has_switches = [0, 0], False
        for values in map(scip.getConsVals, longer):
            least, most = min(values), max(values)
            entries[least < most] += len(values)
            has_switches |= least < 0 < most
        if not all(ENTRIES[0] * len(variables) < n <= ENTRIES[1] * len(variables) for n in entries):
            return None
        conversion = Conversion(_describe, variables, INFINITE_FROM)
        # The many rows x <= y say nothing new if the capacities have switches of their own.
        for row in longer if has_switches else rows:
            if row.isChecked() and not row.isModifiable():
                terms = zip(scip.getConsVars(row), scip.getConsVals(row), strict=True)
                conversion.add_row("", terms, scip.getLhs(row), scip.getRhs(row))
        costs = ((variable, variable.getObj()) for variable in variables)
        model = conversion.model("", costs, 0, scip.getObjectiveSense()[:3])
        return cls(scip, conversion.variables, model)

    @cached_property
    def demand(self) -> Row | None:
        return demand_row(self._standing.model, mpq(self._scip.feastol()))

    @cached_property
    def _turns(self) -> Iterator[int]:
        if not (packing := typical_packing(self._standing)):
            return iter(())
        seconds = self._scip.getParam("limits/time") - self._scip.getSolvingTime()
        return Lagrangian(packing, self._standing, to_deadline(max(seconds, 0))).turns()

    def propose(self, heuristic: Any, effort: float, host_work: float) -> bool:
        """Lets the Lagrangian method catch up. Returns whether SCIP has taken a solution of it."""
        scip, standing, cost = self._scip, self._standing, self._standing.cost
        goal = min(effort * (FIRST_WORK + SHARE * host_work), self._work + FIRST_WORK)
        try:
            while self._work < goal:
                self._work = next(self._turns, math.inf)
        except LimitReached:
            del self._turns  # the solve may be resumed with a later limit
        if standing.x is None or standing.cost == cost:
            return False
        # SCIP checks a point in the original variables against the original constraints alone,
        # and so would miss those that were added after the presolving began.
        original, presolved = scip.createOrigSol(heuristic), scip.createSol(heuristic)
        for j, value in standing.x.terms().items():
            scip.setSolVal(original, self.variables[j], float(value))
            if (variable := scip.getTransformedVar(self.variables[j])).isActive():
                scip.setSolVal(presolved, variable, float(value))
        if not scip.checkSol(original, printreason=False, original=True):
            self._work = math.inf  # SCIP has constraints that this model lacks
        scip.freeSol(original)
        return bool(scip.trySol(presolved, printreason=False))


def _describe(variable: Any) -> Column:
    is_integer = variable.vtype() in ("BINARY", "INTEGER")
    return Column(variable.name, variable.getLbOriginal(), variable.getUbOriginal(), is_integer)
