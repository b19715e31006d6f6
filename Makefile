PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)

.PHONY: demo test pages lint export refresh docs replicate lowest pandas3

demo: $(VENV)/.run
	lpgraph demo

# One BLAS thread for each of the two test workers. Two hundred kernels share the compiled package.
PYTEST = PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
	pytest --nbmake -n 2 --dist loadgroup -q
PAGES = tests/test_site.py tests/test_course.py nbs/howto nbs/measurements nbs/replications

test: $(VENV)/.dev
	$(PYTEST) $(addprefix --ignore=,$(PAGES))

# The site in a browser, the course as a class gets it, and the pages that export nothing.
pages: $(VENV)/.dev
	$(PYTEST) $(PAGES)

# anndata holds pandas below 3, so the tests that handle tables run again with pandas 3 laid over it.
pandas3: $(VENV)/.dev
	test -d $(VENV)/pandas3 || python -m pip install -q --no-deps --target $(VENV)/pandas3 'pandas>=3'
	PYTHONPATH=$(abspath $(VENV))/pandas3 OPENBLAS_NUM_THREADS=1 pytest -n 2 -q \
		tests/test_smoke.py tests/test_inputs.py tests/test_released.py tests/test_studies.py \
		tests/test_roles.py tests/test_time.py

# The oldest versions that settings.ini allows, in an environment of their own.
lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(PYTHON) tools/lowest.py > $(VENV)-lowest/requirements.txt
	$(VENV)-lowest/bin/python -m pip install -q -r $(VENV)-lowest/requirements.txt -e . \
		pytest hypothesis openpyxl
	$(VENV)-lowest/bin/python -m pytest -q tests/test_smoke.py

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
	TQDM_DISABLE=1 jupyter execute --inplace $(NBS)
	nbdev-clean

# The site, in _site/. Serve it with `python -m http.server -d _site`.
docs: $(VENV)/.dev tools/node_modules
	python tools/build_site.py _site

# The replications in full. They rewrite the tables in nbs/replications/results/.
replicate: $(VENV)/.dev
	LPGRAPH_FULL=1 TQDM_DISABLE=1 jupyter execute --inplace nbs/replications/*.ipynb
	nbdev-clean

tools/node_modules: tools/package.json
	npm install --no-package-lock --no-audit --no-fund --prefix tools
	touch $@

$(VENV)/.run: settings.ini
	test -x $(VENV)/bin/python || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: $(VENV)/.run
	$(VENV)/bin/python -m pip install -q -e '.[dev,dask,parquet,anndata,stats-files]'
	touch $@
