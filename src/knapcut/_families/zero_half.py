"""Zero-half cuts (Caprara and Fischetti): roundings of half the sum of some whole rows.

Measure every variable and activity from its nearer bound. If a sum of rows has an odd constant,
the distances with an odd coefficient add up to 1 at least.
"""

from operator import itemgetter

import numpy as np

from knapcut._core.numbers import Floats, Integers
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.families.parity import ParityTable
from knapcut._rows.extension import Extension
from knapcut._rows.protocol import Findings
from knapcut._rows.rounded_sums import SumRounder

HEAVIEST = 0.9
"""The distances of a cut add up to less at the LP solution."""
RESTING = 1e-7
LARGEST_ENTRY = 1000
"""Beside a larger one, rounding by a half gains little."""
MOST_ROWS, MOST_VARIABLES = 10_000, 30_000
"""The table then takes 50 MB."""
MOST_CUTS, SUMS_PER_CUT = 300, 5
SHARE = 10
"""Of a task's allowance: for the elimination, and again for the cuts."""


class ZeroHalf:
    name = "zero-half"

    def separate(self, round: Round) -> Findings:
        extension = round.extension
        if not (extension.fits_doubles and extension.whole[extension.size :].any()):
            return Findings()
        rounder, allowance = SumRounder(extension, round.point), SHARE * round.effort.work
        at_upper, deadline = extension.is_nearer_to_upper(rounder.point), round.effort.deadline
        anchors = np.where(at_upper, extension.float_upper, extension.float_lower)
        anchors[~np.isfinite(anchors)] = 0
        rows, table = _tabulate(extension, anchors, np.abs(rounder.point - anchors), round.number)
        budget = Budget(deadline, allowance)
        sums = table.light_sums(HEAVIEST, SUMS_PER_CUT * MOST_CUTS, budget)
        findings = Findings()
        for _, chosen in sorted(sums, key=itemgetter(0), reverse=True)[:MOST_CUTS]:
            if findings.work > allowance or deadline.expired():
                break
            halves = np.zeros(extension.program.height)
            halves[rows[chosen]] = 0.5
            findings.cuts += filter(None, [rounder.from_anchors(halves, at_upper, self.name)])
            findings.work += rounder.take_work()
        findings.work += budget.spent + 30 * len(extension.entry_values)
        return findings


def _tabulate(
    extension: Extension, anchors: Floats, distances: Floats, seed: int
) -> tuple[Integers, ParityTable]:
    """Of the nearly tight whole rows, without the variables that rest on their anchors."""
    size, height = extension.size, extension.program.height
    is_usable = extension.whole[size:] & (extension.row_sizes <= LARGEST_ENTRY)
    is_usable &= (distances[size:] < HEAVIEST) & (anchors[size:] % 1 == 0)
    is_odd = extension.imbalance(anchors) % 2 == 1
    is_loose = distances > RESTING
    entries = np.flatnonzero(is_usable[extension.entry_rows] & is_loose[extension.entry_columns])
    entries = entries[extension.entry_values[entries] % 2 == 1]
    is_usable &= np.bincount(extension.entry_rows[entries], minlength=height) + is_odd > 0
    random, rows = np.random.default_rng(seed), np.flatnonzero(is_usable)
    lengths = np.diff(extension.program.rows.starts).astype(float)
    rows = rows[np.argsort(lengths[rows] * random.uniform(0.7, 1, len(rows)))[:MOST_ROWS]]
    lines = np.full(height, -1)
    lines[rows] = np.arange(len(rows))
    entries, slack = entries[lines[extension.entry_rows[entries]] >= 0], rows[is_loose[size + rows]]
    entry_lines = lines[np.concatenate([extension.entry_rows[entries], slack])]
    variables, places = np.unique(
        np.concatenate([extension.entry_columns[entries], size + slack]), return_inverse=True
    )
    weights = np.minimum(distances[variables], 2)
    order = np.argsort(-weights * random.uniform(0.7, 1, len(weights)))
    places = np.argsort(order)[places]
    kept = places < MOST_VARIABLES  # the cut's own depth has the last word
    weights = weights[order[:MOST_VARIABLES]]
    return rows, ParityTable(entry_lines[kept], places[kept], weights, is_odd[rows], lengths[rows])
