PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)

.PHONY: demo test slow pages lint export refresh quarto docs readme book course replicate lowest pandas3

demo: $(VENV)/.run
	lpgraph demo

# One BLAS thread for each of the two test workers. The kernels share the compiled package.
WORKERS = PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
PYTEST = $(WORKERS) pytest -n 2 --dist loadgroup -q
PAGES = tests/test_site.py tests/test_book.py tests/test_course.py tests/test_outputs.py

test: $(VENV)/.dev
	$(WORKERS) nbdev-test --n-workers 2 --skip-folder-re 'tutorials|howto|measurements|replications|^[_.]'
	$(PYTEST) -m 'not slow' tests $(addprefix --ignore=,$(PAGES))

# The simulations of many studies, and the clusters of workers.
slow: $(VENV)/.dev
	$(PYTEST) -m slow tests $(addprefix --ignore=,$(PAGES))

# The site in a browser, the book, the course as a class gets it, and the other pages in Jupyter.
pages: $(VENV)/.dev
	$(PYTEST) --nbmake $(PAGES) nbs/howto nbs/replications

# anndata holds pandas below 3, so the tests that handle tables run again with pandas 3 laid over it.
pandas3: $(VENV)/.dev
	test -d $(VENV)/pandas3 || python -m pip install -q --no-deps --target $(VENV)/pandas3 'pandas>=3'
	PYTHONPATH=$(abspath $(VENV))/pandas3 OPENBLAS_NUM_THREADS=1 pytest -n 2 -q -m 'not slow' \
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
	TQDM_DISABLE=1 python tools/refresh.py $(NBS)
	nbdev-clean

# Quarto, from conda-forge into the environment, unless it is on the PATH already.
quarto: $(VENV)/.dev
	command -v quarto > /dev/null || tools/install_quarto.sh $(VENV)

# The site, in _docs/. Serve it with `python -m http.server -d _docs`.
docs: quarto tools/node_modules
	nbdev-docs

# README.md is nbs/index.ipynb, rendered.
readme: quarto
	nbdev-readme

# The course and the derivations, as _book/lpgraph.pdf.
book: quarto
	python tools/build_book.py _book

# The students' and the lecturer's archives, in _course/. The site has them too.
course: $(VENV)/.dev
	python tools/downloads.py _course

# The replications in full. They rewrite the tables in nbs/replications/results/.
replicate: $(VENV)/.dev
	LPGRAPH_FULL=1 TQDM_DISABLE=1 python tools/refresh.py nbs/replications/*.ipynb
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
