"""What the import of an adapter says when its tool is missing, or is installed but broken."""

import importlib
import sys

import pytest

PACKAGES = {
    "pulp": "pulp",
    "pyomo": "pyomo",
    "gurobi": "gurobipy",
    "scip": "pyscipopt",
    "mip": "mip",
}


@pytest.fixture(params=PACKAGES)
def extra(request, tmp_path, monkeypatch):
    """Neither its adapter nor its tool is loaded, and only `tmp_path` is searched for the tool."""
    for name in list(sys.modules):
        if name == f"knapcut.{request.param}" or name.split(".")[0] == PACKAGES[request.param]:
            monkeypatch.delitem(sys.modules, name)
    importlib.import_module("knapcut")
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    return request.param


@pytest.mark.parametrize("is_blocked", [False, True])
def test_a_missing_tool_names_its_extra(extra, is_blocked, monkeypatch):
    if is_blocked:
        monkeypatch.setitem(sys.modules, PACKAGES[extra], None)
    with pytest.raises(ImportError, match=f'knapcut.{extra} needs the extra "{extra}"'):
        importlib.import_module(f"knapcut.{extra}")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('libtool.so: cannot open shared object file')", "libtool.so"),
        ("import its_dependency", "No module named 'its_dependency'"),
        ("from ._native import solve", "No module named '.*_native'"),
        ("from . import lost_name", "cannot import name 'lost_name'"),
    ],
)
def test_a_broken_tool_keeps_its_own_error(extra, source, cause, tmp_path):
    (tmp_path / PACKAGES[extra]).mkdir()
    (tmp_path / PACKAGES[extra] / "__init__.py").write_text(source)
    with pytest.raises(ImportError, match=cause):
        importlib.import_module(f"knapcut.{extra}")
