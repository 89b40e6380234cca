import pytest

from knapcut._kernels.sets.separator import get_tuning

NUMBER_TYPES = ["int64", "int128", "unbounded"]


@pytest.fixture
def tune(monkeypatch):
    """Changes the limits by which the kernels choose between methods."""

    def change(**limits):
        for name, value in limits.items():
            monkeypatch.setattr(get_tuning(), name, value)

    return change


@pytest.fixture(params=NUMBER_TYPES)
def number_type(request, tune):
    """Makes the kernels start from each number type in turn."""
    tune(first_number_type=NUMBER_TYPES.index(request.param))
    return request.param
