import pytest

from bench.data import data_folder


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark instances."""
    folder = data_folder()
    if folder is None:
        pytest.skip("KNAPCUT_DATA does not name the benchmark data folder")
    return folder


def pytest_addoption(parser):
    parser.addoption("--fuzz", type=int, default=1, help="multiplies the rounds of fuzzing")
