# Needs Python 3.11 to 3.14. Pass options on, as in: make book ARGS="--profile full"
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
# Libraries are compiled as they are first imported. With this set, every notebook would compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book test lint lab pins wheels lowest clean

book: .venv/book
	$(BIN)/hfvrp book $(ARGS)

test: .venv/dev
	$(BIN)/pytest $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/lab
	$(BIN)/jupyter lab notebooks

# After a change of dependencies. Needs uv.
pins:
	uv pip compile pyproject.toml --universal --python-version 3.11 --extra dev --extra lab \
		--no-header --no-annotate --quiet -o constraints.txt

# Do the pins have wheels on every platform and Python that the README allows? Needs uv.
wheels:
	@for platform in x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc; do \
		for python in 3.11 3.12 3.13 3.14; do \
			[ $$platform$$python = x86_64-apple-darwin3.14 ] && continue; echo $$platform $$python; \
			MACOSX_DEPLOYMENT_TARGET=14.0 uv pip compile pyproject.toml -c constraints.txt --extra dev --extra lab \
				--python-platform $$platform --python-version $$python --only-binary :all: --quiet > /dev/null || exit 1; \
	done; done

# Run the tests on the oldest libraries that pyproject.toml allows. Needs uv.
# Below 7.7 chardet is not asked to guess encodings, which some tests need.
LOWEST ?= .venv/lowest
lowest:
	uv venv --quiet --seed --clear --python 3.11 $(LOWEST)
	uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: \
		-r pyproject.toml --extra dask "chardet>=7.7"
	uv pip install --quiet --python $(LOWEST) -e ".[dev]"
	$(LOWEST)/bin/pytest $(ARGS)

clean:
	rm -rf _build notebooks/_build

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 15) else "Python 3.11 to 3.14 is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/book: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv"
	$(INSTALL) -e .
	@touch $@

.venv/dev .venv/lab: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv"
	$(INSTALL) -e ".[$(@F)]"
	@touch $@ .venv/book
