PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench

.PHONY: study sweep test paper published accuracy bench figures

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

# The figures that the docs show, from the runs of `make study`, `make sweep` and `make paper`.
figures:
	mkdir -p outputs/figures
	cp outputs/rates/figures/rate.png outputs/paper/theorem1/figures/slopes.png outputs/figures/
	cp outputs/paper/adaptation/figures/levels.png outputs/paper/adaptation/figures/energy.png outputs/figures/
	cp outputs/rates/figures/error_law.png outputs/figures/
	cp outputs/paper/real_samples/figures/claim.png outputs/figures/real_samples.png
	cp outputs/sweep/figures/all_slopes.png outputs/sweep/figures/laws.png outputs/figures/
	cp outputs/paper/theorem2/figures/claim.png outputs/figures/divergence.png
	cp outputs/paper/mixed/figures/claim.png outputs/figures/mixed.png

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable '.[test]'
	touch $@

# The rivals pin old versions, so they get an environment of their own.
$(BENCH_VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/python -m pip install --quiet --editable . stochastic-rs whittlehurst bayesmsd pyelw nolds==0.6.2
	$(BENCH_VENV)/bin/python -m pip install --quiet --no-deps --ignore-requires-python stochastic==0.6.0
	touch $@
