"""Proposes splits: whole forms along which the LP solution can hardly move.

A split has a cut only if the solution cannot move to both of its branches. How far it can move both
ways is roughly an ellipsoid, and basis reduction finds the whole forms along which that is flat.
"""

import numpy as np

from knapcut._core.numbers import Floats
from knapcut._families.membership import Membership
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.basis_reduction import reducing_change

MOST_COLUMNS, MOST_CELLS = 1000, 3_000_000
"""The ellipsoid is a dense matrix."""
MOST_DIMENSIONS = 60
"""Of one reduction. More integer variables take turns, by chance."""
TIGHTEST, FARTHEST = 1e-5, 1e3
"""Distances are clipped to these, so that the matrix can be inverted in doubles."""
BLURS = (0.003, 0.01, 0.03, 0.1)
"""A width that each coefficient adds. More gives shorter forms, and so sparser cuts."""
MOST_TO_PAIR = 40
AWAY = 0.01


class FlatDirections:
    def __init__(self, membership: Membership, random: np.random.Generator) -> None:
        self._random, columns, matrix = random, membership.columns, membership.matrix
        self._integers = np.flatnonzero(membership.extension.integer[columns])
        self._x, self._spread = membership.point[columns], np.zeros((0, 0))
        size, height = len(columns), len(membership.rows)
        if size > MOST_COLUMNS or size * height > MOST_CELLS or len(self._integers) < 2:
            return
        room = np.minimum(membership.below, membership.above)
        reach = np.minimum(room[columns], FARTHEST)
        dense = np.zeros((height, size))
        dense[np.repeat(np.arange(height), np.diff(matrix.starts)), matrix.columns] = matrix.values
        dense *= reach
        slack = room[membership.rows + membership.extension.size] / membership.sizes
        dense /= np.maximum(slack, TIGHTEST * np.abs(dense).max(axis=1) + 1e-300)[:, None]
        spread = np.linalg.inv(np.eye(size) + dense.T @ dense) * reach * reach[:, None]
        self._spread = spread[np.ix_(self._integers, self._integers)]
        membership.work += size * size * (size + height) // 4

    def propose(self, count: int, budget: Budget) -> list[Floats]:
        """The most promising forms of one reduction, and of sums of two."""
        if not len(self._spread):
            return []
        chosen = np.sort(self._random.permutation(len(self._integers))[:MOST_DIMENSIONS])
        spread, x = self._spread[np.ix_(chosen, chosen)], self._x[self._integers[chosen]]
        blur = self._random.choice(BLURS) * self._random.uniform(0.5, 1.5, len(chosen))
        values, vectors = np.linalg.eigh(spread + np.diag(blur**2))
        roots = vectors * np.sqrt(np.maximum(values, 0))
        basis = np.array(reducing_change(roots.tolist(), budget), dtype=float)
        first, second = np.triu_indices(min(len(basis), MOST_TO_PAIR), 1)
        forms = np.vstack([basis, basis[first] + basis[second], basis[first] - basis[second]])
        forms = forms[np.abs(forms).sum(axis=1) > 1]
        away = np.abs(forms @ x - np.rint(forms @ x))
        widths = np.linalg.norm(forms @ roots, axis=1)
        order = np.argsort(widths / (1 - away) + 0.3 * (0.5 - away))
        best = order[(away[order] > AWAY) & (widths[order] < 1)][:count]
        proposed = np.zeros((len(best), len(self._x)))
        proposed[:, self._integers[chosen]] = forms[best]
        return list(proposed)
