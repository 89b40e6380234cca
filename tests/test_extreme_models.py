"""Models on which a single step once took minutes or gigabytes, each under a cap on memory."""

import argparse

import pytest

from bench.harness import measure


@pytest.mark.parametrize(
    ("shape", "calls"),
    [
        ("long", ["solve auto", "closure knapsack"]),
        ("assignment", ["solve lagrangian"]),
        ("location", ["solve lagrangian"]),
        ("equation", ["solve auto"]),
        ("files", ["verify lagrangian"]),
    ],
)
def test_the_call_returns_by_itself(shape, calls):
    options = argparse.Namespace(resume=False, jobs=1)
    [records] = measure([("limits.run", shape, calls, 1)], options)
    for call in calls:
        [(_, record)] = records[call]
        assert record["outcome"] in ("limit", "optimal", "proved", "converged", "returned")
        assert record["megabytes"] < 1000
