PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench

.PHONY: study test paper accuracy bench

study: $(VENV)/.installed
	$(VENV)/bin/hurst-mc run

test: $(VENV)/.installed
	$(VENV)/bin/python -m pytest -q -n 2

paper: $(VENV)/.installed
	$(VENV)/bin/python -m experiments

accuracy: $(VENV)/.installed
	$(VENV)/bin/python -m experiments.accuracy

bench: $(BENCH_VENV)/.installed
	$(BENCH_VENV)/bin/python -m experiments.benchmarks

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable '.[test]'
	touch $@

# The rivals pin old versions, so they get an environment of their own.
$(BENCH_VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/python -m pip install --quiet --editable . stochastic-rs whittlehurst
	$(BENCH_VENV)/bin/python -m pip install --quiet --no-deps --ignore-requires-python stochastic==0.6.0
	touch $@
