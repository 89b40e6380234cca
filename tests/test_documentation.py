"""Runs the examples in the manual: `pycon` blocks as doctests, and `knapcut` commands."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import knapcut as kc
from knapcut._cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "\n".join(
        re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    )


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(pycon|sh)", page.read_text())],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    for module in ("matplotlib", "pyscipopt", "mip", "pulp", "pyomo"):
        pytest.importorskip(module)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
    for line in blocks(page, "sh").splitlines():
        if line.startswith("knapcut "):
            assert main(shlex.split(line, comments=True)[1:]) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text()
    assert set(kc.__all__) - set(re.findall(r"::: knapcut\.(\w+)", text)) == {"__version__"}


def test_the_callback_example_reaches_the_closure(capsys):
    names = runpy.run_path(str(ROOT / "examples" / "callback.py"))
    model = kc.Model(
        names["profits"],
        names["matrix"],
        row_upper=names["capacities"],
        upper=1,
        integer=True,
        sense="max",
    )
    assert -names["solution"].fun == pytest.approx(float(kc.closure(model).bound))


def test_the_new_family_closes_some_of_what_the_closure_does():
    comparison = runpy.run_path(str(ROOT / "examples" / "new_family.py"))["comparison"]
    assert 0 < comparison.performance("ExtendedCovers") < comparison.knapsack_performance < 100


def test_column_generation_reaches_chvatals_bound():
    assert runpy.run_path(str(ROOT / "examples" / "column_generation.py"))["rolls"] == 453


def test_branch_and_price_branches_and_finds_the_fewest_bins():
    names = runpy.run_path(str(ROOT / "examples" / "branch_and_price.py"))
    weights, capacity, bins = names["weights"], names["capacity"], names["bins"]
    assert sorted(i for contents in bins for i in contents) == list(range(len(weights)))
    assert all(sum(weights[i] for i in contents) <= capacity for contents in bins)
    # For each set of items: the fewest bins, and then the least load of the last.
    best = [(1, 0)]
    for chosen in range(1, 2 ** len(weights)):
        before = [(*best[chosen ^ 1 << i], w) for i, w in enumerate(weights) if chosen >> i & 1]
        best.append(
            min((n, load + w) if load + w <= capacity else (n + 1, w) for n, load, w in before)
        )
    assert len(bins) == best[-1][0]
    assert names["nodes"] > 5


def test_the_facility_example_verifies_the_optimum_that_highs_finds():
    pulp = pytest.importorskip("pulp")
    names = runpy.run_path(str(ROOT / "examples" / "facilities.py"))
    names["problem"].solve(pulp.HiGHS(msg=False, gapRel=0))
    assert names["verdict"].claim == "optimum"
    assert names["verdict"].bound == round(names["problem"].objective.value())
