PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
# Where there is no C++ compiler, pip brings one.
COMPILER := $(shell for c in c++ g++ clang++; do command -v $$c >/dev/null && exit; done; echo ,compiler)

.PHONY: demo test test-slow sim bench lint clean

demo: $(READY)
	$(BIN)/tocsin demo

test: $(READY)
# Tests start the command hundreds of times, and Python may have been told to keep no bytecode.
	$(BIN)/python -m compileall -q rtl platforms sim firmware
	$(BIN)/pytest -n auto --dist worksteal

test-slow: $(READY)
	$(BIN)/pytest -m slow

# make passes SIM and WAVES on in the environment. test_board.py is not cocotb's.
sim: $(READY)
	$(BIN)/pytest sim/benches --ignore sim/benches/test_board.py -v -m '' -k '$(BENCH)'

bench: $(READY)
	PYTHONPATH=sim $(BIN)/python -m benchmarks $(BENCH)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev$(COMPILER)]'
	touch $@
