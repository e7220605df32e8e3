PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd')

.PHONY: install demo test test-slow lint docs fingerprints bench

install: .venv/installed

# Every job is a new process, so bytecode must be there even where Python is told not to write it. compileall uses
# all cores, which pip does not. A few packages ship files that do not compile.
.venv/installed: pyproject.toml setup.py requirements-dev.txt $(KERNELS)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --requirement requirements-dev.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib src || true
	touch $@

# isatools and pymzqc, which read our exports back, need older packages than peakloom does.
.venv/readers/installed: tests/export/other_readers/requirements.txt | .venv/installed
	$(PYTHON) -m venv --without-pip .venv/readers
	$(BIN)/python -m pip --python .venv/readers install --quiet --no-compile --no-deps --requirement $<
	touch $@

demo: install
	$(BIN)/peakloom demo demo

test: install
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: install .venv/readers/installed
	$(BIN)/pytest -n 2 --dist loadfile -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile rules

docs: install
	$(BIN)/python docs/generate.py

fingerprints: install
	$(BIN)/python tests/versions/refresh.py $(PARTS)

bench: install
	$(BIN)/python benchmarks/run.py $(PARTS)
