# Each target makes what it needs in .venv, given Python 3.11 or later and a C compiler.
#
#   make demo       solve a large sparse problem and show its log
#   make test       run the tests; ARGS="-k polish" passes arguments to pytest
#   make lint       check the style, the types and the layers
#   make sanitize   run the tests on a separate build under AddressSanitizer (GCC on Linux)
#   make races      run the tests of ldl's thread pool on such a build under ThreadSanitizer
#   make build      compile the Cython modules that changed
#   make clean      remove everything that the other targets made

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
# cython-lint looks for pycodestyle on the path.
LINT_PATH := $(BIN):$(PATH)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CYTHON := $(shell find ipqp backends -name '*.pyx' -o -name '*.pxd')
# A Python module with a .pxd file is compiled too.
COMPILED := $(CYTHON) $(wildcard $(CYTHON:.pxd=.py)) $(shell find ipqp backends -name '*.h')
SANITIZER = address
RUNTIME = libasan.so
SANITIZED = $(abspath build/$(SANITIZER)/site)

# The tests start many interpreters, which would each compile the same modules anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint sanitize races build clean

demo: build
	@$(BIN)/python examples/demo.py

test: build $(VENV)/dev.stamp
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(LINT_PATH)" $(BIN)/cython-lint $(CYTHON)
	$(BIN)/mypy
	$(BIN)/python .ci/import_tree.py build/imports
	cd build/imports && $(BIN)/lint-imports --no-cache --config ../../pyproject.toml

# Leak reports are off because CPython frees little at exit, and the test of resident memory
# because the sanitizer holds on to freed blocks.
sanitize: $(VENV)/dev.stamp
	IPQP_SANITIZE=$(SANITIZER) $(BIN)/python setup.py --quiet \
	    build -b build/$(SANITIZER) --build-lib $(SANITIZED)
	cp -R README.md conftest.py pyproject.toml benchmarks docs examples tests $(SANITIZED)
	cd $(SANITIZED) && PYTHONPATH=$(SANITIZED) PYTHONMALLOC=malloc \
	    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 TSAN_OPTIONS=halt_on_error=1 \
	    LD_PRELOAD="$$($(CC) -print-file-name=$(RUNTIME)) $$($(CC) -print-file-name=libstdc++.so.6)" \
	    $(BIN)/python -m pytest --capture=sys -k "not resident_memory" $(ARGS)

# OpenBLAS's own threads are not instrumented, so their hand-overs would look like races.
races:
	OPENBLAS_NUM_THREADS=1 $(MAKE) sanitize SANITIZER=thread RUNTIME=libtsan.so \
	    ARGS="tests/backends/ldl/test_ldl_solutions.py -k 'structure and 5' $(ARGS)"

build: $(VENV)/build.stamp

clean:
	rm -rf $(VENV) build dist *.egg-info
	find ipqp backends -name '*.so' -delete

$(VENV)/tools.stamp:
	@echo "Creating $(VENV), with NumPy, SciPy and Cython"
	@$(PYTHON) -m venv $(VENV)
	@$(INSTALL) --upgrade pip setuptools Cython numpy scipy
	@touch $@

$(VENV)/install.stamp: $(VENV)/tools.stamp pyproject.toml setup.py
	@echo "Compiling ipqp, which takes about a minute and a half"
	@$(INSTALL) --no-build-isolation --editable .
	@touch $@ $(VENV)/build.stamp

# A fresh install is newer than every source, and leaves nothing to compile.
$(VENV)/build.stamp: $(COMPILED) | $(VENV)/install.stamp
	@test $@ -nt $$(ls -t $^ | head -1) || { \
	    echo "Compiling what has changed" && $(BIN)/python setup.py --quiet build_ext --inplace; }
	@touch $@

# Naming the installed package, and not its folder, adds the extras without compiling it again.
# skfolio would bring cvxpy-base, whose files overwrite those of cvxpy.
$(VENV)/dev.stamp: $(VENV)/install.stamp
	@echo "Installing what the tests need"
	@$(INSTALL) "ipqp[dev]"
	@$(INSTALL) --no-deps skfolio
	@$(INSTALL) "ipqp[cholmod]" > $(VENV)/cholmod.log 2>&1 || \
	    echo "The cholmod tests will be skipped: is SuiteSparse missing? See $(VENV)/cholmod.log"
	@$(INSTALL) "ipqp[mumps]" > $(VENV)/mumps.log 2>&1 || \
	    echo "The mumps tests will be skipped: is MUMPS or MPI missing? See $(VENV)/mumps.log"
	@touch $@
