import json
import pickle
import time
from random import Random

import pytest

import knapcut as kc
from knapcut._cli.main import main
from knapcut._closure import loop
from knapcut._core.statistics import Ledger
from tests.models import EXAMPLE, hard_model


def test_a_closure_accounts_for_its_time_and_its_cuts():
    result = kc.closure(kc.read(EXAMPLE), cuts="cover,knapsack")
    statistics = result.statistics
    assert sum(statistics.seconds.values()) == pytest.approx(result.seconds)
    assert statistics.calls["first LP"] + statistics.calls["later LPs"] == len(result.history)
    assert sum(statistics.cuts_kept.values()) == len(result.cuts)
    assert all(statistics.cuts_found[name] >= kept for name, kept in statistics.cuts_kept.items())
    assert pickle.loads(pickle.dumps(result)).statistics == statistics


@pytest.mark.parametrize("method", ["branch-and-cut", "search-and-cut"])
def test_a_search_accounts_for_its_time(method):
    answer = kc.solve(hard_model(Random(1), 25, 5), method)
    assert sum(answer.statistics.seconds.values()) == pytest.approx(answer.seconds)
    assert answer.statistics.calls["tree" if method == "branch-and-cut" else method] >= 1


@pytest.mark.parametrize("rows", ["formulation", "tableau"])
def test_rows_that_run_out_of_work_are_named(rows, monkeypatch):
    monkeypatch.setattr(loop, "FIRST_WORK", 100)
    model = hard_model(Random(0), 12, 2)
    names = [row.name for row in model.rows]
    if rows == "tableau":
        names = [f"the tableau row of {name}" for name in (*names, *model.variable_names)]
    statistics = kc.closure(model, rows, rounds=20).statistics
    assert statistics.hard_rows
    assert statistics.hard_rows.keys() <= set(names)
    assert f"out of work (times): {next(iter(statistics.hard_rows))} (" in str(statistics)


def test_an_inner_part_takes_its_time_from_the_outer_one(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", iter([10, 11, 14, 16]).__next__)
    ledger = Ledger()
    with ledger.timing("outer"), ledger.timing("inner"):
        pass
    monkeypatch.undo()
    assert ledger.statistics(10, []).seconds == {"outer": 3, "inner": 3, "other": 4}


@pytest.mark.parametrize("command", ["closure", "solve"])
def test_the_commands_show_them_on_request(command, capsys):
    outputs = []
    for options in ([], ["--statistics"], ["--statistics", "--json"]):
        assert main([command, str(EXAMPLE), *options]) == 0
        outputs.append(capsys.readouterr().out)
    assert ["cuts found" in text for text in outputs[:2]] == [False, True]
    assert "other" in json.loads(outputs[2])["statistics"]["seconds"]
