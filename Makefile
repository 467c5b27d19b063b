PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
LOWEST ?= .venv-lowest
BIN = $(VENV)/bin

.PHONY: demo test test-lowest lint docs bench growth

demo: $(VENV)/.installed
	$(BIN)/python examples/demo.py

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest -q

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --strict

# SLOW=1 adds mpmath.expm, which takes minutes.
bench: $(VENV)/.installed $(PEERS)/.installed
	$(BIN)/python benchmarks/speed.py $(PEERS)/bin/python $(if $(SLOW),--slow)
	$(BIN)/python benchmarks/machine.py

growth: $(VENV)/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/growth.py

# The peers have their own environment: FinancePy and Storm are GPL, and one pins an older NumPy.
$(PEERS)/.installed:
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install -q financepy==1.1.2 fast-poibin==0.4.3 stormpy==2.0.0
	touch $@

# Each "name>=floor", from the dependencies down to the dask extra, is pinned as name==floor.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE '/^dependencies/,/^dask/ s/[^"]*"([a-z-]+)[^>]*>=([0-9.]+).*/\1==\2/p' $< > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install -q -c $(LOWEST)/floors.txt -e ".[dev]"
	touch $@

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
