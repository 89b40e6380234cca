"""Which of a round's cuts are worth their place in the LP."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._families.protocol import Round
from knapcut._kernels.families.diversity import choose, distances
from knapcut._kernels.model.rows import Rows

LEAST_DISTANCE = 1e-6
"""Above the LP solver's tolerance, so that the cut moves its solution."""
MOST_COSINE = 0.95
MOST_CUTS = 2000
ENTRIES = 3000, 0.5
"""A round may add this many, and this share of those that the model has."""
SPARSE = 20
"""With this many entries more, a cut's distance counts for a fraction less."""


def select(cuts: list[Cut], round: Round) -> list[Cut]:
    """Deep and sparse ones first, and none that is nearly parallel to one of those."""
    model = round.relaxation.model._arrays
    rows = Rows.stacked(model.width, [cut._row for cut in cuts])
    distance, lengths = distances(rows, round.point)
    order = np.argsort(-distance / np.sqrt(SPARSE + np.diff(rows.starts)), kind="stable")
    entries = int(ENTRIES[0] + ENTRIES[1] * len(model.rows.values))
    order = order[distance[order] > LEAST_DISTANCE]
    return [cuts[k] for k in choose(rows, order, lengths, MOST_COSINE, MOST_CUTS, entries)]
