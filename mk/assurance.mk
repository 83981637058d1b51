# The long runs behind docs/assurance.md. FUZZ_RUNS, MUTANTS, METHODS and SEED change their size and
# course.

ASSURANCE := $(PY) -m assurance
ASSURANCE_CASES := build/assurance/cases
FUZZ_RUNS ?= 10000000
MUTANTS ?= 100000
METHODS ?= 100000
SEED ?= 1
# On x86-64 the sweeps also run a 32-bit build.
SANITIZER_PACKAGES := clang libclang-rt-dev \
	$(if $(filter x86_64,$(shell uname -m)),libc6-dev-i386 lib32gcc-12-dev lib32stdc++6)

.PHONY: assurance assurance-cases sweep fuzz mutants generated coverage rejections prove

assurance: sweep fuzz mutants generated coverage rejections prove ## gather all the evidence on the checker

assurance-cases: test-packages venv
	@rm -rf $(ASSURANCE_CASES) && sh tests/cases/build.sh $(ASSURANCE_CASES) >/dev/null

sweep: assurance-cases ## give the checker every truncation and buffer size, under sanitizers
	$(call need,$(SANITIZER_PACKAGES))
	$(ASSURANCE) sweep $(ASSURANCE_CASES)

fuzz: assurance-cases ## fuzz each of the checker's parsers, FUZZ_RUNS times in all
	$(ASSURANCE) fuzz $(ASSURANCE_CASES) $(FUZZ_RUNS) --seed $(SEED)

mutants: assurance-cases ## have HotSpot judge those of MUTANTS changed classes that we accept
	$(call need,libclojure-java scala-library)
	$(ASSURANCE) mutants $(ASSURANCE_CASES) $(MUTANTS) --seed $(SEED)

generated: test-packages venv ## have HotSpot and the checker judge METHODS random methods
	$(ASSURANCE) generated $(METHODS) --seed $(SEED)

coverage: test-packages venv ## measure the checker's branch coverage
	$(ASSURANCE).adequacy coverage

rejections: test-packages venv ## disable each of the checker's rejections, and expect a test to fail
	$(ASSURANCE).adequacy rejections

prove: venv ## prove with Frama-C that the checker's readers stay in bounds
	$(call need,gcc frama-c-base why3 cvc4)
	$(ASSURANCE) prove

# The proved checker as a program. Coq and OCaml write beside their sources, so they work on copies.
COMPARE_BUILD := build/soundness-compare

.PHONY: proved-checker soundness-compare

proved-checker: soundness-checker
	$(call need,ocaml)
	@mkdir -p $(COMPARE_BUILD) && cp assurance/soundness/compare/*.v assurance/soundness/compare/*.ml $(COMPARE_BUILD)
	cd $(COMPARE_BUILD) && coqc -Q $(abspath $(SOUNDNESS_BUILD)) Stackproof Extract.v && \
		ocamlopt proved.mli proved.ml reader.ml driver.ml -o proved

soundness-compare: proved-checker assurance-cases ## compare the C with the proved checker, also on the MIDlets in CORPUS
	$(ASSURANCE) compare $(ASSURANCE_CASES) $(MUTANTS) --seed $(SEED) \
		--checker $(COMPARE_BUILD)/proved --corpus $(CORPUS)
