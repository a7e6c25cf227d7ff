PYTHON ?= python3
SCALE ?= standard
BIN := .venv/bin
# Each core has a worker, so threads of BLAS would only spin in one another's way.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest

.PHONY: reproduce verdicts test test-slow lint gpu-check install

reproduce: install
	$(BIN)/snakemake --cores all --rerun-incomplete --scheduler greedy --config scale=$(SCALE)

verdicts: install
	$(BIN)/snakemake --cores 1 verdicts

test: install
	$(PYTEST) -n auto --dist loadfile

test-slow: install
	$(PYTEST) -n auto -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules

# This installs nothing, so that it runs on a bare machine. GPU_FLAGS=--emulate rehearses it.
gpu-check:
	$(PYTHON) benchmarks/gpu_check.py $(GPU_FLAGS)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[workflow,test,nvrtc,lint]'
	touch $@
