PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo desk test lint

demo: .venv/installed
	$(BIN)/eidc demo --folder demo-data

desk: .venv/installed
	$(BIN)/eidc demo --folder demo-data --desk

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	@echo "Installing eidc and its dependencies into .venv (a minute or two) ..."
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@
