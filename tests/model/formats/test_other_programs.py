"""Files to and from other programs, each in a process of its own, and models from HiGHS."""

import highspy
import pytest

import knapcut as kc
from bench import writers
from tests.enumeration import INF


@pytest.mark.parametrize("tool", ["highs", "scip", "mip"])
def test_what_they_write_has_the_same_optimum(tool, tmp_path):
    if need := writers.missing("writer", tool):
        pytest.skip(f"needs {need}")
    files, _, faults = writers.check_writer(tool, 12, tmp_path)
    assert (files, faults) == (24, [])


@pytest.mark.parametrize("tool", writers.READERS)
def test_they_read_what_we_write_or_are_named_in_a_warning(tool, tmp_path):
    if need := writers.missing("reader", tool):
        pytest.skip(f"needs {need}")
    files, _, faults = writers.check_reader(tool, 8, tmp_path)
    assert (files, faults) == (16, [])


@pytest.mark.parametrize(
    ("infinite_bound", "kept"),
    [(1e15, [INF, INF]), (1e20, [10**16, INF]), (1e30, [10**16, 10**25]), (INF, [10**16, 10**25])],
)
@pytest.mark.parametrize("is_set_first", [True, False])
def test_a_highs_model_has_its_own_infinity(infinite_bound, kept, is_set_first):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("infinite_bound", infinite_bound if is_set_first else INF)
    for j, size in enumerate((1e16, 1e25)):
        highs.addCol(1, -size, size, 0, [], [])
        highs.addRow(-size, size, 1, [j], [1])
    highs.setOptionValue("infinite_bound", infinite_bound)
    model = kc.Model(highs)
    assert list(model.upper) == [row.upper for row in model.rows] == kept
    assert [-bound for bound in model.lower] == [-row.lower for row in model.rows] == kept
