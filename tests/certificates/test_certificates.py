import ast
import copy
import pickle
import sys
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import knapcut as kc
from knapcut._certificates import checker
from knapcut._certificates.checker.clock import Clock
from knapcut._certificates.checker.knapsack import holds
from knapcut._certificates.checker.problem import Variable
from tests.enumeration import INF, dot, random_instance
from tests.models import (
    EXAMPLE,
    best_value,
    closure_by_vertices,
    grouped_model,
    hard_model,
    mixed_model,
    random_model,
    solutions,
)

STORED = Path(__file__).parents[1] / "stored"
JUNK = [None, True, 1.5, 1.0, -1, 0, 10**30, "", "r0", "c0", "objective", "1/0", "-3", "1e9"]
JUNK += [[], {}, [[]], "mir"]
SETTINGS = [
    {"prove": True},
    {"rows": "both", "prove": True},
    {"rows": "gub", "prove": True},
    {"cuts": "mir,cg,cover,strong-cg,two-step"},
    {"cuts": "gmi,gomory,strong-fractional", "rank": 3, "rounds": 4},
    {"cuts": "cardinality", "rounds": 4},
    {"cuts": "enumeration", "rounds": 3},
    {"cuts": "lift-and-project", "rounds": 4},
    {"cuts": "all", "cutoff": 0, "rounds": 6},
]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_every_family_is_verified(settings, certify, verify):
    random, cuts = Random(str(settings)), 0
    for k in range(40):
        upper = (1,) if k % 2 else (1, 2, 3)
        model = random_model(random, 7, upper=upper, continuous=0.25 * (k % 4 == 0))
        result = kc.closure(model, **settings)
        document = certify(result)
        verdict, cuts = verify(model, document), cuts + len(document["cuts"])
        assert verdict, verdict.message
        assert verdict.bound == (None if result.status == "infeasible" else result.bound)
        assert (verdict.claim in ("closure", "optimum")) == (result.status == "proved")
    assert cuts > 10


@pytest.mark.parametrize("kind", ["small", "fractions", "huge"])
def test_the_checkers_search_matches_enumeration(kind):
    random = Random(f"checker {kind}")
    for _ in range(200):
        instance = random_instance(random, kind, random.randint(1, 4), 0.4 * (kind != "huge"))
        profits = [random.choice((weight, random.randint(-5, 9))) for weight in instance.weights]
        variables = {}
        for j, (low, high, whole) in enumerate(
            zip(instance.lower, instance.upper, instance.integer, strict=True)
        ):
            low = None if low == -INF else -(-low // 1) if whole else low
            variables[j] = Variable(
                low, None if high == INF else high // 1 if whole else high, whole
            )

        def check(limit):
            row = dict(enumerate(instance.weights))
            return holds(
                dict(enumerate(profits)), limit, row, instance.capacity, variables, Clock()
            )

        best = max(
            (dot(profits, x) for x in instance.points(40 if sum(instance.integer) < 3 else 14)),
            default=None,
        )
        if best is None:
            assert check(-1000) or instance.has_endless_integer()
        elif instance.has_improving_ray(profits):
            assert not check(best + 10**6)
        else:
            assert not check(best - Fraction(1, 1000))
            assert check(best) or instance.knapsack().maximize(profits).value > best


def leaves(node, path=()):
    children = (
        node.items()
        if isinstance(node, dict)
        else enumerate(node)
        if isinstance(node, list)
        else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from leaves(child, (*path, key))


def changed(document, path, change):
    node = result = copy.deepcopy(document)
    for key in path[:-1]:
        node = node[key]
    if change is None:
        del node[path[-1]]
    else:
        node[path[-1]] = change(node[path[-1]])
    return result


def shifted(amount):
    return lambda text: str(Fraction(text) + amount)


@pytest.mark.parametrize(
    ("path", "change", "step"),
    [
        (("cuts", 0, "terms", 0, 1), shifted(50), "cut c0: it does not follow"),
        (("cuts", 0, "terms", 0, 1), shifted(Fraction(1, 2)), "cut c0: a coefficient"),
        (("cuts", 0, "rhs"), shifted(-1), "cut c0: it does not follow"),
        (("cuts", 0, "rhs"), shifted(1), "the bound"),
        (("cuts", 0, "origin", "multipliers", 0, 1), lambda text: str(-Fraction(text)), "cut c0"),
        (("cuts", 0, "origin", "multipliers", 0, 0), lambda _: "c0", "cut c0: 'c0' names no"),
        (("cuts", 0, "origin"), None, "cut c0: the field 'origin' is missing"),
        (("multipliers", 0, 1), shifted(1), "the bound"),
        (("bound",), shifted(Fraction(1, 10**9)), "the point: it does not attain"),
        (("claim",), lambda _: "optimum", "the point: it is not whole"),
        (("claim",), lambda _: "infeasible", "the bound: the multipliers give no contradiction"),
        (("witness", "formulation", 0, "points", 0, 0), shifted(1), "the point: a combination"),
        (("witness", "formulation"), lambda _: [], "the point: row"),
        (("witness", "formulation"), None, "cut c0: it is not from"),
        (("cutoff",), lambda _: "0", "the cutoff"),
    ],
)
def test_a_wrong_step_is_rejected_by_name(path, change, step, certify, verify):
    model = hard_model(Random(5), 10, 3)
    model = model._replace(sense="min", objective=tuple(-cost for cost in model.objective))
    document = certify(kc.closure(model, prove=True))
    assert verify(model, document).claim == "closure"
    verdict = verify(model, changed(document, path, change))
    assert not verdict
    assert verdict.message.startswith(step)


def test_a_wrong_bound_model_or_integrality_claim_is_rejected(certify, verify):
    model = kc.read(EXAMPLE)
    document = certify(kc.closure(model, prove=False))
    assert verify(model, document).message == "no solution has an objective below 152"
    assert verify(model, changed(document, ["bound"], shifted(-1)))
    assert not verify(model, changed(document, ["bound"], shifted(Fraction(1, 10**30))))
    relaxed = model._replace(integer=(False,) * len(model.integer))
    for other in (relaxed, model._replace(sense="max"), model._replace(rows=model.rows[1:])):
        assert verify(other, document).message == "the model: the certificate is for another one"
    forged = document | {"model": certify(kc.closure(relaxed))["model"]}
    assert verify(relaxed, forged).message.endswith("it does not follow")


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_no_mutation_crashes_the_checker_or_proves_a_falsehood(
    settings, certify, verify, pytestconfig
):
    random = Random(f"mutations {settings}")
    changes = [None, lambda _: random.choice(JUNK), lambda value: [value, value]]
    for k in range(4 * pytestconfig.getoption("fuzz")):
        model = mixed_model(random) if k % 2 else random_model(random, 6, upper=(1, 1, 2))
        if settings.get("rows") == "gub":
            model = grouped_model(random, continuous=0.5)
        points, sign = list(solutions(model)), 1 if model.sense == "min" else -1
        document = certify(kc.closure(model, **settings))
        paths = [path for path in leaves(document) if path[0] not in ("format", "version")]
        for path in random.sample(paths, min(60, len(paths))):
            try:
                mutant = changed(document, path, shifted(random.choice((1, -1, Fraction(1, 7)))))
            except (TypeError, ValueError):
                mutant = changed(document, path, random.choice(changes))
            verdict = verify(model, mutant)
            if verdict and points:
                assert sign * verdict.bound <= sign * best_value(model, points)
            if verdict and verdict.claim != "infeasible" and not mutant.get("cutoff"):
                for cut in mutant["cuts"]:
                    assert all(
                        sum(int(a) * x[j] for j, a in cut["terms"]) <= int(cut["rhs"])
                        for x in points
                    )
            if verdict.claim == "closure" and "rows" not in settings:
                assert float(verdict.bound) == pytest.approx(closure_by_vertices(model), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"format": "knapcut certificate",\n"cuts": [', "line 2: is no whole certificate"),
        ('{"cuts": ' + "[" * 100_000, "nesting is deeper than the limit of 20"),
        ("[1, 2]", "is no knapcut certificate"),
        ('{"format": "knapcut certificate", "version": 99}', "format version 99"),
    ],
    ids=["truncated", "deep", "other", "newer"],
)
def test_a_file_that_is_no_certificate_is_bad_input(text, complaint, tmp_path):
    (tmp_path / "file.json").write_text(text)
    with pytest.raises(kc.InputError, match=complaint):
        kc.verify(kc.Model([1]), tmp_path / "file.json")


def test_a_pickled_result_keeps_its_proof(certify, verify):
    model = hard_model(Random(6), 8, 2)
    result = kc.letchford_lodi(model, one_at_a_time=True, rounds=40)
    assert verify(model, certify(pickle.loads(pickle.dumps(result)))).bound == result.bound


def test_numbers_may_have_more_digits_than_int_converts(certify, verify):
    model = kc.Model([1], [[3]], row_upper=10**5000, upper=10**6000, sense="max")
    assert verify(model, certify(kc.closure(model))).bound == Fraction(10**5000, 3)


def test_the_checker_imports_only_itself_and_the_standard_library():
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                name = getattr(node, "module", node.names[0].name)
                assert name.split(".")[0] in sys.stdlib_module_names or name.startswith(
                    checker.__name__
                )


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("certificate-*.json")), ids=lambda path: path.stem
)
def test_stored_certificates_still_verify(path):
    assert kc.verify(kc.read(STORED / "model.mps"), path)


def test_a_stored_certificate_of_probing_still_verifies():
    assert kc.verify(kc.read(STORED / "probing.mps"), STORED / "probing-certificate-2.json")
