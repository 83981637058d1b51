# The producer's long runs.

BENCH := build/bench

.PHONY: bench test-libraries test-programs

# It times what users install, with the hot modules compiled. A copy keeps the tree clean.
bench: ## time preverify beside ASM and ProGuard, on java.base and the MIDlets in CORPUS
	$(call need,$(BUILD_PACKAGES) default-jdk-headless ecj libasm-java proguard-cli git)
	rm -rf $(BENCH) && mkdir -p $(BENCH)/source
	git ls-files -z | xargs -0 cp --parents -t $(BENCH)/source
	$(PYTHON) -m venv $(BENCH)/venv
	STACKPROOF_PURE=0 $(BENCH)/venv/bin/pip install --quiet --disable-pip-version-check $(BENCH)/source
	PYTHONPATH=tests $(BENCH)/venv/bin/python -m support.hostile $(BENCH)/worst
	$(BENCH)/venv/bin/python -m benchmarks.speed --worst $(BENCH)/worst $(if $(CORPUS),"$(CORPUS)")

test-libraries: venv ## redo the maps of java.base and Debian's jars, and ask HotSpot
	$(call need,default-jdk-headless junit libbcel-java ecj clojure groovy scala kotlin)
	$(PY) -m benchmarks.libraries

test-programs: test-packages venv ## run 3,000 generated Java programs before and after
	STACKPROOF_PROGRAMS=3000 $(PY) -m pytest -q tests/producer/test_generated_java.py
