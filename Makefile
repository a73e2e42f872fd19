PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NBVAL := --nbval --nbval-current-env --nbval-sanitize-with notebooks/sanitize.cfg

.PHONY: all paper quick lab check test test-rounding test-older-processor lint notebooks released-results train toy-training ship-weights wheel-check lock

all: $(VENV)/.compendium
	$(BIN)/snakemake all

paper: $(VENV)/.compendium
	$(BIN)/snakemake paper

quick: $(VENV)/.compendium
	$(BIN)/snakemake all --configfile config/quick.yaml

# On this machine only, behind the token that it prints. In a container the user is often root.
lab: $(VENV)/.compendium
	$(BIN)/python -m jupyterlab --ip=127.0.0.1 --allow-root notebooks

# While developing: the library's quick tests, in under a minute.
check: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 -m "not slow" tests

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadscope notebooks $(NBVAL)

# Once more as on another processor: with the problems disturbed in their last bits, and with NumPy's and
# numba's code for one without AVX. It leaves out the tests that run Snakemake or an earlier release.
# With QUICK=1 it also leaves out the slow tests and the notebooks.
test-rounding: export LAST_BITS ?= 1
test-rounding: export NUMBA_CPU_NAME = generic
test-rounding: export NPY_DISABLE_CPU_FEATURES = $(if $(filter x86_64,$(shell uname -m)),X86_V3 X86_V4 AVX512_ICL AVX512_SPR)
test-rounding: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 $(if $(QUICK),-m "not slow") tests --ignore tests/compatibility --ignore tests/workflow
	$(if $(QUICK),,OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadscope notebooks $(NBVAL))

test-older-processor: test-rounding

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# After a change that is meant to alter what a notebook prints.
notebooks: $(VENV)/.compendium
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m notebooks.support.steps refresh notebooks/*.ipynb

# At a release, after `make all`: later rebuilds are compared with these cells and verdicts, and later
# releases know which laid-out files are unedited.
released-results: $(VENV)/.compendium
	$(BIN)/python -m notebooks.support.steps release results
	$(BIN)/python -c "from wellposed.cli.reproduce import record_release; record_release()"

# Fit the networks of the rule "auto" again. It is no part of `all`.
train: $(VENV)/.training
	$(BIN)/snakemake train

toy-training: $(VENV)/.training
	$(BIN)/snakemake train --configfile training/toy.yaml

ship-weights:
	cp build/training/weights/* wellposed/auto/weights/
	cp -r build/training/scores.md build/training/ablation training/results/

wheel-check: $(VENV)/.dev
	bash .ci/check-wheel $(BIN)/python

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra compendium --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.compendium: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable ".[compendium]"
	touch $@

$(VENV)/.training: $(VENV)/.compendium
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable ".[training]"
	touch $@

$(VENV)/.dev: $(VENV)/.compendium
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable ".[compendium,dev]"
	touch $@
