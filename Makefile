PYTHON ?= python3
VENV ?= .venv
FLOORS ?= $(VENV)/floors
SITE ?= site
BIN = $(VENV)/bin

.PHONY: demo test examples lint docs floors

demo: $(VENV)/.installed
	mkdir -p demo
	$(BIN)/restore denoise sample:camera --noise 0.7 -o demo/camera.png --figure demo/figure.png --force

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

examples: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m examples

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site in site/. A broken link or a docstring that misses a parameter fails it.
docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 DISABLE_MKDOCS_2_WARNING=true $(BIN)/mkdocs build --strict --site-dir $(SITE)

# A wheel on the lowest versions that pyproject.toml allows: the main job, and the quicker tests.
# Those old libraries use what their own dependencies have since deprecated.
floors: $(VENV)/.installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(FLOORS)
	$(BIN)/uv pip install --quiet --python $(FLOORS) --compile-bytecode --resolution lowest-direct '.[cluster]'
	$(BIN)/uv pip freeze --quiet --python $(FLOORS) > $(FLOORS)/lowest.txt
	$(BIN)/uv pip install --quiet --python $(FLOORS) --constraint $(FLOORS)/lowest.txt hypothesis pypng pytest pytest-xdist
	cd $(FLOORS) && bin/restore denoise sample:camera --noise 0.7 --solver RMILHS -o camera.png
	$(FLOORS)/bin/pytest -q -W ignore::DeprecationWarning -n auto --maxprocesses 4 tests/restore/files tests/restore/cli tests/restore/detect tests/solvers/_runtime

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@
