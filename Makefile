PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTHON_313 ?= python3.13
VENV_313 ?= $(VENV)/3.13
TESTS ?= tests

.PHONY: demo test test-3.13 lint papers benchmarks

demo: $(VENV)/installed
	mkdir -p out
	$(BIN)/rubeola report sveir pakistan-2019 -o out/report.html

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto $(TESTS)

# The engine and its workers compile and run on threads, which newer Pythons treat differently.
test-3.13:
	$(MAKE) test PYTHON="$(PYTHON_313)" VENV="$(VENV_313)" TESTS=tests/engine

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

papers: $(VENV)/installed
	$(BIN)/python examples/gallery.py

benchmarks: $(VENV)/installed-peers
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[$*]"
	touch $@
