PYTHON ?= python3
BIN := .venv/bin
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-slow lint test-install test-upgrade bench soak schemas

demo: .venv/installed
	$(BIN)/slewth demo $(if $(STAY),--stay)

# Three at a time on two cores: the daemon's tests mostly wait.
test: .venv/installed-dev
	$(BIN)/pytest -q -n 3 --dist worksteal

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n 3 --dist worksteal -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-install:
	tests/deploy/install.sh

test-upgrade: .venv/installed-dev
	$(BIN)/pytest -q -m upgrade tests/release

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.plans
	$(BIN)/python -m benchmarks.report
	$(BIN)/python -m benchmarks.ground
	$(BIN)/python -m benchmarks.narrow
	$(BIN)/python -m benchmarks.network
	$(BIN)/python -m benchmarks.days
	$(BIN)/python -m benchmarks.latency
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.startup
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.study_overhead

soak: .venv/installed-dev
	$(BIN)/python -m tests.simulation.days 0 2000
	$(BIN)/python -m tests.simulation.days 10000 500
	$(BIN)/python -m tests.simulation.mutants
	$(BIN)/python -m benchmarks.soak

schemas: .venv/installed
	$(BIN)/python -m slewth.uplink.schemas docs/schemas

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml deploy/constraints.txt | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two."
	$(BIN)/python -m pip install --quiet -c deploy/constraints.txt -e .
	@touch $@

.venv/installed-dev: pyproject.toml deploy/constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the test tools; this takes a minute or two."
	$(BIN)/python -m pip install --quiet -c deploy/constraints.txt -e '.[dev]'
	@touch .venv/installed $@
