"""What the tests of the exact methods share."""

import knapcut as kc
from tests.enumeration import INF


def certified(model, answer, folder):
    path = folder / "search.json"
    assert kc.write_certificate(answer, path)
    verdict = kc.verify(model, path)
    assert verdict, verdict.message
    assert verdict.claim == {"optimal": "optimum", "limit": "bound"}.get(
        answer.status, answer.status
    )
    assert verdict.bound == (answer.bound if abs(answer.bound) < INF else None)
    return path


def check_optimum(model, answer, optimum):
    """The optimum is None if there is no solution."""
    assert answer.exact
    if optimum is None:
        assert (answer.status, answer.x, abs(answer.bound)) == ("infeasible", None, INF)
    else:
        assert (answer.status, answer.objective, answer.bound) == ("optimal", optimum, optimum)
        assert model.is_feasible(answer.x)
        assert model.evaluate(answer.x) == optimum
