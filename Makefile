PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel from-git bench papers sanitize clean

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

# A wheel from the sdist, run in a clean environment.
wheel: .venv/dev
	rm -rf dist
	$(BIN)/python -m build --outdir dist > build/wheel.log
	PYTHON=$(PYTHON) tests/installed.sh dist/*.whl

# It builds the kernel once more, so CI leaves it out.
from-git:
	PYTHON=$(PYTHON) tests/installed.sh "git+file://$(CURDIR)"

# DATA is a folder with the public networks and trees, and ONLY names sections; see
# docs/performance.md.
bench: .venv/built build/peers/ready
	$(BIN)/python benchmarks/run.py --peers build/peers/bin/python $(if $(DATA),--data $(DATA)) $(ONLY)

build/peers/ready: benchmarks/requirements.txt
	$(PYTHON) -m venv build/peers
	build/peers/bin/pip install -q -r $<
	command -v scram || (apt-get update -qq && apt-get install -y -qq scram) || echo "SCRAM is left out"
	touch $@

papers: .venv/dev
	$(BIN)/python examples/papers/reproduce.py build/papers

# The kernel's tests under AddressSanitizer and UBSan, on a copy of the package. It needs GCC.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: .venv/dev
	$(PIP_INSTALL) --no-deps --upgrade --target build/sanitized . -Cbuild-dir=build/sanitized-kernel \
		-Ccmake.build-type=Debug -Ccmake.define.CMAKE_CXX_FLAGS="-O1 -D_GLIBCXX_ASSERTIONS $(SANITIZERS)"
	cd build/sanitized && ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		PYTHONPATH="$$(echo $(CURDIR)/.venv/lib/python*/site-packages)" $(CURDIR)/$(BIN)/python -S -m pytest -q \
		$(addprefix $(CURDIR)/tests/,test_routes.py plan analyses/test_sets.py) -k "not generated"

clean:
	rm -rf .venv build

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q "pip>=23.1" scikit-build-core nanobind cmake ninja
	touch $@

PIP_INSTALL := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pip install -q --no-build-isolation

# An editable install: Python changes show at once, and kernel changes rebuild what they touch.
INSTALL := $(PIP_INSTALL) -Cbuild-dir=build/kernel -Ccmake.define.RELCOMPILE_WERROR=$(if $(CI),ON,OFF)

.venv/built: .venv/tools pyproject.toml CMakeLists.txt $(wildcard kernel/* grammar/*)
	$(INSTALL) -e .
	$(BIN)/python -m compileall -q relcompile
	touch $@

# pyeda builds from source, and GCC 14 makes one of its warnings an error.
.venv/dev: pyproject.toml | .venv/built
	CFLAGS="-O2 -Wno-error=incompatible-pointer-types" $(BIN)/pip install -q pyeda
	$(INSTALL) -e ".[dev]"
	touch $@
