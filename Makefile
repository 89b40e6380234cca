# Every target sets up what it needs in .venv. Requires Python 3.11+ and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNELS := $(shell find src/_kernels -type f)

.PHONY: demo test lint docs packages oldest suites sanitize fuzz microbench bench clean

demo: .venv/built
	$(BIN)/knapcut closure examples/depots.lp

test: .venv/test
	$(BIN)/python -m pytest tests src/knapcut bench/test_micro.py --benchmark-disable -n 2 --dist worksteal --durations 10

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.in,$(KERNELS)) build/cython/without_gil/*
	$(BIN)/mypy

docs: .venv/docs
	$(BIN)/mkdocs build

packages:
	PYTHON=$(PYTHON) scripts/check_packages.sh $(ONLY)

oldest: .venv/built
	scripts/check_oldest.sh $(BIN)/python

suites: .venv/suites
	$(BIN)/python scripts/run_suites.py $(ONLY)

sanitize: .venv/test
	scripts/sanitize.sh $(BIN)/python

fuzz: .venv/test
	$(BIN)/python -m pytest tests -k "damaged or mutation or test_branch_and_cut or test_lagrangian or test_pricing or test_side_constraints or test_facets or test_gub or test_float_separator" --fuzz 25

microbench: .venv/bench
	$(BIN)/python -m pytest bench/test_micro.py --benchmark-columns=median,iqr --benchmark-sort=name

# Takes hours; docs/benchmarks.md lists the parts.
bench: microbench
	$(BIN)/python -m bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(INSTALL) "setuptools>=77" "Cython>=3.1"
	$(INSTALL) --no-build-isolation --editable .
	touch $@

.venv/test .venv/lint .venv/docs .venv/suites .venv/bench: .venv/built
	$(INSTALL) $$($(BIN)/python scripts/requirements.py $(@F))
	touch $@

clean:
	rm -rf .venv build dist src/*.egg-info
	find src -name "*.so" -delete
