import pytest

from knapcut._kernels import knapsack_int128
from knapcut._knapsack import kernel

NUMBER_TYPES = {"int64": kernel.MACHINE_KERNELS, "int128": (knapsack_int128,), "unbounded": ()}


@pytest.fixture(params=NUMBER_TYPES)
def number_type(request, monkeypatch):
    """Makes the kernels start from each number type in turn."""
    monkeypatch.setattr(kernel, "MACHINE_KERNELS", NUMBER_TYPES[request.param])
    return request.param
