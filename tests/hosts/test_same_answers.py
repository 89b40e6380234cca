"""Each host against itself without the plug-in. `--fuzz` multiplies the seeds."""

from random import Random

import pytest

from tests.hosts.hosts import Cbc, Highs, Scip, awkward_problem, loosen

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def optima(kind, seed, folder, with_cuts):
    """Of a model and of two changes to it, and how many cuts each solve got."""
    random = Random(seed)
    problem = awkward_problem(random)
    host, values, cuts = kind(problem, folder), [], []
    plugin = host.attach() if with_cuts else None
    for _ in range(3):
        values.append(host.solve())
        if plugin:
            plugin.check()
            cuts.append(plugin.cuts - sum(cuts))
        loosen(random, problem, host)
    return values, cuts


@pytest.mark.parametrize("kind", [Cbc, Scip, Highs])
def test_cuts_change_no_optimum_as_a_model_is_changed_and_solved_again(kind, tmp_path, request):
    counts = []
    for seed in range(5 * request.config.getoption("fuzz")):
        alone, _ = optima(kind, seed, tmp_path, with_cuts=False)
        values, cuts = optima(kind, seed, tmp_path, with_cuts=True)
        assert values == pytest.approx(alone, abs=1e-3), seed
        counts.append(cuts)
    assert all(map(any, zip(*counts, strict=True)))
