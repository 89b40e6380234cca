"""Exact knapsack cuts inside CBC, through python-mip. It needs the extra `mip`.

model = mip.Model()
...
knapcut.mip.attach(model)
model.optimize()
"""

import math
import warnings
from collections import Counter
from typing import Any

from knapcut._errors import InputError, missing_extra
from knapcut._plugins.separator import FloatSeparator

try:
    import mip
except ImportError as error:
    raise missing_extra("knapcut.mip", "mip") from error

__all__ = ["KnapsackGenerator", "attach"]

_MOST_FAILURES = 10


def attach(model: Any) -> "KnapsackGenerator":
    """Makes a generator the model's `cuts_generator`. Call it once the model is complete."""
    generator = KnapsackGenerator(model)
    model.cuts_generator = generator
    return generator


class KnapsackGenerator(mip.ConstrsGenerator):  # type: ignore[misc]
    """Takes rows and bounds from the original model: those in a callback hold only at its node.

    `calls` and `cuts` count its work. python-mip swallows exceptions, so the generator keeps one in
    `error`, warns, and adds no more cuts; `check()` raises it again.
    """

    def __init__(self, model: Any) -> None:
        if not isinstance(model, mip.Model):
            raise InputError(f"model: expected a mip.Model, got {type(model).__name__}")
        self.calls = self.cuts = self._failures = 0
        self.error: Exception | None = None
        self._variables = list(model.vars)
        names = Counter(variable.name for variable in self._variables)
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"model: CBC finds variables by name, and {repeated[0]} is used twice")
        rows = [constraint.expr for constraint in model.constrs]
        self._lower = [variable.lb for variable in self._variables]
        self._upper = [variable.ub for variable in self._variables]
        self._separator = FloatSeparator(
            [{variable.idx: value for variable, value in row.expr.items()} for row in rows],
            [-row.const if row.sense in (">", "=") else -math.inf for row in rows],
            [-row.const if row.sense in ("<", "=") else math.inf for row in rows],
            self._lower,
            self._upper,
            [variable.var_type != mip.CONTINUOUS for variable in self._variables],
            model.infeas_tol,
        )

    def check(self) -> None:
        if self.error:
            raise self.error

    def generate_constrs(self, model: Any, depth: int = 0, npass: int = 0) -> None:
        if self.error or (depth > 0 and self._failures >= _MOST_FAILURES):
            return
        try:
            added = self._generate(model)
        except Exception as error:
            self.error = error
            warnings.warn(f"knapcut adds no more cuts: {error!r}", RuntimeWarning, stacklevel=1)
            return
        self.calls, self.cuts = self.calls + 1, self.cuts + added
        self._failures = 0 if added else self._failures + 1

    def _generate(self, model: Any) -> int:
        """Preprocessing may have removed variables. Their terms take the weakest value."""
        present = model.translate(self._variables)
        point = [
            min(max(0.0, low), high) if variable is None else variable.x
            for variable, low, high in zip(present, self._lower, self._upper, strict=True)
        ]
        added = 0
        for indices, values, rhs in self._separator.separate(point):
            terms, least = {}, []
            for j, value in zip(indices.tolist(), values.tolist(), strict=True):
                if present[j] is None:
                    least.append(value * (self._lower[j] if value > 0 else self._upper[j]))
                else:
                    terms[present[j]] = value
            if any(least):  # each product is off by at most one rounding
                rhs += 1e-15 * (abs(rhs) + sum(map(abs, least))) - math.fsum(least)
            if terms and sum(value * variable.x for variable, value in terms.items()) > rhs:
                model.add_cut(mip.LinExpr(list(terms), list(terms.values()), -rhs, "<"))
                added += 1
        return added
