PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench

.PHONY: study sweep test paper published accuracy bench docs examples measured

study: $(VENV)/.installed
	$(VENV)/bin/hurst-mc run

sweep: $(VENV)/.installed
	$(VENV)/bin/hurst-mc run study=sweep

test: $(VENV)/.installed
	$(VENV)/bin/python -m pytest -q -n 2

paper: $(VENV)/.installed
	$(VENV)/bin/python -m experiments

published: $(VENV)/.installed
	$(VENV)/bin/python -m experiments.published

accuracy: $(VENV)/.installed
	$(VENV)/bin/python -m experiments.accuracy

bench: $(BENCH_VENV)/.installed
	$(BENCH_VENV)/bin/python -m experiments.benchmarks

docs: $(VENV)/.manual
	$(VENV)/bin/sphinx-build --fail-on-warning --fresh-env --quiet docs outputs/docs
	@echo "Open outputs/docs/index.html"

examples: $(VENV)/.manual
	$(VENV)/bin/python -m docs.manual examples

measured: $(VENV)/.installed
	$(VENV)/bin/python -m docs.manual measured

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable '.[test]'
	touch $@

# One of the manual's examples uses dask.
$(VENV)/.manual: $(VENV)/.installed
	$(VENV)/bin/python -m pip install --quiet --editable '.[docs,dask]'
	touch $@

# The rivals pin old versions, so they get an environment of their own.
$(BENCH_VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/python -m pip install --quiet --editable . stochastic-rs whittlehurst bayesmsd pyelw nolds==0.6.2
	$(BENCH_VENV)/bin/python -m pip install --quiet --no-deps --ignore-requires-python stochastic==0.6.0
	touch $@
