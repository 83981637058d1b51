# The proof that the checker's rules are sound, in Coq: see docs/soundness.md.

SOUNDNESS := assurance/soundness
SOUNDNESS_BUILD := build/soundness
COQ_SOURCES := $(wildcard $(foreach part,spec checker proof examples,$(SOUNDNESS)/$(part)/*.v))
COQ_SECONDS ?= 600
# The rule ids that soundness-weaken tries. By default it tries all that it knows.
WEAKEN ?=

.PHONY: soundness soundness-weaken soundness-sources soundness-checker

# Coq writes its results beside its sources, so it works on copies.
soundness-sources:
	$(call need,coq)
	@mkdir -p $(SOUNDNESS_BUILD)
	@cp -p $(COQ_SOURCES) $(SOUNDNESS)/Assumptions.v $(SOUNDNESS_BUILD)
	@cd $(SOUNDNESS_BUILD) && coq_makefile -Q . Stackproof $(notdir $(COQ_SOURCES)) -o Makefile

# $(call coq,file.vo...) in a recipe compiles those, and all that they need.
coq = timeout $(COQ_SECONDS) $(MAKE) --no-print-directory -C $(SOUNDNESS_BUILD) $(1)

soundness-checker: soundness-sources
	@$(call coq,Checker.vo)

soundness: soundness-sources ## check the Coq proof that the rules are sound, and its examples
	@if grep -nwE 'Admitted|admit|Abort|Axioms?|Parameters?|Conjecture' $(COQ_SOURCES); then \
		echo "These lines leave something unproved." >&2; exit 1; fi
	@$(call coq,all)
	@cd $(SOUNDNESS_BUILD) && timeout $(COQ_SECONDS) coqc -Q . Stackproof Assumptions.v >assumptions.txt
	@cat $(SOUNDNESS_BUILD)/assumptions.txt
	@test "$$(grep -cx 'Closed under the global context' $(SOUNDNESS_BUILD)/assumptions.txt)" = \
		"$$(grep -c '^Print Assumptions' $(SOUNDNESS)/Assumptions.v)" || \
		{ echo "A theorem rests on the assumptions above." >&2; exit 1; }

soundness-weaken: soundness ## weaken the proved rules in turn, and expect each to break the proof
	@$(PYTHON) $(SOUNDNESS)/weaken.py $(SOUNDNESS_BUILD) $(WEAKEN)
