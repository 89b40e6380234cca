"""Settles in exact arithmetic the nodes that doubles cannot."""

import math
from collections.abc import Sequence

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Rationals, to_float
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.search.tree import Tree
from knapcut._lp import Proof, Relaxation
from knapcut._lp.float_copy import FloatCopy
from knapcut._search.recording import Recorder
from knapcut._search.standing import Standing
from knapcut._search.tree.core import Core
from knapcut._search.tree.root import Unbounded, decide

SLOWNESS = 30
"""Of an exact LP solution, beside one in doubles."""


class ExactNodes:
    def __init__(
        self,
        core: Core,
        standing: Standing,
        deadline: Deadline,
        sources: Sequence[int | Cut],
        recorder: Recorder | None,
    ) -> None:
        """`sources` name the rows and the cuts, and grow with the latter."""
        self._core, self._standing, self._deadline = core, standing, deadline
        self._sources, self._recorder = sources, recorder
        self._relaxation: Relaxation | None = None
        self.cuts: list[Cut] = []
        """In the core's variables."""

    def settle(self, tree: Tree, copy: FloatCopy) -> int:
        """Closes or splits the tree's node, unless lazy constraints turn up. Returns its work."""
        arrays, lazy_rows = self._core.model._arrays, len(self._standing.lazy_rows)
        lp = self._relaxation = self._relaxation or Relaxation(self._core.model)
        lp.add_cuts(self.cuts[len(lp.cuts) :])
        lp.take_basis(copy)
        lower, upper = tree.bounds()
        first = self._narrowed(arrays.lower, lower, 1), self._narrowed(arrays.upper, upper, -1)
        waiting, work = [first], 0
        while waiting:
            lp.set_bounds(*(bounds := waiting.pop()))
            split, work = self._solve(lp), work + SLOWNESS * lp.work()
            if len(self._standing.lazy_rows) > lazy_rows:
                return work
            if split is None:
                if waiting and self._recorder:
                    self._recorder.close()
                continue
            j, below, value = split
            if bounds is first and tree.split(j, to_float(below), value):
                return work
            # The values are too large for the kernel, so this whole subtree is searched here.
            if self._recorder:
                self._recorder.branch(int(self._core.columns[j]), 1, below)
            place, self._standing.nodes = np.array([j]), self._standing.nodes + 2
            waiting.append((bounds[0].replaced(place, Rationals([below + 1])), bounds[1]))
            waiting.append((bounds[0], bounds[1].replaced(place, Rationals([below]))))
        tree.close()
        return work

    def _narrowed(self, ends: Rationals, proposed: Floats, direction: int) -> Rationals:
        is_usable = self._core.model._arrays.integer & np.isfinite(proposed)
        exact = from_binary(np.where(is_usable, proposed, 0))
        return exact.where(is_usable & (direction * exact.signs(ends) > 0), ends)

    def _solve(self, lp: Relaxation) -> tuple[int, int, float] | None:
        """A column, the whole value below its own, and the LP's value; None if it is closed."""
        standing, core = self._standing, self._core
        is_solved = lp.solve(self._deadline) == "optimal"
        self._deadline.check()
        if is_solved and lp.value > to_float(standing.cutoff - core.fixed_cost) + 1e-9 * abs(
            lp.value
        ):
            proof = lp.dual_bound(self._deadline)
            if proof and self._closes(proof):
                return None
        exact = decide(lp, self._deadline)
        if exact.status == "unbounded":
            raise Unbounded(core.exact_point(exact.ray, is_ray=True))
        assert exact.bound is not None
        if exact.status == "infeasible":
            if self._recorder:
                self._recorder.refute(self._multipliers(exact.bound))
            return None
        fractional = np.flatnonzero(core.model._arrays.integer & ~exact.point.whole()).tolist()
        if not fractional:
            standing.offer(core.exact_point(exact.point))
        if self._closes(exact.bound) or not fractional:
            return None
        j = min(fractional, key=lambda j: abs(2 * (exact.point[j] % 1) - 1))
        return j, int(math.floor(exact.point[j])), to_float(exact.bound.value)

    def _closes(self, proof: Proof) -> bool:
        closes = self._standing.closes(proof.value + self._core.fixed_cost)
        if closes and self._recorder:
            self._recorder.price(self._multipliers(proof), [])
        return closes

    def _multipliers(self, proof: Proof) -> list[tuple[int | Cut, float]]:
        bound = proof.exact()
        terms = bound.form[bound.program.size :].terms()
        return [(self._sources[i], value) for i, value in terms.items()]
