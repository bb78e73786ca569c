PYTHON ?= python3
VENV ?= .venv
CONFIG ?= config/demo.yaml
# Arguments for pytest, as in: make test-oldest TESTS="tests/model tests/formats"
TESTS ?=

# Paths may hold spaces, so they are quoted in commands and escaped in targets.
SPACE := $(subst ,, )
BIN := "$(VENV)/bin"
INSTALLED := $(subst $(SPACE),\ ,$(VENV))/installed
OLDEST_VENV := .venv-oldest
PYTEST := -m pytest -n 2 --dist worksteal --ignore tests/cluster/test_slurm.py

.PHONY: sweep test test-slurm test-oldest lint lock

sweep: $(INSTALLED)
	$(BIN)/python -m qrst sweep "$(CONFIG)"

test: $(INSTALLED)
	$(BIN)/python $(PYTEST) $(TESTS)

# Needs Debian's slurm-wlm and munge. These tests share one queue, so they run one at a time.
test-slurm: $(INSTALLED)
	tests/cluster/with-slurm.sh $(BIN)/python -m pytest tests/cluster/test_slurm.py

# Tests with every dependency at its lower bound in pyproject.toml.
test-oldest: $(OLDEST_VENV)/installed
	$(OLDEST_VENV)/bin/python $(PYTEST) $(TESTS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile

# Needs uv. Unlike `uv lock`, this writes no download addresses.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml -o requirements.txt

$(INSTALLED): requirements.txt pyproject.toml
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "qrst needs Python 3.11 or newer: try make PYTHON=python3.11")'
	@echo "Installing into $(VENV); this happens once."
	"$(PYTHON)" -m venv "$(VENV)"
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q qrst
	touch "$@"

$(OLDEST_VENV)/installed: pyproject.toml tests/install/oldest.py
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "the oldest dependencies need Python 3.11: try make PYTHON=python3.11")'
	"$(PYTHON)" -m venv $(OLDEST_VENV)
	$(OLDEST_VENV)/bin/python tests/install/oldest.py >$(OLDEST_VENV)/requirements.txt
	$(OLDEST_VENV)/bin/python -m pip install --quiet --requirement $(OLDEST_VENV)/requirements.txt
	$(OLDEST_VENV)/bin/python -m pip install --quiet --no-deps --editable .
	touch $@
