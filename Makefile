PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long lint docs bench

demo: .venv/has-desim
	$(BIN)/desim run M/M/3 --arrival-rate 10 --service-rate 4

# Each process has a core, on which the threads of linear algebra would only spin.
# Hundreds of tests start Python afresh, which takes far longer if it may not keep its bytecode.
PYTEST := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

test: .venv/has-dev
	$(PYTEST) -m "not long"

test-long: .venv/has-dev
	$(PYTEST) -m long

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site. A broken link is a warning, and any warning fails the build.
docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site
	@echo "Open site/index.html"

bench: .venv/has-bench
	$(BIN)/python benchmarks/compare.py $(CASE)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-desim: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/has-desim
