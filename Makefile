PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs benchmarks

demo: $(VENV)/installed
	$(BIN)/hfo-suite demo

test: $(VENV)/installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed
	$(BIN)/sphinx-build -W --keep-going -d docs/_build/doctrees docs docs/_build/html

benchmarks: $(VENV)/installed .venv-peers/installed
	$(BIN)/python -m benchmarks

$(VENV)/installed: pyproject.toml plugins/example/pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or newer is needed: make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip install --quiet --no-deps --editable plugins/example
	touch $@

# The packages that the benchmarks compare with need older libraries than ours.
.venv-peers/installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet \
		mne-hfo==0.2 scikit-learn==1.6.1 epycom==0.3 brainmaze-eeg==3.1.0
	touch $@
