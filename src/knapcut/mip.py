"""Exact knapsack cuts inside CBC, through python-mip. It needs the extra `mip`.

Call `knapcut.mip.attach(model)` on a python-mip model, and then `model.optimize()` as usual.
"""

import threading
import warnings
from collections import Counter
from typing import Any

from knapcut._core.errors import InputError, importing_extra
from knapcut._hosts.mip_rows import back_end, read_separator

with importing_extra("knapcut.mip", "mip", "mip"):
    import mip

__all__ = ["KnapsackGenerator", "attach"]

_MOST_FAILURES = 10
"""After so many calls in a row without a cut, the tree is not worth a search at every node."""


def attach(model: Any) -> "KnapsackGenerator":
    """Adds knapsack cuts to each later solve, beside those of your own `cuts_generator`.

    The model may still change. CBC solves it without preprocessing, under which the cuts would not
    be valid. `model.cuts_generator = None` switches them off.

    Parameters
    ----------
    model : mip.Model
        The model that is to get the cuts. Its back end must be CBC or Gurobi.

    Returns
    -------
    KnapsackGenerator
        The generator, which counts its calls and cuts.

    Raises
    ------
    InputError
        If the back end takes no cuts in a callback, or two variables have the same name.

    Examples
    --------
    >>> attach(mip.Model(solver_name="CBC")).cuts
    0
    """
    generator = KnapsackGenerator(model)
    generator._hook.attached = generator
    if model.cuts_generator is None or isinstance(model.cuts_generator, KnapsackGenerator):
        model.cuts_generator = generator
    return generator


class KnapsackGenerator(mip.ConstrsGenerator):  # type: ignore[misc]
    """The cut generator that `attach` returns.

    It takes rows and bounds from the model as each solve starts, since those in a callback hold
    only at its node.

    `calls` and `cuts` count its work. python-mip swallows exceptions, so the generator keeps one in
    `error`, warns, and adds no more cuts in that solve; `check()` raises it again.
    """

    def __init__(self, model: Any) -> None:
        if not isinstance(model, mip.Model):
            raise InputError(f"model: expected a mip.Model, got {type(model).__name__}")
        if (name := back_end(model)) not in ("cbc", "gurobi"):
            raise InputError(
                f"model: python-mip's {'HiGHS' if name == 'highs' else name} back end cannot take "
                'cuts in a callback; use solver_name="CBC", or knapcut.add_cuts with highspy'
            )
        # Variables without a name get one when CBC solves.
        names = Counter(filter(None, (variable.name for variable in model.vars)))
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"model: CBC finds variables by name, and {repeated[0]} is used twice")
        self.calls = self.cuts = 0
        self.error: Exception | None = None
        self._hook = _SolveHook.of(model)

    def check(self) -> None:
        """Raises the exception that ended the cuts, if there was one."""
        if self.error:
            raise self.error

    def generate_constrs(self, model: Any, depth: int = 0, npass: int = 0) -> None:
        """The solver calls this at a node, for cuts that separate the solution of its LP."""
        hook = self._hook
        with hook.lock:
            # In a cutting-plane loop of the user's, the model itself comes, between two solves.
            solve = _Solve(model) if model is hook.model else hook.solve
            if solve.is_over or (depth > 0 and solve.failures >= _MOST_FAILURES):
                return
            try:
                added = solve.add_cuts(model)
            except Exception as error:
                self.error, solve.is_over = error, True
                warnings.warn(f"knapcut adds no more cuts: {error!r}", RuntimeWarning, stacklevel=1)
                return
            self.calls, self.cuts = self.calls + 1, self.cuts + added
            solve.failures = 0 if added else solve.failures + 1


class _Solve:
    """What the generator knows during one solve. Without a model, no solve of its own is on."""

    def __init__(self, model: Any = None) -> None:
        self.failures, self.is_over = 0, False
        self._names: list[str] | None = None
        self._error: Exception | None = None
        try:
            if model is None:
                raise InputError(
                    "model: the generator was made for another; attach again after `read`, "
                    "`clear` or `copy`"
                )
            self._separator = read_separator(model)
            if back_end(model) == "cbc":
                self._names = [variable.name for variable in model.vars]
        except Exception as error:  # it must not keep the host from solving
            self._error = error

    def add_cuts(self, node: Any) -> int:
        if self._error:
            raise self._error
        variables = list(node.vars)
        # CBC's heuristics and restarts preprocess a copy of the model, whatever the settings.
        if self._names is not None and self._names != [variable.name for variable in variables]:
            return 0
        cuts = self._separator.separate([variable.x for variable in variables])
        for indices, values, rhs in cuts:
            terms = [variables[j] for j in indices.tolist()]
            node.add_cut(mip.LinExpr(terms, values.tolist(), -rhs, "<"))
        return len(cuts)


class _SolveHook:
    """Stands in for the back end's `optimize`, since python-mip tells a generator neither that the
    model has changed nor that a new solve has begun.
    """

    def __init__(self, model: Any) -> None:
        self.model, self._optimize = model, model.solver.optimize
        self.attached: KnapsackGenerator | None = None
        self.solve = _Solve()
        self.lock = threading.Lock()
        """CBC calls back from each of its threads."""

    @classmethod
    def of(cls, model: Any) -> "_SolveHook":
        if not isinstance(hook := model.solver.optimize, cls):
            hook = model.solver.optimize = cls(model)
        return hook

    def __call__(self, relax: bool = False, *arguments: Any, **options: Any) -> Any:
        model = self.model
        generator, preprocess = model.cuts_generator, model.preprocess
        if relax:
            return self._optimize(relax, *arguments, **options)
        try:
            generators = [] if generator is None else [generator]
            if generators:
                self.solve = _Solve(model)
                if self.attached and not isinstance(generator, KnapsackGenerator):
                    generators.insert(0, self.attached)
                if back_end(model) == "cbc":
                    # It merges equal columns under one member's name, on which no cut is valid.
                    model.preprocess = 0
                    if model.threads == 1:  # in a single worker thread, callbacks crash CBC
                        model.solver.set_num_threads(0)
            # Even if it is empty: CBC would otherwise call the freed callback of the last solve.
            model.cuts_generator = _Chain(generators)
            return self._optimize(relax, *arguments, **options)
        finally:
            model.cuts_generator, model.preprocess = generator, preprocess
            self.solve = _Solve()


class _Chain:
    def __init__(self, generators: list[Any]) -> None:
        self._generators = generators

    def generate_constrs(self, *arguments: Any) -> None:
        for generator in self._generators:
            generator.generate_constrs(*arguments)
