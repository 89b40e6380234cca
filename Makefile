# Every target sets up what it needs in .venv. Requires Python 3.11+ and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find src/_kernels -type f)

.PHONY: demo test lint clean

demo: .venv/built
	$(BIN)/knapcut closure examples/depots.lp

test: .venv/tools
	$(BIN)/python -m pytest

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(KERNELS)
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet "setuptools>=77" "Cython>=3.1"
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/tools: .venv/built
	$(BIN)/python -m pip install --quiet "pytest>=8" "pytest-benchmark>=5" scipy ruff mypy cython-lint
	touch $@

clean:
	rm -rf .venv build dist src/*.egg-info src/knapcut/_kernels/*.so
