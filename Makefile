PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint benchmark

run: $(VENV)/.installed $(VENV)/.fresh
	$(BIN)/admm-p2p run paper --backend ray --validate

test: $(VENV)/.installed-dev $(VENV)/.fresh
	$(BIN)/pytest -n 2 -ra

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.installed-benchmark $(VENV)/.fresh
	$(BIN)/python -m benchmarks

# numba's cache misses a change in a file that a compiled loop calls into.
$(VENV)/.fresh: $(shell grep -rl --include='*.py' 'jit import' admm_p2p) admm_p2p/admm/local/simd.py | $(BIN)/pip
	@find admm_p2p -name '*.nb[ic]' -delete
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed; name one with PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-benchmark: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	@touch $@ $(VENV)/.installed
