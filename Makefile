# Each target sets up .venv by itself. Choose the interpreter with `make PYTHON=python3.13 test`.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: demo test lint samples bench fuzz

demo: .venv/has-adjgen
	"$(BIN)/adjgen" samples/lorenz96.py -o build/lorenz96_adjoint.py -f forecast --wrt x,forcing
	"$(BIN)/adjgen" check samples/lorenz96.py --adjoint build/lorenz96_adjoint.py

test: .venv/has-extra-dev
	"$(BIN)/python" -m compileall -q adjgen  # hundreds of tests start the command
	"$(BIN)/python" -m pytest -n auto --dist worksteal

lint: .venv/has-extra-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

samples: .venv/has-extra-dev
	@set -e; for script in samples/run_*.py; do echo "== $$script"; "$(BIN)/python" "$$script"; done

bench: .venv/has-extra-bench
	"$(BIN)/python" -m benchmarks.run

fuzz: .venv/has-extra-dev
	"$(BIN)/python" -m tests.fuzz.run

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "adjgen needs Python 3.11 or newer: set PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/has-adjgen: pyproject.toml | .venv/bin/pip
	"$(BIN)/python" -m pip install --quiet --editable .
	@touch $@

.venv/has-extra-%: pyproject.toml | .venv/bin/pip
	"$(BIN)/python" -m pip install --quiet --editable ".[$*]"
	@touch $@
