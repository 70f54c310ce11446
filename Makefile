PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint docs benchmarks

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.txt -e '.[dev]'
	@touch $@

demo: install
	$(BIN)/goldenhour demo

test: install
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

benchmarks: install
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.txt -e '.[benchmarks]'
	$(BIN)/python -m benchmarks
