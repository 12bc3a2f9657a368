PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PAPERS := meyliana hutabarat widayati resmawan khoiriyah
# An editable install has no bytecode, and Python may be told to write none. Commands would then start slowly.
COMPILE = $(BIN)/python -m compileall -q epiderive symbolic codegen reports

.PHONY: report test test-external lint types bench cases install clean

report: install
	$(BIN)/epiderive report $(PAPERS) -o build/reports

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto -m "not external"

test-external: $(VENV)/.dev
	$(BIN)/pytest -q -n auto -m external

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy knows nothing of package_dir, so it reads a tree of links laid out as the installed package is.
types: $(VENV)/.dev
	mkdir -p build/typed/epiderive
	find build/typed/epiderive -xtype l -delete
	ln -sfn $(abspath $(filter-out %__pycache__,$(wildcard epiderive/*)) symbolic codegen reports papers) build/typed/epiderive/
	cd build/typed && $(BIN)/mypy --config-file ../../pyproject.toml -p epiderive

bench: $(VENV)/.dev
	$(COMPILE)
	$(BIN)/python -m benchmarks $(ONLY)

# CASES is a folder of reference cases, with the script `compare` that runs them.
cases: $(VENV)/.dev
	EPIDERIVE=$(BIN)/epiderive $(BIN)/python $(CASES)/compare
	EPIDERIVE_CASES=$(CASES) $(BIN)/pytest -q -n auto --durations=3 tests/reports/test_compiled.py -k reference_model

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml setup.py constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e .
	$(COMPILE)
	touch $@

$(VENV)/.dev: $(VENV)/.installed
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@

clean:
	rm -rf build
