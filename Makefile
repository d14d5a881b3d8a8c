PYTHON ?= python3
BIN := .venv/bin
PACKAGES := --quiet --constraint constraints.txt --editable '.[dev]'

# The tests start eidc many times, and without its bytecode each start would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo desk test pytest warm-up collect browser lint

demo: .venv/compiled
	$(BIN)/eidc demo --folder demo-data

desk: .venv/compiled
	$(BIN)/eidc demo --folder demo-data --desk

test: .venv/installed
	$(MAKE) --no-print-directory --jobs 4 pytest lint

# Three workers keep two cores busy, since many tests wait for servers.
pytest: warm-up collect browser
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

warm-up: .venv/installed
	$(BIN)/python -m tests.support.warm_up

# This compiles the tests, and the modules that they import, once instead of once in each worker.
collect: .venv/installed
	$(BIN)/python -m compileall -q server
	$(BIN)/pytest --collect-only -qq > .venv/collected || { cat .venv/collected; false; }

browser: .venv/installed
	$(BIN)/python -m tests.support.browser

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# uv is several times quicker than pip, but does not read pip's settings, so pip takes over where it fails.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	@echo "Installing eidc and its dependencies into .venv (up to a minute) ..."
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt uv \
		&& $(BIN)/uv pip install --python $(BIN)/python $(PACKAGES) \
		|| $(BIN)/pip install --disable-pip-version-check --no-compile $(PACKAGES)
	touch $@

# A module that does not compile is one that this Python never imports, so that is no failure.
.venv/compiled: .venv/installed
	$(BIN)/python -m compileall -qq -j 0 -x '/tests?/' server .venv/lib || true
	touch $@
