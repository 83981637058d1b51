# Every target does its own set-up. `make help` lists them; the long runs are in mk/*.mk.

PYTHON ?= python3
# A folder of real MIDlets, for the long runs. benchmarks/corpus/collect.py fills it.
CORPUS ?= build/corpus
VENV := .venv
PY := $(VENV)/bin/python
export PYTHON
export PATH := $(CURDIR)/mk/bin:$(PATH)

# $(call need,debian-package...) in a recipe installs those that are missing.
need = @sh mk/need.sh $(1)

BUILD_PACKAGES := python3-venv python3-dev gcc libc6-dev
DEVICE_PACKAGES := gcc-arm-none-eabi qemu-system-arm
LINT_PACKAGES := clang-format cppcheck gcc-arm-none-eabi
TEST_PACKAGES := default-jdk-headless ant clang ecj graphviz jasmin-sable junit libasm-java \
	libbcel-java libclang-rt-dev openssl proguard-cli spin $(DEVICE_PACKAGES)

CHECKER_SOURCES := $(wildcard checker_c/*.c)
FIRMWARE_SOURCES := $(wildcard firmware/*.c firmware/installer/*.c)
C_FILES := $(shell find $(wildcard checker_c firmware python_bindings examples tests benchmarks assurance) \
	-name '*.[ch]' -not -path '*/build/*')
C_WARNINGS := -std=c99 -pedantic -Wall -Wextra -Werror

.DEFAULT_GOAL := help
.DELETE_ON_ERROR:
.PHONY: help venv lint lint-python lint-c format test test-packages clean

help: ## list the targets
	@grep -hE '^[a-z][a-z0-9-]*:.*## ' $(MAKEFILE_LIST) | sort | \
		awk -F ':.*## ' '{ printf "  %-20s %s\n", $$1, $$2 }'

venv: $(VENV)/.binding ## make the development environment in .venv
	@$(PY) -m compileall -q producer python_bindings

# Pure, because compiled modules in the tree would shadow later edits of their sources.
$(VENV)/.installed: pyproject.toml
	$(call need,$(BUILD_PACKAGES))
	test -x $(PY) || $(PYTHON) -m venv $(VENV)
	STACKPROOF_PURE=1 $(PY) -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	@touch $@

$(VENV)/.binding: $(wildcard checker_c/*.[ch] python_bindings/*.*) | $(VENV)/.installed
	$(PY) python_bindings/build_ffi.py
	@touch $@

lint: lint-python lint-c ## run the linters, the type checker and the format checks

lint-python: venv
	$(PY) -m ruff check --quiet .
	$(PY) -m ruff format --quiet --diff .
	$(PY) -m mypy --no-error-summary

lint-c:
	$(call need,gcc $(LINT_PACKAGES))
	@clang-format --dry-run --Werror $(C_FILES)
	$(CC) $(C_WARNINGS) -fsyntax-only $(CHECKER_SOURCES)
	arm-none-eabi-gcc $(C_WARNINGS) -fsyntax-only -ffreestanding -mthumb -mcpu=cortex-m0 \
		-Ichecker_c -include firmware/boards/microbit.h $(CHECKER_SOURCES) $(FIRMWARE_SOURCES)
	cppcheck --quiet --error-exitcode=1 --std=c99 --inline-suppr -Ichecker_c \
		--enable=warning,performance,portability checker_c firmware examples

format: venv ## reformat the Python and C sources
	$(call need,clang-format)
	$(PY) -m ruff check --quiet --fix-only .
	$(PY) -m ruff format --quiet .
	@clang-format -i $(C_FILES)

test-packages:
	$(call need,$(sort $(BUILD_PACKAGES) $(TEST_PACKAGES)))

test: test-packages venv ## run the tests
	STACKPROOF_CACHE="$(CURDIR)/build/cache" $(PY) -m pytest -q -n auto --maxprocesses 4

clean: ## remove what the build and the tests leave behind, except .venv and the corpus
	rm -rf $(filter-out build/corpus,$(wildcard build/*)) dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

include $(sort $(wildcard mk/*.mk))
