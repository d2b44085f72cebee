PYTHON ?= python3
BIN := .venv/bin
R_PACKAGES := Mediana reticulate mvtnorm multcomp rpact mnormt survival nlme dplyr ggplot2 knitr officer flextable

.PHONY: demo test lint versions platforms r benchmark reference mutations

demo: .venv/installed
	$(BIN)/python examples/doses.py
	$(BIN)/mediana run examples/asthma.R

test: r lint
	$(BIN)/pytest -n auto --dist worksteal -q

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

versions: .venv/tools
	$(BIN)/python scripts/qualify_versions.py

platforms: .venv/tools
	$(BIN)/python scripts/qualify_platforms.py $(ARGS)

benchmark: r
	$(BIN)/python -m benchmarks $(ARGS)

mutations: .venv/tools
	$(BIN)/python scripts/mutate.py $(ARGS)

reference: r
	$(BIN)/python -m r_compat.validation.reference

r: .venv/tools
	@sh scripts/install-r.sh $(BIN)/python $(R_PACKAGES)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev,dask]'
	touch $@
