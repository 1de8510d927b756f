PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MINIMUMS := $(VENV)/minimums
TOUR := $(addprefix tests/,cli io/tables io/scenario/test_scenario_reading.py model/test_sampling.py \
	solvers/test_highs.py solvers/admm/test_cases.py solvers/admm/engines/test_osqp_interrupt.py \
	runtime/ray/test_ray_solve.py::test_ray_equals_in_process)

.PHONY: run test test-minimums lint benchmark

run: $(VENV)/.installed
	$(BIN)/admm-p2p run paper --backend ray --validate

# Three processes fill two cores, as many tests wait for Ray or a browser.
test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 3 -ra

# A quick tour through every dependency, each at the oldest version that pyproject.toml allows.
# Its numba gets a cache of its own. uv installs no bytecode, so Python must be free to keep it.
test-minimums: $(MINIMUMS)/.installed
	NUMBA_CACHE_DIR=$(abspath $(MINIMUMS))/numba PYTHONDONTWRITEBYTECODE= \
		$(MINIMUMS)/bin/pytest -ra -p no:cacheprovider $(TOUR)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

benchmark: $(VENV)/.installed-benchmark
	$(BIN)/python -m benchmarks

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

$(MINIMUMS)/.installed: pyproject.toml .ci/minimums.py | $(VENV)/.installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(MINIMUMS)
	$(BIN)/python .ci/minimums.py > $(MINIMUMS)/pins.txt
	$(BIN)/uv pip install --quiet --python $(MINIMUMS) --constraint $(MINIMUMS)/pins.txt --editable . hypothesis pytest
	@touch $@
