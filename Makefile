# make demo       rebuild an aliased shot, draw the result, and write its report
# make test       ruff, mypy and pytest
# make flows      every flow: the papers' experiments and the survey jobs
# make wheel      build a wheel, and run the main job from it outside the checkout
# make oldest     run the README's commands on the oldest libraries that pyproject.toml allows (minutes; not in CI)
# make benchmark  measure the figures of docs/benchmarks.md, and write them there; DATA=folder of public data, ONLY=scripts
# make docs       write docs/programs.md from the programs' help

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
FLOWS := $(patsubst %/Makefile,%,$(wildcard flows/*/Makefile))

.PHONY: demo test flows wheel oldest benchmark docs clean $(FLOWS)

demo: flows/demo
	@echo
	@echo "The picture is flows/demo/out/demo.png, and the report is flows/demo/out/report.html."
	@echo "To get the programs on PATH:  . $(VENV)/bin/activate"

test: $(VENV)/tools
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/pytest" -q -n auto --dist worksteal

flows: $(FLOWS)

$(FLOWS): $(VENV)/installed
	$(MAKE) -C $@

wheel: $(VENV)/tools
	bash .ci/wheel "$(BIN)/python"

oldest:
	$(PYTHON) .ci/oldest.py

benchmark: $(VENV)/installed
	"$(BIN)/python" benchmarks/run.py $(ONLY)

docs: $(VENV)/installed
	"$(BIN)/python" docs/generate.py

clean:
	rm -rf flows/*/out

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable .
	"$(BIN)/python" -m compileall -q seistools
	touch $@

$(VENV)/tools: $(VENV)/installed
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	touch $@
