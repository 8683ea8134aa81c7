PYTHON ?= python3
BIN := .venv/bin
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno

.PHONY: book test quick minimum lint lab benchmark

book: .venv/installed
	$(BIN)/foodweb build

test: lint
	$(BIN)/pytest -n logical

quick: .venv/installed
	$(BIN)/pytest -n logical -m "not slow"

minimum:
	PYTHON=$(PYTHON) bash .ci/minimum

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(DENO) fmt --check
	$(DENO) lint
	$(DENO) check --no-remote lib/foodweb/display/explorer/*.js

lab: .venv/installed
	PATH="$$PWD/$(BIN):$$PATH" $(BIN)/jupyter-lab book

benchmark: .venv/installed
	$(BIN)/python benchmarks/run.py

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("foodweb needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	touch $@
