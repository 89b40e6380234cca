"""Has HiGHS search parts of the model for solutions. It only proposes them."""

import math

import numpy as np

from knapcut._core.numbers import Floats, to_float
from knapcut._lp.float_copy import FloatCopy
from knapcut._lp.highs import QUICK_SEARCH, Options
from knapcut._lp.scaling import clip_bounds, shift
from knapcut._search.tree.core import Core
from knapcut._search.tree.root import WHOLE, Root

NODES = 200
LEAST_FIXED = 0.3
"""With a smaller share of the integer variables, a neighbourhood is as hard as the model."""
FIXED_WORK = 30_000_000
"""What a search costs beside its LPs."""


class Heuristics:
    def __init__(self, root: Root) -> None:
        self._root, self._standing = root, root.standing
        self.work = self.successes = 0

    def search_near(self, core: Core, point: Floats) -> None:
        """Fixes what an LP solution shares with the best solution (RINS), or has whole (RENS)."""
        arrays, best = core.model._arrays, self._standing.x
        if best is None:
            lower, upper = np.floor(point + WHOLE), np.ceil(point - WHOLE)
        else:
            values = best[core.columns].floats()
            agrees = np.abs(values - point) <= WHOLE
            lower, upper = np.where(agrees, values, -np.inf), np.where(agrees, values, np.inf)
        if np.count_nonzero((lower == upper)[arrays.integer]) >= LEAST_FIXED * arrays.integer.sum():
            self._search(core, lower, upper, NODES, QUICK_SEARCH)

    def search_all(self, core: Core, nodes: int) -> None:
        endless = np.full(len(core.columns), np.inf)
        self._search(core, -endless, endless, nodes, {})

    def _search(
        self, core: Core, lower: Floats, upper: Floats, nodes: int, options: Options
    ) -> None:
        if self._standing.is_settled:
            return
        arrays = core.model._arrays
        copy, integers = FloatCopy(arrays), np.flatnonzero(arrays.integer)
        if copy.scaling.columns[integers].any() or not (len(integers) and arrays.height):
            return
        copy.set_costs(arrays.costs)
        lower = np.maximum(lower, arrays.lower.floats())
        upper = np.minimum(upper, arrays.upper.floats())
        copy.lp.set_bounds(integers, *clip_bounds(lower[integers], upper[integers]))
        options = {"mip_max_nodes": nodes, **options}
        if (standing := self._standing).goal < math.inf:
            limit = to_float(standing.cutoff - core.fixed_cost)
            limit += to_float(standing.step) / 2 if standing.step else -1e-7 * abs(limit)
            options["objective_bound"] = float(np.nan_to_num(limit / copy.unscaled_value(1)))
        search = copy.lp.search(integers, self._root.deadline, options)
        self.work += FIXED_WORK + search.work
        for point in reversed(search.points):
            if self._root.completion.offer(core.whole_point(shift(point, copy.scaling.columns))):
                self.successes += 1
                break
