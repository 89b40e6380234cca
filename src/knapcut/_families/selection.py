"""Which of a round's cuts are worth their place in the LP."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.families.diversity import Candidates
from knapcut._kernels.model.rows import Rows

LEAST_DISTANCE, LEAST_DEPTH = 1e-6, 1e-7
"""Above the LP solver's tolerance, so that the cut moves its solution."""
MOST_COSINE = 0.95
MOST_CUTS = 10_000
ENTRIES = 10_000, 1
"""A round may add this many, and this share of those that the model has."""
SPARSE = 8
"""With this many entries more, a cut's distance counts for a fraction less."""
RESTING = 0.05
"""The weight, in distances and angles, of a column at a bound. Dense cuts would else all look
shallow and parallel."""
RESERVE = 3
"""The reserve holds as many entries as this many rounds may add."""
PATIENCE = 10
"""A cut leaves the reserve after this many rounds in which it was far from violated."""


class Selection:
    """It keeps a reserve of cuts that were passed over or have left the LP."""

    def __init__(self) -> None:
        self._reserve, self._ages = list[Cut](), np.zeros(0)

    def choose(self, cuts: list[Cut], round: Round) -> list[Cut]:
        """Deep and sparse ones first, and none that is nearly parallel to one of those."""
        relaxation, x, cuts = round.relaxation, round.point, [*cuts, *self._reserve]
        model, deadline = relaxation.model._arrays, round.effort.deadline
        deadline.check()
        rows = Rows.stacked(model.width, [cut._row for cut in cuts])
        room = np.minimum(x - relaxation.lower.floats(), relaxation.upper.floats() - x)
        candidates = Candidates(rows, x, np.where(room > LEAST_DISTANCE, 1.0, RESTING))
        distance, sizes = candidates.distances, np.diff(rows.starts)
        order = np.argsort(-distance / np.sqrt(SPARSE + sizes), kind="stable")
        entries = int(ENTRIES[0] + ENTRIES[1] * len(model.rows.values))
        violated = order[distance[order] > LEAST_DISTANCE]
        chosen = candidates.choose(violated, MOST_COSINE, MOST_CUTS, entries, Budget(deadline))
        ages = np.append(np.zeros(len(cuts) - len(self._ages)), self._ages + 1)
        ages[distance > -LEAST_DISTANCE] = 0
        order = order[ages[order] < PATIENCE]
        kept = order[np.cumsum(sizes[order]) <= RESERVE * entries]
        self._reserve, self._ages = [cuts[k] for k in kept.tolist()], ages[kept]
        return [cuts[k] for k in chosen if cuts[k]._depth(x) > LEAST_DEPTH]
