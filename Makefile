PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt

.PHONY: run test lint test-install benchmarks browser

run: .venv/for-running
	$(BIN)/bepcore $(ARGS)

test: .venv/for-testing browser
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/for-testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the product afresh, as users and the image do, so it needs a package index.
test-install: .venv/for-testing browser
	$(BIN)/python -m pytest -m install $(ARGS)

benchmarks: .venv/for-testing browser
	$(BIN)/python -m benchmarks $(ARGS)

browser: .venv/for-testing
	@sh tests/browser/install.sh $(BIN)/python

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bepcore needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/for-running: pyproject.toml requirements.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/for-testing: pyproject.toml requirements.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch $@ .venv/for-running
