# The first Python at hand that every dependency has wheels for. Failing that 3.12, for which pocketsphinx must be compiled.
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
HAS_WHEELS := import sys; sys.exit(sys.version_info[:2] not in ((3, 11), (3, 13)))
first_python = $(shell for p in python3 python3.13 python3.12 python3.11; do $$p -c '$(1)' 2>/dev/null && echo $$p && break; done)
PYTHON ?= $(or $(call first_python,$(HAS_WHEELS)),$(call first_python,$(SUPPORTED)))
BIN := .venv/bin

.PHONY: demo test lint install

demo: install
	$(BIN)/luigi --module tasks AdaptAndDecode --lecture lycidas

# Three keep two cores busy, since tests also wait for servers and for each other's fixtures.
test: .venv/dev-installed
	$(BIN)/pytest -n 3 --dist loadgroup

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

install: .venv/installed

$(BIN)/pip:
	@$(or $(PYTHON),false) -c '$(SUPPORTED)' || { echo "Wikiscribe needs Python 3.11, 3.12 or 3.13. Install one, as with" \
		"'uv python install 3.13', or name it: make PYTHON=/path/to/python3.13" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@ .venv/installed
