PYTHON ?= python3
BIN := .venv/bin
# Two test processes that each spread small matrices over every core only wait for each other.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2
# Without bytecode, each process that a test starts would compile whatever was edited since the installation.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-extended quick lint benchmarks-toy lock reference fixtures

demo: .venv/run.installed
	$(BIN)/infillopt run examples/five_spot.yaml --out demo

test: .venv/dev.installed
	$(PYTEST) --dist loadfile --no-loadscope-reorder -m "not extended"

test-extended: .venv/dev.installed
	$(PYTEST) --dist loadfile --no-loadscope-reorder -m extended

quick: lint
	$(PYTEST) -m "not slow"

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every benchmark once, to see that it runs. The figures mean nothing.
benchmarks-toy: .venv/dev.installed
	$(BIN)/python -m benchmarks.toy

reference: .venv/run.installed
	$(BIN)/python docs/make_reference.py > docs/reference.md

# At a release: make fixtures NAME=0.3.0
fixtures: .venv/dev.installed
	$(BIN)/python -m tests.harness.release $(NAME)

# Needs uv. The files name no index, so that they install from any mirror.
lock:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements/run.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra dev \
		-c requirements/run.txt -o requirements/dev.txt
	$(BIN)/python -m cli.embedded.conda_forge

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "infillopt needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --requirement $<
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q api cli client migrations optimizer reservoir runtime store study worker
	$(BIN)/python -m reservoir.reduced.compile_kernels
	$(BIN)/infillopt setup
	touch $@
