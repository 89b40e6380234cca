"""Published and independently computed values. The long runs are in bench/."""

from fractions import Fraction

import pytest

import knapcut as kc
from bench import models
from bench.data import expected

QUICK = [
    "fiber",
    "gen",
    "gesa2",
    "gesa3",
    "gt2",
    "lseu",
    "mod008",
    "p0033",
    "p0201",
    "p0282",
    "p0548",
    "p2756",
    "qnet1",
    "rgn",
    "timtab1",
]


@pytest.mark.parametrize("name", QUICK)
def test_formulation_closures(data, name, tmp_path):
    model, row = models.load(name), expected(data, "formulation_closure")[name]
    result = kc.closure(model, prove=True)
    if row["independent_bound"]:
        assert float(result.bound) == pytest.approx(float(row["independent_bound"]), rel=1e-6)
    else:
        assert result.gap_closed(models.optimum(name)) == pytest.approx(
            float(row["knap_perf"]), abs=0.05
        )
    assert not models.cuts_removing_solution(name, model, result.cuts)
    assert kc.closure(model, cuts="mir").bound <= result.bound
    kc.write_certificate(result, tmp_path / "proof.json")
    verdict = kc.verify(model, tmp_path / "proof.json")
    assert (result.status, verdict.claim, verdict.bound) == ("proved", "closure", result.bound)


def test_p0033_is_exactly_6035_halves(data):
    result = kc.closure(models.load("p0033"))
    assert (result.status, result.bound) == ("proved", Fraction(6035, 2))


@pytest.mark.parametrize("name", ["c05100", "c10100", "e05100"])
def test_assignment_closures(data, name):
    reference = float(expected(data, "assignment_closure")[name]["closure_bound"])
    assert float(kc.closure(models.load(name)).bound) == pytest.approx(reference, rel=1e-6)


@pytest.mark.parametrize("name", ["flugpl", "misc03", "air03"])
def test_tableau_closures_where_the_basis_does_not_matter(data, name):
    closed = kc.closure(models.load(name), "tableau").gap_closed(models.optimum(name))
    assert closed == pytest.approx(
        float(expected(data, "tableau_closure")[name]["knap_perf"]), abs=0.05
    )


@pytest.mark.parametrize("name", ["p0033", "p0040", "p0282", "p0291"])
def test_enumeration_solves_without_branching(data, name):
    result = kc.closure(models.load(name), cuts="knapsack,enumeration", cutoff=models.optimum(name))
    assert result.bound == Fraction(models.optimum(name))


@pytest.mark.parametrize("name", ["p0033", "bell5", "egout", "gt2", "misc03", "flugpl"])
def test_no_family_removes_a_known_solution(data, name):
    model = models.load(name)
    families = (
        "knapsack,mir,gmi,gomory,cg,burdet-johnson,strong-cg,strong-fractional,two-step,cover"
    )
    for settings in ({"cuts": families, "rank": 3}, {"cuts": "all,cardinality"}):
        result = kc.closure(model, rounds=7, **settings)
        assert result.bound > result.lp_bound
        assert not models.cuts_removing_solution(name, model, result.cuts)
