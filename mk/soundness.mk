# The proof that the checker's rules are sound, in Coq: see docs/soundness.md.

SOUNDNESS := assurance/soundness
SOUNDNESS_BUILD := build/soundness
COQ_SOURCES := $(wildcard $(foreach part,spec checker proof examples,$(SOUNDNESS)/$(part)/*.v))
COQ_OBJECTS := $(patsubst %.v,$(SOUNDNESS_BUILD)/%.vo,$(notdir $(COQ_SOURCES)))
COQ_SECONDS ?= 600

.PHONY: soundness-sources soundness-checker

# Coq writes its results beside its sources, so it works on copies.
soundness-sources:
	$(call need,coq)
	@mkdir -p $(SOUNDNESS_BUILD)
	@cp -p $(COQ_SOURCES) $(SOUNDNESS_BUILD)
	@cd $(SOUNDNESS_BUILD) && coq_makefile -Q . Stackproof $(notdir $(COQ_SOURCES)) -o Makefile

# $(call coq,file.vo...) in a recipe compiles those, and all that they need.
coq = timeout $(COQ_SECONDS) $(MAKE) --no-print-directory -C $(SOUNDNESS_BUILD) $(1)

soundness-checker: soundness-sources
	@$(call coq,Checker.vo)
