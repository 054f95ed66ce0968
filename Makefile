PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench clean

demo: .venv/built
	$(BIN)/relcompile eval examples/bridge.rel
	$(BIN)/relcompile compile examples/bridge.rel --target c -o build/demo
	$(CC) -std=c99 -O2 -Ibuild/demo examples/bridge_main.c build/demo/supply.c -lm -o build/demo/bridge
	build/demo/bridge

test: lint
	$(BIN)/pytest -q -n auto

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# DATA is a folder with the public networks; see docs/performance.md.
bench: .venv/built
	$(BIN)/pip install -q -r benchmarks/requirements.txt
	$(BIN)/python benchmarks/run.py $(if $(DATA),--data $(DATA)) $(ONLY)

clean:
	rm -rf .venv build

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q "pip>=23.1" scikit-build-core nanobind cmake ninja
	touch $@

# An editable install: Python changes show at once, and kernel changes rebuild what they touch.
INSTALL := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pip install -q --no-build-isolation \
	-Cbuild-dir=build/kernel -Ccmake.define.RELCOMPILE_WERROR=$(if $(CI),ON,OFF)

.venv/built: .venv/tools pyproject.toml CMakeLists.txt $(wildcard kernel/* grammar/*)
	$(INSTALL) -e .
	$(BIN)/python -m compileall -q relcompile
	touch $@

# pyeda builds from source, and GCC 14 makes one of its warnings an error.
.venv/dev: pyproject.toml | .venv/built
	CFLAGS="-O2 -Wno-error=incompatible-pointer-types" $(BIN)/pip install -q pyeda
	$(INSTALL) -e ".[dev]"
	touch $@
