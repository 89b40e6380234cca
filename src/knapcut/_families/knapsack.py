"""Every cut that is valid for a single row, by exact separation (Fukasawa and Goycoolea)."""

from knapcut._families.protocol import Round, separate_rows
from knapcut._families.rounding import METHODS, RoundingFamily
from knapcut._rows.protocol import Findings, RowSet


class KnapsackFamily:
    """On dense rows, mixed-integer rounding goes first: it is far cheaper, and leaves little. It
    also stands in while the rows are too hard to give a cut within their allowance.
    """

    name = "knapsack"

    def __init__(self) -> None:
        self._rounding = RoundingFamily(self.name, METHODS["mir"], is_pure=False)

    def separate(self, round: Round) -> Findings:
        findings = Findings()
        for row_set in round.row_sets:
            found = self._round(round, row_set) if row_set.is_dense else Findings()
            if not found.cuts:
                found.include(row_set.separate(round.relaxation, round.effort, self.name))
            if found.unfinished and not (found.cuts or row_set.is_dense):
                found.include(self._round(round, row_set))
            findings.include(found)
        return findings

    def _round(self, round: Round, row_set: RowSet) -> Findings:
        rows = row_set.candidates(round.relaxation, round.effort.deadline)
        return separate_rows(round, self._rounding.separate_row, rows)
