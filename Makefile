PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)

.PHONY: demo test lint export refresh

demo: $(VENV)/.run
	lpgraph demo

# One BLAS thread for each of the two test workers.
test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 pytest --nbmake -n 2 -q

lint: $(VENV)/.dev
	ruff check
	ruff format --check
	mypy

# After editing a notebook: format it and write lpgraph/ from it.
export: $(VENV)/.dev
	ruff format -q
	nbdev-clean
	nbdev-export

# Run notebooks and store their outputs, for example `make refresh NBS=nbs/lp/glp.ipynb`.
NBS ?= $(shell find nbs -name '*.ipynb')
refresh: export
	jupyter execute --inplace $(NBS)
	nbdev-clean

$(VENV)/.run: settings.ini
	test -x $(VENV)/bin/python || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: $(VENV)/.run
	$(VENV)/bin/python -m pip install -q -e '.[dev,dask,parquet]'
	touch $@
