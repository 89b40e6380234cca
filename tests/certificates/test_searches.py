"""The certificates of `solve`: what is altered must not prove a falsehood."""

import json
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._search.lagrangian import solve as passes
from knapcut._search.tree import root
from tests.certificates.test_certificates import JUNK, STORED, changed, leaves, shifted
from tests.models import hard_model
from tests.search.test_lagrangian import Problem


@pytest.fixture(params=["branch-and-cut", "lagrangian"])
def proof(request, certify, monkeypatch):
    """A model, its optimum, and the lines of a certificate with several nodes."""
    monkeypatch.setattr(root, "STALL", (1, 1))
    monkeypatch.setattr(passes, "ROOT_STEPS", 3)
    model = hard_model(Random(3), 9, 2)
    if request.param == "lagrangian":
        model = Problem(random := Random(1), "facility", 4, 9).disguised(random)[0]
    answer = kc.solve(model, request.param)
    lines = certify(answer)
    assert any(step[0] == "branch" for step in lines[1:])
    return model, answer.objective, lines


def overclaimed(model, optimum, lines):
    """With a bound just past the optimum."""
    bound = optimum + Fraction(1 if model.sense == "min" else -1, 10**30)
    return [lines[0] | {"claim": "bound", "bound": str(bound)}, *lines[1:]]


def test_altered_certificates_are_rejected(proof, verify):
    model, optimum, lines = proof
    assert verify(model, lines).message.startswith("the optimum is exactly")
    assert not verify(model, overclaimed(model, optimum, lines))
    assert not verify(model, [lines[0] | {"claim": "infeasible"}, *lines[1:]])
    assert not verify(model, [lines[0] | {"claim": "unbounded"}])
    assert "nodes are open" in verify(model, lines[:-1]).message
    assert "follows the end" in verify(model, [*lines, ["close"]]).message
    idle = [line for line in lines[1:] if line[0] not in ("price", "decompose")]
    assert "not shown to be empty" in verify(model, [lines[0], *idle]).message


def test_no_mutation_crashes_the_checker_or_proves_a_falsehood(proof, verify, pytestconfig):
    model, optimum, lines = proof
    random, lines = Random("searches"), overclaimed(model, optimum, lines)
    kept = [(0, key) for key in ("format", "version", "bound", "search")]
    paths = [path for path in leaves(lines) if len(path) > 1 and path not in kept]
    paths = [path for path in paths if path[0] == 0] + random.sample(paths, 40)
    for path in random.choices(paths, k=100 * pytestconfig.getoption("fuzz")):
        try:
            mutant = changed(lines, path, shifted(random.choice((1, -1, Fraction(1, 7)))))
        except (TypeError, ValueError):
            mutant = changed(lines, path, random.choice((None, lambda _: random.choice(JUNK))))
        assert not verify(model, mutant), path


def test_a_false_ray_is_rejected(certify, verify):
    model = kc.Model([-1, 0], [[2, -3]], 1, 1, integer=True)
    [heading] = certify(kc.solve(model))
    assert verify(model, [heading]).message == "the model is unbounded"
    for ray in ([], [[0, "1"]], [[0, "-3"], [1, "-2"]]):
        assert not verify(model, [heading | {"witness": heading["witness"] | {"ray": ray}}])


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n \n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")]
)
def test_a_stream_that_an_editor_has_saved_verifies(proof, tmp_path, encoding, end):
    model, optimum, lines = proof
    text = "".join(json.dumps(line) + end for line in lines)
    (path := tmp_path / "saved.json").write_bytes(text.encode(encoding))
    assert kc.verify(model, path).bound == optimum


def test_a_cut_off_stream_is_bad_input(proof, tmp_path):
    (tmp_path / "short.json").write_text((tmp_path / "written.json").read_text()[:-4])
    with pytest.raises(kc.InputError, match=rf"line {len(proof[2])}: is no whole certificate"):
        kc.verify(proof[0], tmp_path / "short.json")


@pytest.mark.parametrize("method", ["branch-and-cut", "lagrangian"])
def test_stored_searches_still_verify(method):
    verdict = kc.verify(kc.read(STORED / "sites.mps"), STORED / f"{method}-certificate-2.json")
    assert verdict.claim == "optimum"
