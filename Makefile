# Every target sets up what it needs in .venv; only Python 3.11 to 3.13 and make are assumed.
SUITS := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))'
CANDIDATES := python3 python3.13 python3.12 python3.11 \
	$(wildcard $(or $(PYENV_ROOT),$(HOME)/.pyenv)/versions/3.1[123]*/bin/python3)
PYTHON ?= $(or \
	$(shell for p in $(CANDIDATES); do $$p $(SUITS) 2>/dev/null && echo $$p && break; done), \
	$(error wedgeflow needs Python 3.11, 3.12 or 3.13: install one, or name it with PYTHON=PATH))
VENV := .venv
PY := $(VENV)/bin/python
READY := $(VENV)/ready
# The benchmarks have one peer that cannot share an environment with NetworKit.
ICEBUG := $(VENV)/icebug
INSTALL := $(PY) -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
BOUNDED := tests/readers $(patsubst %,tests/test_%.py, \
	engines exact exact_kernels generate kernels known_graphs memory_budget sampling tables upward values)

.PHONY: run test test-bounds lint test-wheel bench

run: $(READY)
	test -d demo-graph || $(VENV)/bin/wedgeflow generate demo-graph --scale 18
	$(VENV)/bin/wedgeflow run demo-graph

test: $(READY)
	$(PY) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-bounds: $(READY)
	WEDGEFLOW_BOUNDSCHECK=1 $(PY) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile \
		$(BOUNDED)

lint: $(READY)
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

test-wheel: $(READY)
	PYTHON="$(PYTHON)" bash tests/check_install.sh wheel

bench: $(READY)
	$(INSTALL) --editable ".[bench]"
	test -d $(ICEBUG) || $(PYTHON) -m venv $(ICEBUG)
	$(ICEBUG)/bin/python -m pip install --quiet --disable-pip-version-check icebug==13.5 networkx
	ICEBUG_PYTHON=$(ICEBUG)/bin/python $(PY) -m benchmarks $(ONLY)

$(READY): pyproject.toml constraints.txt
	$(if $(wildcard $(PY)),,$(PYTHON) -m venv $(VENV))
	$(INSTALL) --editable ".[hdfs,delta,cloud,spark,dev]"
	$(PY) -m compileall -q pipeline tasks wedgeflow
	touch $@

-include deploy/cluster.mk deploy/spark.mk
