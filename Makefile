PYTHON ?= python3
BIN := .venv/bin
QUICK := tests/base tests/pareto tests/front tests/models tests/translation tests/methods/bounds

.PHONY: demo kernels lint programs quick test types

demo: .venv/installed
	$(BIN)/moko compile
	$(BIN)/python examples/first_front.py build/first_front.png

# The tests keep both cores busy, so threads of BLAS would only spin.
test quick: export OPENBLAS_NUM_THREADS = 1

test: .venv/installed-dev
	$(BIN)/python -m compileall -q moko benchmarks
	$(MAKE) --no-print-directory -j 2 kernels lint programs types
	$(BIN)/pytest -q -n 2 --dist loadfile

kernels: .venv/installed-dev
	$(BIN)/moko compile

types: .venv/installed-dev
	$(BIN)/mypy

quick: lint kernels
	$(BIN)/pytest -q -n 2 --dist loadfile $(QUICK)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

programs: .venv/installed-dev
	.ci/install-programs $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".[dev]" \
		|| $(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
